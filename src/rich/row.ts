/** A marked value is drawn as rows: styled lines, and places for figures. */
import type { Line } from '../present/line.ts';
import type { Figure } from './charts/figure.ts';

/** The place of a figure among lines. It is drawn at each paint, since its look changes with the editor's. */
interface FigureRow {
  readonly figure: Figure;
  /** What stands before each of its lines. */
  readonly margin: Line;
  readonly width: number;
  /** What stands under it once it is drawn. */
  readonly notes: readonly Line[];
  /** Its data, for when it cannot be drawn. */
  data(): readonly Line[];
}

export type Row = Line | FigureRow;

export const isLine = (row: Row): row is Line => !('figure' in row);

/** Puts `first` before the first row, and `rest` before the others. */
export const withMargin = (rows: readonly Row[], first: Line, rest = first): Row[] =>
  rows.map((row, index) =>
    isLine(row) ? [...(index === 0 ? first : rest), ...row] : { ...row, margin: [...rest, ...row.margin] },
  );

/** Joins runs of rows with a blank line between each two. */
export const spaced = (runs: readonly (readonly Row[])[]): Row[] =>
  runs.filter((run) => run.length > 0).flatMap((run, index) => (index > 0 ? [[], ...run] : run));
