/** Lays out the tables of marked values: a dataset's, Markdown's and HTML's. */
import { type Line, lineWidth, pad, restyle } from '../present/line.ts';
import { fitColumns, GAP } from '../present/values/table.ts';

/** Gives a cell on one line of at most `room`. */
type GridCell = (room: number) => Line;

interface Grid {
  readonly head: readonly GridCell[] | undefined;
  readonly rows: readonly (readonly GridCell[])[];
  /** One for each column. */
  readonly align: readonly ('left' | 'right' | 'center')[];
}

/** The lines of a table, and how many of its columns found room. */
export function gridLines({ head, rows, align }: Grid, width: number): { lines: Line[]; columns: number } {
  const all = head ? [head, ...rows] : rows;
  const natural = align.map((_, column) =>
    all.reduce((widest, row) => Math.max(widest, lineWidth(row[column]?.(width) ?? [])), 1),
  );
  const widths = fitColumns(natural, width);
  const join = (cell: (room: number, column: number) => Line): Line =>
    widths.flatMap((room, column): Line => [[column > 0 ? GAP : ''], ...cell(room, column)]);
  const line = (row: readonly GridCell[]) =>
    join((room, column) => pad(row[column]?.(room) ?? [], room, align[column] ?? 'left'));

  const top = head ? [restyle(line(head), 'Header'), join((room) => [['─'.repeat(room), 'Marker']])] : [];
  return { lines: [...top, ...rows.map(line)], columns: widths.length };
}
