/** Which cells the scopes of `:CljCellEval` stand for, as far as the text alone tells. */

import { compare, type Position, type Rows } from '../syntax/position.ts';
import type { Cell } from './cell.ts';
import type { Notebook } from './notebook.ts';

export const allCells = (notebook: Notebook): Cell[] => notebook.cells.filter((cell) => cell.loaded);

/** The cells that end before a position. */
export const cellsAbove = (notebook: Notebook, at: Position): Cell[] =>
  notebook
    .cellsIn({ from: 0, to: at.row + 1 })
    .filter((cell) => cell.loaded && compare(cell.range.end, at) <= 0);

/** The cell at a position, and those after it. */
export const cellsBelow = (notebook: Notebook, at: Position): Cell[] =>
  notebook
    .cellsIn({ from: at.row, to: notebook.lines.length })
    .filter((cell) => cell.loaded && compare(cell.range.end, at) > 0);

/** The cells with a line in `rows`. Rich cells count only when the rows lie within one rich comment. */
export function cellsInRange(notebook: Notebook, rows: Rows): Cell[] {
  const block = notebook.blockAt(rows.from);
  const inComment = block.contents.comments.some(
    ({ start, end }) => block.position(start).row <= rows.from && rows.to <= block.position(end).row + 1,
  );
  return notebook
    .cellsIn(rows)
    .filter((cell) => cell.loaded || (inComment && cell.kind === 'code' && !cell.discarded));
}
