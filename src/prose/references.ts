/**
 * A file's prose is one document, though it is parsed cell by cell. This knows what reaches from one cell to
 * another: the definitions of links and footnotes, and the divisions that are left open.
 */
import type { Block } from '../cells/block.ts';
import type { Cell } from '../cells/cell.ts';
import type { Change, Notebook } from '../cells/notebook.ts';
import { afterFence, type Fence } from '../rich/markdown-nodes.ts';
import type { LinkTarget } from './inlines.ts';
import { type Definitions, readProse } from './markdown.ts';
import { everyNode, startOf } from './nodes.ts';

/** What one cell adds. A footnote's row counts from the cell's first. */
interface Additions {
  readonly links: readonly (readonly [label: string, target: LinkTarget])[];
  readonly notes: readonly (readonly [label: string, row: number])[];
  readonly cited: readonly string[];
  readonly fences: readonly Fence[];
}

const MAY_ADD = /;;.*(?:\]:|\[\^|:::|<\/?(?:details|div|center|p|figure)\b)/i;
const EVERY_NOTE: Definitions = { link: () => undefined, hasNote: () => true };

function additionsOf(lines: readonly string[]): Additions {
  const { nodes, index } = readProse(lines, { has: () => false }, EVERY_NOTE);
  const all = everyNode(nodes);
  return {
    links: all.flatMap((node) =>
      node.type === 'definition' ? [[node.identifier, { url: node.url, title: node.title }] as const] : [],
    ),
    notes: all.flatMap((node) =>
      node.type === 'footnoteDefinition'
        ? [[node.identifier, index.position(startOf(node)).row] as const]
        : [],
    ),
    cited: all.flatMap((node) => (node.type === 'footnoteReference' ? node.identifier : [])),
    fences: nodes.filter((node) => node.type === 'fence'),
  };
}

/** Of two definitions of one label, the first holds. */
const firstOfEach = <T>(entries: readonly (readonly [string, T])[]) => new Map(entries.toReversed());

export class References implements Definitions {
  private readonly blocks = new Set<Block>();
  private isOutdated = false;
  /** By the cell's text, since an edit makes new cells of a whole block. */
  private additions = new Map<string, Additions>();
  private links = new Map<string, LinkTarget>();
  private notes = new Map<string, { cell: Cell; row: number }>();
  private numbers = new Map<string, number>();
  /** The divisions that are open after each cell that has a fence. */
  private fenced: { cell: Cell; open: readonly Fence[] }[] = [];
  private summary = '';
  private changes = 0;

  constructor(private readonly notebook: Notebook) {
    this.follow({ removed: [], added: notebook.blocks });
  }

  follow({ removed, added }: Pick<Change, 'removed' | 'added'>): void {
    for (const block of removed) if (this.blocks.delete(block)) this.isOutdated = true;
    for (const block of added.filter(({ text }) => MAY_ADD.test(text))) {
      this.blocks.add(block);
      this.isOutdated = true;
    }
  }

  /** Goes up when a link or a footnote has changed. */
  get version(): number {
    return this.current().changes;
  }

  link(label: string): LinkTarget | undefined {
    return this.current().links.get(label);
  }

  hasNote(label: string): boolean {
    return this.current().notes.has(label);
  }

  /** Footnotes count in the order in which they are first cited. */
  noteNumber(label: string): number | undefined {
    return this.current().numbers.get(label);
  }

  noteRow(label: string): number | undefined {
    const note = this.current().notes.get(label);
    return note && note.cell.rows.from + note.row;
  }

  /** The divisions that are open where the cell at a row starts. */
  openAt(row: number): readonly Fence[] {
    return this.current().fenced.findLast(({ cell }) => cell.rows.from < row)?.open ?? [];
  }

  private current(): this {
    if (!this.isOutdated) return this;
    this.isOutdated = false;
    const cells = [...this.blocks]
      .sort((a, b) => a.row - b.row)
      .flatMap((block) =>
        block.contents.cells.filter(({ kind, text }) => kind === 'prose' && MAY_ADD.test(text)),
      )
      .map((cell) => {
        const { from, to } = cell.rows;
        return {
          cell,
          adds: this.additions.get(cell.text) ?? additionsOf(this.notebook.lines.slice(from, to)),
        };
      });
    this.additions = new Map(cells.map(({ cell, adds }) => [cell.text, adds]));

    this.links = firstOfEach(cells.flatMap(({ adds }) => adds.links));
    this.notes = firstOfEach(
      cells.flatMap(({ cell, adds }) => adds.notes.map(([label, row]) => [label, { cell, row }] as const)),
    );
    const cited = new Set(cells.flatMap(({ adds }) => adds.cited.filter((label) => this.notes.has(label))));
    this.numbers = new Map([...cited].map((label, index) => [label, index + 1]));

    let open: readonly Fence[] = [];
    this.fenced = cells.map(({ cell, adds }) => {
      for (const fence of adds.fences) open = afterFence(open, fence) ?? open;
      return { cell, open };
    });

    const summary = JSON.stringify([[...this.links], [...this.notes.keys()], [...cited]]);
    if (summary !== this.summary) this.changes++;
    this.summary = summary;
    return this;
  }
}
