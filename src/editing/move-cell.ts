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

/** Swaps a cell with its neighbour. What lies between them stays where it is. */
export function moveCell(notebook: Notebook, at: Position, direction: 1 | -1): Rewrite {
  const cell = wholeCellAt(notebook, at);
  const other = neighbour(notebook, cell, direction);
  if (!other)
    throw new Problem(
      `This is the ${direction > 0 ? 'last' : 'first'} cell${cell.rich ? ' of its rich comment' : ''}.`,
    );
  if (other.cell?.complaint)
    throw new Problem(`The cell ${direction > 0 ? 'below' : 'above'} is broken. ${other.cell.complaint}`);
  if (
    /^#_\s*#_/.test(cell.text) ||
    /^#_\s*#_/.test(other.cell?.text ?? '') ||
    [cell, other.cell].some((each) => each?.discarded && !each.text.startsWith('#_'))
  ) {
    throw new Problem('Cells that share a #_#_ cannot be moved apart.');
  }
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
  let lead = '';
  if (isProse(lower))
    lead =
      lineBefore(notebook, top.start).trim() !== '' ? newline : isComment(top.start.row - 1) ? newline : '';
  let gap = notebook.textIn({ start: top.end, end: bottom.start });
  if (!gap.includes('\n')) gap = endsInComment(lower, bottom) || isProse(upper) ? newline : gap || ' ';
  let tail = '';
  if (lineAfter(notebook, bottom.end).trim() !== '')
    tail = endsInComment(upper, top) ? newline : /^[\s)]/.test(lineAfter(notebook, bottom.end)) ? '' : ' ';
  else if (isProse(upper) && isComment(bottom.end.row + 1)) tail = '\n';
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
