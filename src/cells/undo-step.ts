/**
 * Matches the cells before an undo step to those after it, by their text alone. However the step was cut
 * into changes, a cell that it only moved or reformatted is found again.
 */
import { group } from 'd3-array';
import type { Block } from './block.ts';
import type { Cell } from './cell.ts';
import type { Change } from './notebook.ts';

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|\\.|;[^\n]*|[()[\]{}"]|[^\s,()[\]{}";\\]+/gs;
const wordings = new WeakMap<object, string>();

/** The text of a cell without what a formatter changes: the space between tokens, and around line breaks. */
export function wording(cell: { readonly text: string }): string {
  let known = wordings.get(cell);
  if (known === undefined) {
    const tokens = cell.text.match(TOKEN) ?? [];
    known = tokens
      .map((token) =>
        token
          .split('\n')
          .map((line) => line.trim())
          .join('\n'),
      )
      .join(' ');
    wordings.set(cell, known);
  }
  return known;
}

/** What an anchor was on when the step first touched it. One that came back from the deleted has no cell. */
interface FormerCell {
  readonly text: string;
  readonly cell?: Cell;
}

export const codeCells = (blocks: readonly Block[]): Cell[] =>
  blocks.flatMap(({ contents }) => contents.cells.filter(({ kind }) => kind === 'code'));

/** The changes of one undo step so far. Cells with the same wording are called twins here. */
export class UndoStep<Anchor> {
  readonly origins = new Map<Anchor, FormerCell>();
  latest: Change | undefined;
  private readonly removed = new Set<Block>();
  private readonly added = new Set<Block>();

  constructor(
    readonly number: number | undefined,
    /** All the blocks when it began. */
    private readonly before: readonly Block[],
  ) {}

  add(change: Change): void {
    this.latest = change;
    for (const block of change.removed) if (!this.added.delete(block)) this.removed.add(block);
    for (const block of change.added) this.added.add(block);
  }

  /** Remembers where an anchor was, before the step's first change to its cell. */
  touch(anchor: Anchor, origin: FormerCell): void {
    if (!this.origins.has(anchor)) this.origins.set(anchor, origin);
  }

  /**
   * `moves` has the anchors that belong on another cell than they are on, or on none.
   * `fresh` has the cells whose text is there more often than before.
   */
  match(
    cellOf: (anchor: Anchor) => Cell | undefined,
    anchorOf: (cell: Cell) => Anchor | undefined,
  ): { moves: Map<Anchor, Cell | undefined>; fresh: Cell[] } {
    const old = codeCells(this.before.filter((block) => this.removed.has(block)));
    const now = codeCells((this.latest?.after ?? []).filter((block) => this.added.has(block)));
    const [oldTwins, newTwins] = [group(old, wording), group(now, wording)];
    const twins = (groups: Map<string, Cell[]>, of: FormerCell) => groups.get(wording(of)) ?? [];

    const placed = new Map<Anchor, Cell>();
    const taken = new Set(now.filter((cell) => this.isUntouched(anchorOf(cell))));
    const place = (
      origins: [Anchor, FormerCell][],
      choose: (anchor: Anchor, origin: FormerCell) => Cell | undefined,
    ) => {
      for (const [anchor, origin] of origins) {
        const cell = placed.has(anchor) ? undefined : choose(anchor, origin);
        if (!cell || taken.has(cell)) continue;
        placed.set(anchor, cell);
        taken.add(cell);
      }
    };
    const unchanged = (anchor: Anchor, origin: FormerCell) => {
      const cell = cellOf(anchor);
      return cell && wording(cell) === wording(origin) ? cell : undefined;
    };
    // With fewer twins than before, one was edited or deleted, and only its place tells which.
    const survivors = (origin: FormerCell) =>
      twins(newTwins, origin).length < twins(oldTwins, origin).length ? [] : twins(newTwins, origin);
    const ranks = new Map([...oldTwins.values()].flatMap((cells) => cells.map((cell, rank) => [cell, rank])));
    const sameRank = (_: Anchor, origin: FormerCell) =>
      origin.cell && survivors(origin)[ranks.get(origin.cell) ?? -1];
    const anyTwin = (_: Anchor, origin: FormerCell) => survivors(origin).find((cell) => !taken.has(cell));

    const own = [...this.origins].filter(([, { cell }]) => cell);
    const revived = [...this.origins].filter(([, { cell }]) => !cell);
    const isReformatted =
      old.length === now.length && old.every((cell, at) => wording(cell) === wording(now[at] as Cell));
    if (isReformatted) place(own, sameRank);
    for (const choose of [unchanged, sameRank, anyTwin]) place(own, choose);
    for (const choose of [unchanged, anyTwin]) place(revived, choose);
    // What is left was edited, and stays where it was followed to.
    place(own, cellOf);

    const moved = [...this.origins.keys()].filter((anchor) => placed.get(anchor) !== cellOf(anchor));
    return {
      moves: new Map(moved.map((anchor) => [anchor, placed.get(anchor)])),
      fresh: now.filter((cell) => twins(newTwins, cell).length > twins(oldTwins, cell).length),
    };
  }

  /** Whether it was tied since the last change, and so is certainly on its cell. */
  private isUntouched(anchor: Anchor | undefined): boolean {
    return anchor !== undefined && !this.origins.has(anchor);
  }
}
