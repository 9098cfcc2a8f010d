/** Where `]]` and `[[` go, and what `ic` and `ac` select. */
import { compare, type Position, type Range } from '../syntax/position.ts';
import type { Cell } from './cell.ts';
import { cellAround } from './cursor.ts';
import type { Notebook } from './notebook.ts';

/** The `count`th cell that starts after (or before) a position; the last there is, if there are fewer. */
export function step(
  notebook: Notebook,
  from: Position,
  count: number,
  test: (cell: Cell) => boolean = () => true,
): Cell | undefined {
  const direction = count > 0 ? 1 : -1;
  let left = Math.abs(count);
  let found: Cell | undefined;
  for (const cell of notebook.walk(from.row, direction)) {
    if (compare(cell.range.start, from) * direction <= 0 || !test(cell)) continue;
    found = cell;
    if (--left === 0) break;
  }
  return found;
}

export interface TextObject {
  readonly range: Range;
  readonly linewise: boolean;
}

/** Whether nothing but blanks, or a comment after it, shares the lines of a range. */
function ownsLines(notebook: Notebook, { start, end }: Range): boolean {
  const before = notebook.lines[start.row]?.slice(0, start.col) ?? '';
  const after = notebook.lines[end.row]?.slice(end.col) ?? '';
  return before.trim() === '' && /^[\s,]*(;|$)/.test(after);
}

/** A range with the spacing that goes with it: blank lines if it owns its lines, else blanks. Those after it come first. */
export function withSpacing(notebook: Notebook, range: Range): TextObject {
  const { lines } = notebook;
  let { start, end } = range;
  if (!ownsLines(notebook, range)) {
    const after = /^[ \t,]*(?=[^\s,)])/.exec(lines[end.row]?.slice(end.col) ?? '')?.[0].length ?? 0;
    const before = lines[start.row]?.slice(0, start.col) ?? '';
    if (after > 0) end = { row: end.row, col: end.col + after };
    else if (before.trim() !== '') start = { row: start.row, col: before.trimEnd().length };
    return { range: { start, end }, linewise: false };
  }
  let first = start.row;
  let last = end.row;
  while (lines[last + 1]?.trim() === '') last++;
  if (last === end.row && last === lines.length - 1) while (lines[first - 1]?.trim() === '') first--;
  return {
    range: { start: { row: first, col: 0 }, end: { row: last, col: lines[last]?.length ?? 0 } },
    linewise: true,
  };
}

/** `ic` is the cell itself. `ac` adds its recorded result and its spacing. A count takes the cells after it too. */
export function select(
  notebook: Notebook,
  at: Position,
  around: boolean,
  count: number,
): TextObject | undefined {
  const first = cellAround(notebook, at);
  if (!first) return undefined;
  const last = (count > 1 && step(notebook, first.range.start, count - 1)) || first;
  if (!around) return { range: { start: first.range.start, end: last.range.end }, linewise: false };
  return withSpacing(notebook, { start: first.range.start, end: last.fullRange.end });
}
