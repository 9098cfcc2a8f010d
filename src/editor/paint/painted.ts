import type { Rows } from '../../syntax/position.ts';

/** The marks of one layer on one row, as they are in Neovim. */
export interface PaintedRow {
  /** The marks as text, to compare. Cleared if they turn out not to have been placed. */
  look: string | undefined;
  readonly ids: readonly number[];
}

/** What one layer has in Neovim, by row, so that a frame looks only at the rows that it paints. */
export class PaintedRows {
  rows = new Map<number, PaintedRow>();
  /** The ids of marks that the next frame must remove, wherever they are. */
  readonly loose: number[] = [];

  drop(row: number): void {
    this.loose.push(...(this.rows.get(row)?.ids ?? []));
    this.rows.delete(row);
  }

  /** Neovim moves marks with the text; only those on the changed rows need painting again. */
  edited({ from, to }: Rows, growth: number): void {
    const reach = growth === 0 ? 0 : 1;
    for (let row = from - reach; row < to + reach; row++) this.drop(row);
    if (growth === 0) return;
    const moved = new Map<number, PaintedRow>();
    for (const [row, painted] of this.rows) moved.set(row < from ? row : row + growth, painted);
    this.rows = moved;
  }
}
