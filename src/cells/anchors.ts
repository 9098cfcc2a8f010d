/**
 * An edit replaces the Cell objects of its block, so results hang on anchors, which pass from each old cell
 * to the new one that it has become. Each change is followed as it comes: by place, by text, and by a
 * character that survived. One command may make many changes, though, with nonsense in between, as a
 * formatter's hunks or a swap of two forms do. So the whole undo step is matched again by text (undo-step.ts)
 * before anyone sees an anchor.
 */
import { group } from 'd3-array';
import { compare, type Position, type Range } from '../syntax/position.ts';
import type { Cell } from './cell.ts';
import { copiesOf } from './copies.ts';
import type { Change } from './notebook.ts';
import { survivor } from './survivor.ts';
import { codeCells, UndoStep, wording } from './undo-step.ts';

/** The identity of a cell across edits. */
export interface Anchor {
  /** The cell as it is now, or nothing once it is deleted. */
  readonly cell: Cell | undefined;
}

/** How a change came about, where the editor knows. */
export interface EditOrigin {
  /** The number of its undo step. A copy and a deletion in one step are a move. */
  readonly step: number;
  /** Whether it was typed in Insert mode. */
  readonly typed: boolean;
}

/** The anchor of a cell that was deleted or swallowed by an open bracket, and the text to know it by again. */
interface Absent {
  readonly anchor: Anchor;
  readonly text: string;
}

/** How many deleted cells can come back, by undo or by being put elsewhere. */
const MAX_DELETED = 200;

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
  const byKey = group([...free].reverse(), cellKey);
  for (const item of items) {
    const key = itemKey(item);
    const cell = key === undefined ? undefined : byKey.get(key)?.pop();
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
  private readonly cells = new WeakMap<Anchor, Cell>();
  private step: UndoStep<Anchor> | undefined;
  /** Whether the step has changes that were not yet matched as a whole. */
  private unmatched = false;

  constructor(private readonly forget: (anchor: Anchor) => void) {}

  /** The anchor of a cell, if it has one. */
  find(cell: Cell): Anchor | undefined {
    this.matchStep();
    return this.live.get(cell);
  }

  /** The anchor of a cell, which is made if need be. */
  tie(cell: Cell): Anchor {
    const known = this.find(cell);
    if (known) return known;
    const current = (): Cell | undefined => {
      this.matchStep();
      return this.cells.get(anchor);
    };
    const anchor: Anchor = {
      get cell() {
        return current();
      },
    };
    this.settle(anchor, cell);
    return anchor;
  }

  /** The former cells of a rich comment that is now one `broken` cell, and where their text stands in it. */
  within(broken: Cell): { anchor: Anchor; range: Range }[] {
    this.matchStep();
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

  /** Moves the anchors onto the cells that an edit has made. */
  follow(change: Change, cause?: EditOrigin): void {
    const continues = cause !== undefined && this.step?.number === cause.step;
    if (!continues || cause.typed) this.matchStep();
    if (!continues) this.forgetOldest();
    const step = continues && this.step ? this.step : new UndoStep<Anchor>(cause?.step, change.before);
    const previous = step.latest;
    this.step = step;
    step.add(change);
    this.followChange(change, previous, step, cause?.typed);
    // What is being typed only passes through the texts of other cells.
    this.unmatched = cause?.typed === false;
    if (!cause) this.forgetOldest();
  }

  private settle(anchor: Anchor, cell: Cell): void {
    this.cells.set(anchor, cell);
    this.live.set(cell, anchor);
  }

  private release(anchor: Anchor): void {
    const cell = this.cells.get(anchor);
    if (cell) this.live.delete(cell);
    this.cells.delete(anchor);
  }

  /** Corrects what following the changes one by one got wrong. It costs the size of the step, so it is put off. */
  private matchStep(): void {
    const { step } = this;
    if (!this.unmatched || !step) return;
    this.unmatched = false;
    if (step.origins.size === 0) return;
    const { moves, fresh } = step.match(
      (anchor) => this.cells.get(anchor),
      (cell) => this.live.get(cell),
    );

    for (const anchor of moves.keys()) this.release(anchor);
    for (const absent of this.deleted) if (moves.has(absent.anchor)) this.deleted.delete(absent);
    for (const [broken, inside] of this.covered) {
      const left = inside.filter(({ anchor }) => !moves.has(anchor));
      this.covered.set(broken, left);
    }
    const lost: Absent[] = [];
    for (const [anchor, cell] of moves) {
      if (cell) this.settle(anchor, cell);
      else lost.push({ anchor, text: step.origins.get(anchor)?.text ?? '' });
    }
    this.reviveDeleted(new Set(fresh.filter((cell) => !this.live.has(cell))), step);
    for (const absent of lost) this.deleted.add(absent);
  }

  /** Gives a `free` cell the anchor of a deleted one with the same text, as after undo or a put. */
  private reviveDeleted(free: Set<Cell>, step: UndoStep<Anchor>): void {
    const textOf = ({ text }: { text: string }) => text;
    pair(this.deleted, free, textOf, textOf, ({ anchor, text }, cell) => {
      step.touch(anchor, { text });
      this.settle(anchor, cell);
    });
  }

  /** Pairs the `old` cells of one change with the new, `free` ones: the surest evidence first. */
  private followChange(
    change: Change,
    before: Change | undefined,
    step: UndoStep<Anchor>,
    typed?: boolean,
  ): void {
    const tied = (cell: Cell) => this.live.has(cell) || this.covered.has(cell);
    if (this.deleted.size === 0 && !codeCells(change.removed.filter((block) => block.isParsed)).some(tied))
      return;

    const old = new Set(codeCells(change.removed));
    const free = new Set(codeCells(change.added));
    const uncovered = new Set([...old].flatMap((cell) => this.covered.get(cell) ?? []));
    const wasCovering = [...old].filter((cell) => this.covered.delete(cell));
    const move = survivor(change);
    const moved = (at: Position) => {
      const place = move(at);
      return place && placeKey(place);
    };
    for (const cell of old) {
      const anchor = this.live.get(cell);
      if (anchor) step.touch(anchor, { text: cell.text, cell });
    }
    const inherit = (from: Cell, to: Cell) => {
      const anchor = this.live.get(from);
      this.live.delete(from);
      if (anchor) this.settle(anchor, to);
    };
    const covers = (cell: Cell) => cell.broken && /\((clojure\.core\/)?comment\s/.test(cell.text);
    const covering = [...free].filter(covers);
    for (const cell of covering) free.delete(cell);
    for (const cell of wasCovering) old.delete(cell);

    // The same text in the same place, and then the same text anywhere.
    const startOf = (cell: Cell) => placeKey(cell.range.start);
    pair(
      old,
      free,
      (cell) => moved(cell.range.start) + cell.text,
      (cell) => startOf(cell) + cell.text,
      inherit,
    );
    pair(old, free, wording, wording, inherit);

    // An edited cell is known by its first or last character, if the change left that alone.
    const rewritten = [...free];
    pair(old, free, (cell) => moved(cell.range.start), startOf, inherit);
    pair(
      old,
      free,
      (cell) => moved(lastCharacter(cell)),
      (cell) => placeKey(lastCharacter(cell)),
      inherit,
    );

    // A rich comment that balances again gets its cells back.
    const revive = ({ anchor }: Absent, cell: Cell) => this.settle(anchor, cell);
    pair(uncovered, free, wording, wording, revive);
    const opening = ({ text }: { text: string }) => /^\S+/.exec(text)?.[0];
    if (uncovered.size === 1 && free.size === 1) pair(uncovered, free, opening, opening, revive);
    // Undo can turn a cell back into one that was deleted. What is being typed only passes through its text.
    if (typed === false) for (const cell of rewritten) if (!tied(cell)) free.add(cell);
    this.reviveDeleted(free, step);
    if (before && old.size > 0) {
      const copies = copiesOf(before, change).filter((cell) => cell.kind === 'code' && !tied(cell));
      // From the end, since a join puts the copies after the line's own cells.
      pair(new Set([...old].reverse()), new Set(copies.reverse()), wording, wording, inherit);
    }

    // The rest are deleted, or hidden in a rich comment that no longer balances.
    for (const cell of old) {
      const anchor = this.live.get(cell);
      if (!anchor) continue;
      this.release(anchor);
      const at = move(cell.range.start) ?? move(lastCharacter(cell));
      const cover =
        at && covering.find(({ range }) => compare(range.start, at) <= 0 && compare(at, range.end) < 0);
      // Undo brings back the text that it had when the step began.
      const text = cover || typed ? cell.text : (step.origins.get(anchor)?.text ?? cell.text);
      this.lose({ anchor, text }, cover);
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
  }

  /** Bounds the deleted anchors. It runs between undo steps, since one step may delete every cell and write it anew. */
  private forgetOldest(): void {
    for (const oldest of this.deleted) {
      if (this.deleted.size <= MAX_DELETED) break;
      this.deleted.delete(oldest);
      this.forget(oldest.anchor);
    }
  }
}
