import { assertWhole, cellAround } from '../cells/cursor.ts';
import type { Notebook } from '../cells/notebook.ts';
import { holds, type Position, type Range } from '../syntax/position.ts';
import {
  commentsAround,
  extentOf,
  indentAt,
  lineAfter,
  lineBefore,
  type Rewrite,
  replace,
} from './rewrite.ts';

type CommentRange = ReturnType<typeof commentsAround>[number];

const isBlank = (text: string | undefined): boolean => !text?.trim();
const leadingBlanks = (text: string): number => text.length - text.trimStart().length;
const endOfLine = ({ lines }: Notebook, row: number): Position => ({ row, col: lines[row]?.length ?? 0 });

/** Makes a blank line into a cell's, with another blank line wherever it would touch a neighbour. */
function fillBlankLine(notebook: Notebook, row: number, text: string): Rewrite {
  const gap = (beside: number) => (/^\s*(\)|\(comment\s*$|$)/.test(notebook.lines[beside] ?? '') ? '' : '\n');
  const whole = { start: { row, col: 0 }, end: endOfLine(notebook, row) };
  return { ...replace(whole, gap(row - 1) + text, gap(row + 1)), insert: true };
}

/** The end of a row. If the rich comment closes on that row, the place before its `:rcf` and its bracket. */
function endInside(notebook: Notebook, comment: CommentRange | undefined, row: number): Position {
  if (comment?.end.row !== row) return endOfLine(notebook, row);
  const closer = { row, col: comment.end.col - 1 };
  return { row, col: /\s*:rcf\s*$/.exec(lineBefore(notebook, closer))?.index ?? closer.col };
}

/** Opens a line for a new cell after the one at the cursor. `opening` is its first text. */
export function addCell(notebook: Notebook, at: Position, opening: string): Rewrite {
  const cell = cellAround(notebook, at);
  if (cell) assertWhole(cell);
  const ownIndent = indentAt(notebook, cell?.range.start ?? at);
  if (!cell && isBlank(notebook.lines[at.row])) return fillBlankLine(notebook, at.row, ownIndent + opening);

  // With no cell at the cursor, as on the word `comment`, the new one goes after this line.
  const comment = commentsAround(notebook, at).at(-1);
  const end = cell ? extentOf(notebook, cell.fullRange).end : endInside(notebook, comment, at.row);
  const indent = cell || !comment ? ownIndent : ' '.repeat(comment.open.col + 2);

  const startsLine = isBlank(lineBefore(notebook, end));
  const start = startsLine ? { row: end.row, col: 0 } : end;
  const breaks = cell ? '\n\n' : '\n';
  const text = (startsLine ? '' : breaks) + indent + opening;

  // What follows on the line moves to a line of its own.
  const rest = lineAfter(notebook, end);
  if (!isBlank(rest)) {
    const restStart = { row: end.row, col: end.col + leadingBlanks(rest) };
    return { ...replace({ start, end: restStart }, text, `\n${indent}`), insert: true };
  }
  const isApart = /^\s*(\)|:rcf|$)/.test(notebook.lines[end.row + 1] ?? '');
  return { ...replace({ start, end }, text, isApart ? '' : '\n'), insert: true };
}

/** The first character from a position on that is not blank, or else the end of the text. */
function nextText(notebook: Notebook, from: Position): Position {
  let at = from;
  while (isBlank(lineAfter(notebook, at)) && at.row + 1 < notebook.lines.length)
    at = { row: at.row + 1, col: 0 };
  return { row: at.row, col: at.col + leadingBlanks(lineAfter(notebook, at)) };
}

/** Where to go on in a rich comment: at its first cell, else on a blank line, else at its closing bracket. */
function entryOf(notebook: Notebook, comment: CommentRange): Position {
  const { start, open, end } = comment;
  const first = notebook
    .cellsIn({ from: start.row, to: end.row + 1 })
    .find(({ range }) => holds(comment, range.start));
  if (first) return first.range.start;

  const blank = notebook.lines.findIndex((text, row) => open.row < row && row < end.row && isBlank(text));
  return blank < 0 ? { row: end.row, col: end.col - 1 } : endOfLine(notebook, blank);
}

/** Adds a rich comment after the top-level form at the cursor, or goes into the one that is there. */
export function addRichComment(notebook: Notebook, at: Position): Rewrite {
  const cell = cellAround(notebook, at);
  if (cell) assertWhole(cell);
  const [around] = commentsAround(notebook, cell?.range.start ?? at);
  if (around) return { cursor: cell ? at : entryOf(notebook, around) };

  const end = cell ? extentOf(notebook, cell.fullRange).end : endOfLine(notebook, at.row);
  const next = nextText(notebook, end);
  const [following] = commentsAround(notebook, next);
  if (following) return { cursor: entryOf(notebook, following) };

  const add = (range: Range, lead: string, tail: string): Rewrite => ({
    ...replace(range, `${lead}(comment\n  `, `\n  )${tail}`),
    insert: true,
  });
  const gap = (row: number) => (isBlank(notebook.lines[row]) ? '' : '\n');
  if (!cell && isBlank(notebook.lines[at.row]))
    return add({ start: { row: at.row, col: 0 }, end }, gap(at.row - 1), gap(at.row + 1));
  if (!isBlank(lineAfter(notebook, end))) return add({ start: end, end: next }, '\n\n', '\n\n');
  return add({ start: end, end }, '\n\n', gap(end.row + 1));
}
