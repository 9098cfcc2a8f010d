import type { Block } from '../cells/block.ts';
import type { Cell } from '../cells/cell.ts';
import { withSpacing } from '../cells/motion.ts';
import type { Notebook } from '../cells/notebook.ts';
import { Problem } from '../problem.ts';
import { compare, holds, type Position, type Range } from '../syntax/position.ts';
import {
  after,
  commentsAround,
  extentOf,
  indentAt,
  lineAfter,
  lineBefore,
  type Rewrite,
  replace,
  wholeCellAt,
} from './rewrite.ts';

/** Deletes the cell at the cursor with the blank lines after it. `taken` is the text for the register. */
export function deleteCell(notebook: Notebook, at: Position): Rewrite & { taken: string; linewise: boolean } {
  const cell = wholeCellAt(notebook, at);
  const { range, linewise } = withSpacing(notebook, cell.fullRange);
  const taken = notebook.textIn(
    linewise
      ? extentOf(notebook, { ...cell.fullRange, start: { ...cell.range.start, col: 0 } })
      : cell.fullRange,
  );
  const { start, end } = range;
  if (!linewise) return { ...replace(range, ''), taken, linewise };
  const above = { row: start.row - 1, col: notebook.lines[start.row - 1]?.length ?? 0 };
  const hasBelow = end.row + 1 < notebook.lines.length;
  const lines = hasBelow
    ? { start, end: { row: end.row + 1, col: 0 } }
    : { start: start.row > 0 ? above : start, end };
  return { ...replace(lines, ''), taken, linewise };
}

interface Sibling {
  readonly range: Range;
  readonly cell?: Cell;
}

/** The cell or rich comment beside a cell, on its own level. */
function neighbour(notebook: Notebook, cell: Cell, direction: 1 | -1): Sibling | undefined {
  const { start } = cell.range;
  const parent = commentsAround(notebook, start).at(-1);
  for (let index = notebook.blockIndex(start.row); notebook.blocks[index]; index += direction) {
    const block = notebook.blocks[index] as Block;
    const comments = block.contents.comments.map((each) => ({
      range: { start: block.position(each.start), end: block.position(each.end) },
    }));
    const cells = block.contents.cells.map((each) => ({ range: each.fullRange, cell: each }));
    // Sorted by the end that faces the cell, a rich comment comes before the cells in it, and so moves whole.
    const near = ({ range }: Sibling) => (direction > 0 ? range.start : range.end);
    const [found] = [...comments, ...cells]
      .filter(({ range }) => !holds(range, start) && compare(range.start, start) * direction > 0)
      .sort((a, b) => compare(near(a), near(b)) * direction);
    if (found) return !parent || holds(parent, found.range.start) ? found : undefined;
  }
  return undefined;
}

/** Whether it is one of the two forms that a `#_#_` discards. */
const sharesDiscard = (cell: Cell | undefined): boolean =>
  cell !== undefined && (/^#_\s*#_/.test(cell.text) || (cell.discarded && !cell.text.startsWith('#_')));

/** The neighbour that a cell can change places with. */
function partnerOf(notebook: Notebook, cell: Cell, direction: 1 | -1): Sibling {
  const other = neighbour(notebook, cell, direction);
  const [edge, side] = direction > 0 ? ['last', 'below'] : ['first', 'above'];
  if (!other) throw new Problem(`This is the ${edge} cell${cell.rich ? ' of its rich comment' : ''}.`);
  if (other.cell?.complaint) throw new Problem(`The cell ${side} is broken. ${other.cell.complaint}`);
  if (sharesDiscard(cell) || sharesDiscard(other.cell))
    throw new Problem('Cells that share a #_#_ cannot be moved apart.');
  return other;
}

/** Swaps a cell with its neighbour. What lies between them stays where it is. */
export function moveCell(notebook: Notebook, at: Position, direction: 1 | -1): Rewrite {
  const cell = wholeCellAt(notebook, at);
  const other = partnerOf(notebook, cell, direction);
  const own: Sibling = { range: cell.fullRange, cell };
  const [upper, lower] = direction > 0 ? [own, other] : [other, own];
  const [top, bottom] = [extentOf(notebook, upper.range), extentOf(notebook, lower.range)];
  const newline = `\n${indentAt(notebook, top.start)}`;
  const isProse = (sibling: Sibling) => sibling.cell?.kind === 'prose';
  const endsInComment = (sibling: Sibling, extent: Range) =>
    isProse(sibling) ||
    sibling.cell?.recorded !== undefined ||
    notebook.textIn({ start: sibling.range.end, end: extent.end }).includes(';');
  const isComment = (row: number) => /^\s*;;/.test(notebook.lines[row] ?? '');

  // A comment must keep its line to itself, and prose must not run into other prose.
  const isCrowded = lineBefore(notebook, top.start).trim() !== '' || isComment(top.start.row - 1);
  const lead = isProse(lower) && isCrowded ? newline : '';

  let gap = notebook.textIn({ start: top.end, end: bottom.start });
  if (!gap.includes('\n')) gap = endsInComment(lower, bottom) || isProse(upper) ? newline : gap || ' ';

  const rest = lineAfter(notebook, bottom.end);
  let tail = '';
  if (rest.trim() === '') tail = isProse(upper) && isComment(bottom.end.row + 1) ? '\n' : '';
  else if (endsInComment(upper, top)) tail = newline;
  else if (!/^[\s)]/.test(rest)) tail = ' ';

  const first = lead + notebook.textIn(bottom) + gap;
  const range = { start: top.start, end: bottom.end };
  const moved = after(top.start, direction > 0 ? first : lead);
  const { start } = cell.range;
  const offset = holds(cell.range, at) ? at : start;
  const cursor = {
    row: moved.row + offset.row - start.row,
    col: offset.row === start.row ? moved.col + offset.col - start.col : offset.col,
  };
  return { edit: { range, text: first + notebook.textIn(top) + tail }, cursor };
}
