import type { Form } from '../../syntax/form.ts';
import { type Line, lineWidth, pad, restyle, textWidth } from '../line.ts';
import { abridge } from './layout.ts';
import type { Table } from './shape.ts';

export const GAP = '  ';
/** A column is left out rather than made narrower than this. */
const MIN_COLUMN = 12;

export const isNumeric = ({ rows }: Table, column: number): boolean =>
  rows.every((row) => ['number', 'nil', undefined].includes(row[column]?.kind));

/** Narrows the widest columns until all fit, and drops those at the right if that is not enough. */
export function fitColumns(natural: readonly number[], width: number): number[] {
  const total = (widths: readonly number[]) =>
    widths.reduce((sum, each) => sum + each + GAP.length, -GAP.length);
  const capped = (widths: readonly number[], cap: number) => widths.map((each) => Math.min(each, cap));
  let kept = natural.slice(0, width);
  while (kept.length > 1 && total(capped(kept, MIN_COLUMN)) > width) kept = kept.slice(0, -1);
  let cap = width;
  while (cap > 1 && total(capped(kept, cap)) > width) cap--;
  return capped(kept, cap);
}

/** The header, a rule and the first `most` rows, with the count of columns that found no room. */
export function tableLines(
  table: Table,
  width: number,
  most: number,
): { lines: Line[]; hiddenColumns: number } {
  const grid = [table.keys, ...table.rows.slice(0, most)];
  const show = (form: Form | undefined, room: number) => (form ? abridge(form, room) : []);
  const natural = table.keys.map((_, column) =>
    grid.reduce((widest, row) => Math.max(widest, lineWidth(show(row[column], width))), 0),
  );
  const columns = fitColumns(natural, width).map((room, column) => ({
    room,
    numeric: isNumeric(table, column),
  }));
  const join = (cells: Line[]): Line =>
    cells.flatMap((cell, column): Line => (column > 0 ? [[GAP], ...cell] : cell));
  const [header = [], ...rows] = grid.map((row) =>
    join(
      columns.map(({ room, numeric }, column) =>
        pad(show(row[column], room), room, numeric ? 'right' : 'left'),
      ),
    ),
  );
  const rule = join(
    columns.map(({ room }) => pad([['─'.repeat(room / textWidth('─')), 'Marker']], room, 'left')),
  );
  return {
    lines: [restyle(header, 'Header'), rule, ...rows],
    hiddenColumns: table.keys.length - columns.length,
  };
}
