/** Draws Markdown, and HTML that was turned into it, with the marks and styles that prose has in reading mode. */
import type { List, Nodes, Table } from 'mdast';
import { cut, harmless, type Line, lineWidth, plainText, type Span, wrap } from '../present/line.ts';
import type { Style } from '../present/style.ts';
import { hiddenCount } from '../present/values/value.ts';
import { embeddedAt, type Markup, type RichBlock } from './block.ts';
import { gridLines } from './grid.ts';
import { isLine, type Row, spaced, withMargin } from './row.ts';
import { codeLines, splitLines } from './text.ts';

const HEADING_MARKS = ['█ ', '▌ ', '▎ ', '· ', '·· ', '··· '];
const BULLETS = ['•', '◦', '▪'];
const INLINE_STYLES: Partial<Record<Nodes['type'], Style>> = {
  strong: 'Strong',
  emphasis: 'Emphasis',
  delete: 'Strike',
  link: 'Link',
  linkReference: 'Link',
  inlineCode: 'Code',
  code: 'Code',
  html: 'Note',
};
const PARAGRAPHS = new Set<Nodes['type']>(['paragraph', 'heading', 'listItem', 'tableCell']);
const MIN_WIDTH = 8;

/** How the blocks that are embedded in markup are drawn. */
export interface Embedding {
  /** All of it on one line, if it is that short. */
  inline(block: RichBlock): Line | undefined;
  rows(block: RichBlock, width: number): Row[];
}

/** Running text: spans, and the embedded blocks that interrupt it. */
type Flow = (Span | RichBlock)[];

const isSpan = (item: Flow[number]): item is Span => Array.isArray(item);

export class MarkupDrawing {
  constructor(
    private readonly markup: Markup,
    private readonly embedding: Embedding,
    /** No paragraph is wrapped further than this. */
    private readonly mostLines: number,
  ) {}

  rows(width: number): Row[] {
    return spaced(this.markup.nodes.map((node) => this.node(node, width, 0)));
  }

  /** All of it on one line, as a table's cell needs it. `name` says what stands for an embedded block. */
  line(name: (block: RichBlock) => Line, nodes: readonly Nodes[] = this.markup.nodes): Line {
    const spans = nodes
      .flatMap((node) => this.flow(node, ['Prose']))
      .flatMap((item) => (isSpan(item) ? [item] : name(item)));
    while (spans.at(-1)?.[0] === '\n') spans.pop();
    return spans.map(([text, ...styles]) => [harmless(text.replaceAll('\n', ' ')), ...styles]);
  }

  private flow(node: Nodes, outer: readonly Style[]): Flow {
    const own = INLINE_STYLES[node.type];
    const styles = own ? [...outer, own] : outer;
    if (node.type === 'break') return [['\n']];
    if (node.type === 'footnoteReference') return [[`[^${node.identifier}]`, 'Note']];
    if (node.type === 'image' || node.type === 'imageReference') {
      const block = node.type === 'image' ? embeddedAt(this.markup, node.url) : undefined;
      if (block) return [...(this.embedding.inline(block) ?? [block])];
      return [
        ['▣ ', 'Bullet'],
        [node.alt || 'image', 'Link'],
      ];
    }
    if ('value' in node) return [[node.value.replace(/[ \t]*\r?\n\s*/g, ' '), ...styles]];

    const inner = 'children' in node ? node.children.flatMap((child) => this.flow(child, styles)) : [];
    const last = inner.at(-1);
    const isEnded = last === undefined || (isSpan(last) && last[0] === '\n');
    return PARAGRAPHS.has(node.type) && !isEnded ? [...inner, ['\n']] : inner;
  }

  private wrapped(flow: Flow, width: number): Row[] {
    const runs: (Span[] | RichBlock)[] = [];
    for (const item of flow) {
      const last = runs.at(-1);
      if (isSpan(item) && Array.isArray(last)) last.push(item);
      else runs.push(isSpan(item) ? [item] : item);
    }
    return runs.flatMap((run) =>
      Array.isArray(run)
        ? splitLines(run)
            .filter((line) => plainText(line).trim() !== '')
            .flatMap((line) => wrap(line, width, this.mostLines))
        : this.embedding.rows(run, width),
    );
  }

  private node(node: Nodes, width: number, depth: number): Row[] {
    const narrower = (by: number) => Math.max(MIN_WIDTH, width - by);
    switch (node.type) {
      case 'heading': {
        const mark = HEADING_MARKS[node.depth - 1] ?? '';
        const rows = this.wrapped(this.flow(node, [`H${node.depth}`]), narrower(mark.length));
        return withMargin(rows, [[mark, `H${node.depth}`]]);
      }
      case 'blockquote': {
        const rows = spaced(node.children.map((child) => this.node(child, narrower(2), depth)));
        return withMargin(rows, [['▎ ', 'Quote']]);
      }
      case 'list':
        return this.list(node, width, depth);
      case 'table':
        return this.table(node, width);
      case 'code':
        return withMargin(codeLines(node.value, node.lang ?? 'text'), [['  ']]);
      case 'html':
        return splitLines([[node.value, 'Note']]);
      case 'thematicBreak':
        return [[['─'.repeat(width), 'Rule']]];
      case 'footnoteDefinition':
        return this.wrapped([[`[^${node.identifier}] `, 'Note'], ...this.flow(node, ['Prose'])], width);
      default:
        return this.wrapped(this.flow(node, ['Prose']), width);
    }
  }

  private list(list: List, width: number, depth: number): Row[] {
    return list.children.flatMap((item, index) => {
      const bullet = list.ordered ? `${(list.start ?? 1) + index}.` : BULLETS[depth % BULLETS.length];
      const box = item.checked ? '☑' : '☐';
      const mark: Line = [[`${typeof item.checked === 'boolean' ? box : bullet} `, 'Bullet']];
      const room = Math.max(MIN_WIDTH, width - lineWidth(mark));
      const rows = item.children.flatMap((child) => this.node(child, room, depth + 1));
      const opened = rows[0] && isLine(rows[0]) ? rows : [[], ...rows];
      return withMargin(opened, mark, [[' '.repeat(lineWidth(mark))]]);
    });
  }

  /** What is too large for its cell is numbered there, and drawn under the table. */
  private table(table: Table, width: number): Row[] {
    const large: RichBlock[] = [];
    const name = (block: RichBlock): Line => [[`[${large.push(block)}]`, 'Note']];
    const [first = [], ...others] = table.children
      .slice(0, this.mostLines)
      .map((row) => row.children.map((cell) => this.line(name, [cell])));
    const cells = (row: readonly Line[]) => row.map((line) => (room: number) => cut(line, room));
    const align = first.map((_, column) => table.align?.[column] ?? 'left');
    // An HTML table that has no header is given an empty one.
    const head = first.some((line) => line.length > 0) ? cells(first) : undefined;
    const { lines, columns } = gridLines({ head, rows: others.map(cells), align }, width);

    const hidden = hiddenCount(align.length - columns, 'column', false);
    const under = large.flatMap((block, index): Row[] => [
      [[`[${index + 1}]`, 'Note']],
      ...this.embedding.rows(block, width),
    ]);
    return [...lines, ...(hidden ? [[[`... ${hidden}`, 'Note']] as const] : []), ...under];
  }
}
