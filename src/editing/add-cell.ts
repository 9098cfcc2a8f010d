import { assertWhole, cellAround } from '../cells/cursor.ts';
import type { Notebook } from '../cells/notebook.ts';
import { holds, type Position } from '../syntax/position.ts';
import {
  commentsAround,
  extentOf,
  indentAt,
  lineAfter,
  lineBefore,
  type Rewrite,
  replace,
} from './rewrite.ts';

/** Opens a line for a new cell after the one at the cursor. `opening` is its first text. */
export function addCell(notebook: Notebook, at: Position, opening: string): Rewrite {
  const cell = cellAround(notebook, at);
  if (cell) assertWhole(cell);
  const line = notebook.lines[at.row] ?? '';
  const indent = indentAt(notebook, cell?.range.start ?? at);
  if (!cell && line.trim() === '') {
    const whole = { start: { row: at.row, col: 0 }, end: { row: at.row, col: line.length } };
    const gap = (row: number) => (/^\s*(\)|\(comment\s*$|$)/.test(notebook.lines[row] ?? '') ? '' : '\n');
    return { ...replace(whole, gap(at.row - 1) + indent + opening, gap(at.row + 1)), insert: true };
  }
  // With no cell at the cursor, as on the word `comment`, the new one goes after this line. If a rich
  // comment closes on the line, it goes before that bracket instead.
  const comment = commentsAround(notebook, at).at(-1);
  const closer = comment?.end.row === at.row ? { row: at.row, col: comment.end.col - 1 } : undefined;
  const rcf = closer && /\s*:rcf\s*$/.exec(lineBefore(notebook, closer));
  const end = cell
    ? extentOf(notebook, cell.fullRange).end
    : closer
      ? { ...closer, col: rcf?.index ?? closer.col }
      : { row: at.row, col: line.length };
  const rest = lineAfter(notebook, end);
  const inner = cell || !comment ? indent : ' '.repeat(comment.open.col + 2);
  const isFirst = lineBefore(notebook, end).trim() === '';
  const tail =
    rest.trim() !== '' ? `\n${inner}` : /^\s*(\)|:rcf|$)/.test(notebook.lines[end.row + 1] ?? '') ? '' : '\n';
  const blanks = rest.trim() === '' ? 0 : rest.length - rest.trimStart().length;
  const range = {
    start: isFirst ? { row: end.row, col: 0 } : end,
    end: { row: end.row, col: end.col + blanks },
  };
  return { ...replace(range, (isFirst ? '' : cell ? '\n\n' : '\n') + inner + opening, tail), insert: true };
}

/** Adds a rich comment after the top-level form at the cursor, or goes into the one that is there. */
export function addRichComment(notebook: Notebook, at: Position): Rewrite {
  const cell = cellAround(notebook, at);
  if (cell) assertWhole(cell);
  const [around] = commentsAround(notebook, cell?.range.start ?? at);
  const line = notebook.lines[at.row] ?? '';
  const isFree = !cell && line.trim() === '';
  const end = cell ? extentOf(notebook, cell.fullRange).end : { row: at.row, col: line.length };
  let next = end;
  while (lineAfter(notebook, next).trim() === '' && next.row + 1 < notebook.lines.length)
    next = { row: next.row + 1, col: 0 };
  const rest = lineAfter(notebook, next);
  const [following] = commentsAround(notebook, {
    row: next.row,
    col: next.col + rest.length - rest.trimStart().length,
  });
  const existing = around ?? following;
  if (existing) {
    const inside = notebook
      .cellsIn({ from: existing.start.row, to: existing.end.row + 1 })
      .filter(({ range }) => holds(existing, range.start));
    if (around && cell && inside.includes(cell)) return { cursor: at };
    const blank = notebook.lines.findIndex(
      (text, row) => row > existing.open.row && row < existing.end.row && text.trim() === '',
    );
    const empty =
      blank < 0
        ? { row: existing.end.row, col: existing.end.col - 1 }
        : { row: blank, col: notebook.lines[blank]?.length ?? 0 };
    return { cursor: inside[0]?.range.start ?? empty };
  }
  const lead = isFree ? (notebook.lines[at.row - 1]?.trim() ? '\n' : '') : '\n\n';
  const tail =
    next.row === end.row && rest.trim() !== '' ? '\n\n' : notebook.lines[end.row + 1]?.trim() ? '\n' : '';
  const range = isFree
    ? { start: { row: at.row, col: 0 }, end }
    : {
        start: end,
        end: tail === '\n\n' ? { ...end, col: end.col + rest.length - rest.trimStart().length } : end,
      };
  return { ...replace(range, `${lead}(comment\n  `, `\n  )${tail}`), insert: true };
}
