/**
 * What the editing commands share. None of them touches a buffer: each returns a `Rewrite`, a single
 * replacement, so that the editor can apply it as one undo step. A "remark" is a comment that ends a
 * line of code, and goes wherever that code goes.
 */
import type { Cell } from '../cells/cell.ts';
import { assertWhole, cellAround } from '../cells/cursor.ts';
import type { Notebook } from '../cells/notebook.ts';
import { Problem } from '../problem.ts';
import { holds, LineIndex, type Position, type Range } from '../syntax/position.ts';

/** One replacement, and where it leaves the cursor. */
export interface Rewrite {
  readonly edit?: { readonly range: Range; readonly text: string };
  readonly cursor: Position;
  /** Whether the user is to go on typing. */
  readonly insert?: boolean;
}

/** Where `text` ends when it starts at a position. */
export function after(start: Position, text: string): Position {
  const { row, col } = new LineIndex(text).position(text.length);
  return { row: start.row + row, col: row === 0 ? start.col + col : col };
}

/** Replaces a range by two texts, with the cursor between them. */
export const replace = (range: Range, before: string, rest = ''): Rewrite => ({
  edit: { range, text: before + rest },
  cursor: after(range.start, before),
});

/** The lines of the notebook once a rewrite is made. */
export function linesAfter({ lines }: Notebook, { edit }: Rewrite): readonly string[] {
  if (!edit) return lines;
  const { start, end } = edit.range;
  const replaced = `${lines[start.row]?.slice(0, start.col)}${edit.text}${lines[end.row]?.slice(end.col)}`;
  return lines.slice(0, start.row).concat(replaced.split('\n'), lines.slice(end.row + 1));
}

export const lineBefore = ({ lines }: Notebook, { row, col }: Position): string =>
  lines[row]?.slice(0, col) ?? '';
export const lineAfter = ({ lines }: Notebook, { row, col }: Position): string =>
  lines[row]?.slice(col) ?? '';

/** The end of the line if only a comment follows a position on it; else the position. */
export function pastRemark(notebook: Notebook, at: Position): Position {
  const rest = lineAfter(notebook, at).replace(/\r$/, '');
  return /^[\s,]*(;|$)/.test(rest) ? { row: at.row, col: at.col + rest.length } : at;
}

export function wholeCellAt(notebook: Notebook, at: Position): Cell {
  const cell = cellAround(notebook, at);
  if (!cell) throw new Problem('No cell at the cursor.');
  assertWhole(cell);
  return cell;
}

/** A cell with its recorded result and any remark on its last line. */
export const extentOf = (notebook: Notebook, { start, end }: Range): Range => ({
  start,
  end: pastRemark(notebook, end),
});

/** The rich comments around a position, outermost first. */
export function commentsAround(notebook: Notebook, at: Position): (Range & { open: Position })[] {
  const block = notebook.blockAt(at.row);
  return block.contents.comments
    .map(({ start, end, open }) => ({
      start: block.position(start),
      end: block.position(end),
      open: block.position(open),
    }))
    .filter((comment) => holds(comment, at));
}

/** The indent for a new line beside the cell that starts at a position. */
export function indentAt(notebook: Notebook, start: Position): string {
  const before = lineBefore(notebook, start);
  const comment = commentsAround(notebook, start).at(-1);
  if (before.trim() === '' && notebook.lines[start.row]?.trim() !== '') return before.replace('\uFEFF', '');
  return comment ? ' '.repeat(comment.open.col + 2) : '';
}
