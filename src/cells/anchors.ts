import { compare, LineIndex, type Position, type Range } from '../syntax/position.ts';
import type { Cell } from './cell.ts';
import { copiesOf, spaceless } from './copies.ts';
import type { Change } from './notebook.ts';

/** The identity of a cell across edits. */
export interface Anchor {
  /** The cell as it is now, or nothing once it is deleted. */
  cell: Cell | undefined;
}

/** How a change came about, where the editor knows. */
export interface Cause {
  /** The number of its undo step, which tells a move from a copy and a later deletion. */
  readonly step: number;
  /** Whether it was made in Insert mode. */
  readonly typed: boolean;
}

/** A cell that is out of sight, and may come back. */
interface Absent {
  readonly anchor: Anchor;
  readonly text: string;
}

/** How many deleted cells can come back, by undo or by being put elsewhere. */
const MAX_DELETED = 200;

/** Where a character is after a change, or nothing if the change took it. */
function survivor({ row, oldLines, newLines }: Change): (at: Position) => Position | undefined {
  const within = (before: string, after: string, top: number) => {
    const most = Math.min(before.length, after.length);
    let prefix = 0;
    let suffix = 0;
    while (prefix < most && before[prefix] === after[prefix]) prefix++;
    while (suffix < most - prefix && before.at(-1 - suffix) === after.at(-1 - suffix)) suffix++;
    const [from, to] = [new LineIndex(before), new LineIndex(after)];
    return (at: Position): Position | undefined => {
      const offset = from.offset({ row: at.row - top, col: at.col });
      if (offset >= prefix && offset < before.length - suffix) return undefined;
      const moved = to.position(offset < prefix ? offset : offset + after.length - before.length);
      return { row: moved.row + top, col: moved.col };
    };
  };
  const growth = newLines.length - oldLines.length;
  const whole = growth === 0 ? undefined : within(oldLines.join('\n'), newLines.join('\n'), row);
  return (at) => {
    if (at.row < row) return at;
    if (at.row >= row + oldLines.length) return { row: at.row + growth, col: at.col };
    // A substitution changes many lines in one go, each for itself.
    return (whole ?? within(oldLines[at.row - row] ?? '', newLines[at.row - row] ?? '', at.row))(at);
  };
}

const placeKey = ({ row, col }: Position): string => `${row}:${col}`;
const lastCharacter = ({ range: { end } }: Cell): Position => ({ row: end.row, col: end.col - 1 });

/** Takes, from `free`, a cell for each item whose key it shares, in order. */
function pair<T>(
  items: Set<T>,
  free: Set<Cell>,
  itemKey: (item: T) => string | undefined,
  cellKey: (cell: Cell) => string | undefined,
  paired: (item: T, cell: Cell) => void,
): void {
  if (items.size === 0 || free.size === 0) return;
  const byKey = new Map<string | undefined, Cell[]>();
  for (const cell of [...free].reverse()) {
    const key = cellKey(cell);
    if (key !== undefined && !byKey.get(key)?.push(cell)) byKey.set(key, [cell]);
  }
  for (const item of items) {
    const cell = byKey.get(itemKey(item))?.pop();
    if (!cell) continue;
    items.delete(item);
    free.delete(cell);
    paired(item, cell);
  }
}

/** Follows cells through edits, so that what is tied to one never lands on a neighbour. */
export class Anchors {
  private readonly live = new Map<Cell, Anchor>();
  /** The cells of a rich comment that is unbalanced for the moment, by the broken cell that covers them. */
  private readonly covered = new Map<Cell, Absent[]>();
  private readonly deleted = new Set<Absent>();
  private last: { readonly change: Change; readonly step: number } | undefined;

  constructor(private readonly forget: (anchor: Anchor) => void) {}

  find(cell: Cell): Anchor | undefined {
    return this.live.get(cell);
  }

  tie(cell: Cell): Anchor {
    const anchor = this.live.get(cell) ?? { cell };
    this.live.set(cell, anchor);
    return anchor;
  }

  /** The covered cells whose text still stands in a broken cell. */
  within(broken: Cell): { anchor: Anchor; range: Range }[] {
    let from = 0;
    return (this.covered.get(broken) ?? []).flatMap(({ anchor, text }) => {
      const at = broken.text.indexOf(text, from);
      if (
        at < 0 ||
        /[^\s(]/.test(broken.text[at - 1] ?? '') ||
        /[^\s)]/.test(broken.text[at + text.length] ?? '')
      )
        return [];
      from = at + text.length;
      return {
        anchor,
        range: {
          start: broken.home.position(broken.start + at),
          end: broken.home.position(broken.start + from),
        },
      };
    });
  }

  follow(change: Change, cause?: Cause): void {
    const before = this.last?.step === cause?.step ? this.last?.change : undefined;
    this.last = cause && { change, step: cause.step };
    const codeOf = (blocks: Change['added']) =>
      blocks.flatMap(({ contents }) => contents.cells.filter(({ kind }) => kind === 'code'));
    const tied = (cell: Cell) => this.live.has(cell) || this.covered.has(cell);
    if (this.deleted.size === 0 && !codeOf(change.removed.filter((block) => block.isParsed)).some(tied))
      return;

    const old = new Set(codeOf(change.removed));
    const free = new Set(codeOf(change.added));
    const uncovered = new Set([...old].flatMap((cell) => this.covered.get(cell) ?? []));
    const wasCovering = [...old].filter((cell) => this.covered.delete(cell));
    const move = survivor(change);
    const moved = (at: Position) => {
      const place = move(at);
      return place && placeKey(place);
    };
    const settle = (anchor: Anchor | undefined, cell: Cell) => {
      if (!anchor) return;
      anchor.cell = cell;
      this.live.set(cell, anchor);
    };
    const inherit = (from: Cell, to: Cell) => {
      settle(this.live.get(from), to);
      this.live.delete(from);
    };
    const textOf = ({ text }: { text: string }) => spaceless(text);
    const covers = (cell: Cell) => cell.broken && /\((clojure\.core\/)?comment\s/.test(cell.text);
    const covering = [...free].filter(covers);
    for (const cell of covering) free.delete(cell);
    for (const cell of wasCovering) old.delete(cell);

    const startOf = (cell: Cell) => placeKey(cell.range.start);
    pair(
      old,
      free,
      (cell) => moved(cell.range.start) + cell.text,
      (cell) => startOf(cell) + cell.text,
      inherit,
    );
    pair(old, free, textOf, textOf, inherit);
    const rewritten = [...free];
    pair(old, free, (cell) => moved(cell.range.start), startOf, inherit);
    pair(
      old,
      free,
      (cell) => moved(lastCharacter(cell)),
      (cell) => placeKey(lastCharacter(cell)),
      inherit,
    );
    const revive = ({ anchor }: Absent, cell: Cell) => settle(anchor, cell);
    pair(uncovered, free, textOf, textOf, revive);
    const opening = ({ text }: { text: string }) => /^\S+/.exec(text)?.[0];
    if (uncovered.size === 1 && free.size === 1) pair(uncovered, free, opening, opening, revive);
    // Undo can turn a cell back into one that was deleted. What is being typed only passes through its text.
    if (cause?.typed === false) for (const cell of rewritten) if (!tied(cell)) free.add(cell);
    pair(
      this.deleted,
      free,
      ({ text }) => text,
      ({ text }) => text,
      revive,
    );
    if (before && old.size > 0) {
      const copies = copiesOf(before, change).filter((cell) => cell.kind === 'code' && !tied(cell));
      // From the end, since a join puts the copies after the line's own cells.
      pair(new Set([...old].reverse()), new Set(copies.reverse()), textOf, textOf, inherit);
    }

    for (const cell of old) {
      const anchor = this.live.get(cell);
      if (!anchor) continue;
      this.live.delete(cell);
      anchor.cell = undefined;
      const at = move(cell.range.start) ?? move(lastCharacter(cell));
      const cover =
        at && covering.find(({ range }) => compare(range.start, at) <= 0 && compare(at, range.end) < 0);
      this.lose({ anchor, text: cell.text }, cover);
    }
    for (const absent of uncovered)
      this.lose(absent, covering.find(({ text }) => text.includes(absent.text)) ?? covering[0]);
  }

  private lose(absent: Absent, cover: Cell | undefined): void {
    if (cover) {
      if (!this.covered.get(cover)?.push(absent)) this.covered.set(cover, [absent]);
      return;
    }
    this.deleted.add(absent);
    for (const oldest of this.deleted) {
      if (this.deleted.size <= MAX_DELETED) break;
      this.deleted.delete(oldest);
      this.forget(oldest.anchor);
    }
  }
}
