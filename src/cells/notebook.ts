/**
 * The text is cut into stanzas at each form in column 0, and the stanzas are grouped into blocks whose
 * brackets balance. An edit replaces only the blocks that it touches. All other blocks, and their cells,
 * stay the same objects, so anything may be cached by them.
 */
import { firstIndex, type Range, type Rows, toByteRange } from '../syntax/position.ts';
import { group } from '../syntax/recovery.ts';
import { type Stanza, startsStanza, toStanzas } from '../syntax/stanza.ts';
import { Block } from './block.ts';
import type { Cell } from './cell.ts';

/** The largest text that is read as a notebook. */
export const MAX_BYTES = 10 * 1024 * 1024;

/** What an edit did. Removed blocks keep the rows that they had before it. */
export interface Change {
  readonly row: number;
  readonly oldLines: readonly string[];
  readonly newLines: readonly string[];
  readonly removed: readonly Block[];
  readonly added: readonly Block[];
  /** All the blocks before the edit, and after it. */
  readonly before: readonly Block[];
  readonly after: readonly Block[];
}

/** Replaces part of a list in place; `splice` with spread arguments would overflow the stack. */
function replace<T>(list: T[], from: number, to: number, items: readonly T[]): T[] {
  if (items.length > 1000) return list.slice(0, from).concat(items, list.slice(to));
  list.splice(from, to - from, ...items);
  return list;
}

/** The text of a file and its cells. An edit parses again only the blocks that it touches. */
export class Notebook {
  private text: string[] = [];
  private stanzas: Stanza[] = [];
  private blockList: Block[] = [];
  private declaring: Block[] = [];

  constructor(lines: readonly string[]) {
    this.edit(0, 0, lines.length > 0 ? lines : ['']);
  }

  get lines(): readonly string[] {
    return this.text;
  }

  get blocks(): readonly Block[] {
    return this.blockList;
  }

  /** Replaces the rows `[from, to)`. */
  edit(from: number, to: number, lines: readonly string[]): Change {
    const oldLines = this.text.slice(from, to);
    // A buffer always has a line, though Neovim reports the deletion of all as leaving none.
    const newLines = lines.length === 0 && oldLines.length === this.text.length ? [''] : lines;
    this.text = replace(this.text, from, to, newLines);
    const growth = newLines.length - oldLines.length;

    let first = 0;
    let start = 0;
    const height = (index: number) => this.stanzas[index]?.height ?? Number.POSITIVE_INFINITY;
    const joinsAbove = from >= this.text.length || !startsStanza(this.text[from] ?? '');
    while (start + height(first) <= from - (joinsAbove ? 1 : 0)) start += height(first++);
    let last = first;
    let end = start;
    const unstarted = () => end + growth < this.text.length && !startsStanza(this.text[end + growth] ?? '');
    while (last < this.stanzas.length && (end < to || unstarted())) end += height(last++);
    const fresh = toStanzas(this.text, start, end + growth);
    this.stanzas = replace(this.stanzas, first, last, fresh);
    return { row: from, oldLines, newLines, ...this.regroup(first, last, fresh.length) };
  }

  /** Rebuilds the blocks after `count` stanzas replaced those in `[first, last)`, keeping the unchanged. */
  private regroup(first: number, last: number, count: number): Omit<Change, 'row' | 'oldLines' | 'newLines'> {
    const old = this.blockList;
    const removed: Block[] = [];
    const added: Block[] = [];
    this.blockList = [];
    this.declaring = [];
    let next = 0;
    let nextStanza = 0;
    let row = 0;
    group(this.stanzas, (from, to) => {
      const untouched = to <= first || from >= first + count;
      const was = from < first + count ? Math.min(from, first) : from - count + last - first;
      for (let gone = old[next]; gone && nextStanza < was; gone = old[++next]) {
        removed.push(gone);
        nextStanza += gone.stanzas.length;
      }
      let block = old[next];
      const same = block?.stanzas[0] === this.stanzas[from] && block?.stanzas.at(-1) === this.stanzas[to - 1];
      if (block && untouched && same && block.stanzas.length === to - from) {
        next++;
        nextStanza += to - from;
      } else {
        block = new Block(this.stanzas.slice(from, to));
        added.push(block);
      }
      block.row = row;
      row += block.height;
      this.blockList.push(block);
      if (block.mayDeclare) this.declaring.push(block);
    });
    return { removed: removed.concat(old.slice(next)), added, before: old, after: this.blockList };
  }

  blockIndex(row: number): number {
    return Math.max(0, firstIndex(this.blockList, (block) => block.row > row) - 1);
  }

  blockAt(row: number): Block {
    return this.blockList[this.blockIndex(row)] as Block;
  }

  blocksIn({ from, to }: Rows): Block[] {
    return this.blockList.slice(this.blockIndex(from), this.blockIndex(to - 1) + 1);
  }

  get cells(): Cell[] {
    return this.blockList.flatMap((block) => block.contents.cells);
  }

  /** The cells that have a line in `rows`. */
  cellsIn(rows: Rows): Cell[] {
    return this.blocksIn(rows).flatMap((block) => block.cellsIn(rows));
  }

  /** As `cellsIn`, but parses nothing. A block that was never parsed has no results. */
  parsedCellsIn(rows: Rows): Cell[] {
    return this.blocksIn(rows).flatMap((block) => (block.isParsed ? block.cellsIn(rows) : []));
  }

  /** The cells from the block at `row` onwards, or backwards, parsing no more than is taken. */
  *walk(row: number, step: 1 | -1): Generator<Cell> {
    for (let index = this.blockIndex(row); this.blockList[index]; index += step) {
      const { cells } = (this.blockList[index] as Block).contents;
      yield* step === 1 ? cells : cells.toReversed();
    }
  }

  textIn({ start, end }: Range): string {
    const lines = this.text.slice(start.row, end.row + 1).join('\n');
    return lines.slice(start.col, lines.length - Math.max(0, (this.text[end.row] ?? '').length - end.col));
  }

  /** The top-level `ns` or `in-ns` cell in force at the start of the block that holds `row`. */
  private declarationAbove(row: number): Cell | undefined {
    const above = firstIndex(this.declaring, (block) => block.row + block.height > row);
    for (let index = above - 1; index >= 0; index--) {
      const cell = this.declaring[index]?.contents.declares;
      if (cell) return cell;
    }
    return undefined;
  }

  /** The first top-level `ns` cell; with a name, the first for that namespace. */
  firstDeclaration(name?: string): Cell | undefined {
    const matches = ({ loaded, traits: { declares } }: Cell) =>
      loaded && declares?.by === 'ns' && (name ?? declares.name) === declares.name;
    for (const { contents } of this.declaring) {
      const cell = contents.cells.find(matches);
      if (cell) return cell;
    }
    return undefined;
  }

  /** The `ns` or `in-ns` cell that gives `cell` its namespace, which may be the cell itself. */
  declarationOf(cell: Cell): Cell | undefined {
    const { declares, declaredBy } = cell.traits;
    return declares ? cell : (declaredBy ?? this.declarationAbove(cell.range.start.row));
  }

  /** The `ns` or `in-ns` cell in force on a row. */
  declarationAt(row: number): Cell | undefined {
    const block = this.blockAt(row);
    const at = block.offset({ row, col: (this.text[row] ?? '').length });
    const inComment = block.contents.comments.some(({ start, end }) => start <= at && at <= end);
    const cell = block.contents.cells.findLast(({ start, rich }) => start <= at && (inComment || !rich));
    return cell ? this.declarationOf(cell) : this.declarationAbove(row);
  }

  /** The cells as `cells()` and the command line give them. */
  describe(defaultNs = 'user') {
    return this.cells.map((cell) => ({
      kind: cell.kind,
      text: cell.text,
      range: toByteRange(this.text, cell.range),
      ns: this.declarationOf(cell)?.traits.declares?.name ?? defaultNs,
      rich: cell.rich,
      discarded: cell.discarded,
      broken: cell.broken,
    }));
  }
}
