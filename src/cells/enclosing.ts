/** What encloses the cursor while the user types, when the cell's brackets may well be open. */
import { CLOSER, scan } from '../syntax/brackets.ts';
import { bodyStart, type Form, pathTo, read } from '../syntax/form.ts';
import { holds, type Position } from '../syntax/position.ts';
import { cellAt, symbolAt } from './cursor.ts';
import type { Notebook } from './notebook.ts';

export interface Enclosing {
  /** The forms that start before the cursor and end after it, outermost first. */
  readonly path: readonly Form[];
  /** Where the cursor is, as those forms count. */
  readonly offset: number;
}

/** Whether what is typed at the end of a text is code: whether a bracket there would count. */
function endsInCode(text: string): boolean | undefined {
  const { open, misfit } = scan(`${text}(`);
  return misfit ? undefined : open.at(-1)?.at === text.length;
}

/** False in a comment, a string, a regular expression and a character. */
export function isInCode(notebook: Notebook, at: Position): boolean {
  const block = notebook.blockAt(at.row);
  const line = (notebook.lines[at.row] ?? '').slice(0, at.col);
  // After a bracket of the wrong kind, only the line itself can tell.
  return endsInCode(block.text.slice(0, block.offset(at))) ?? endsInCode(line) ?? true;
}

/** The text of the cell at a position. If that is broken: its text up to the cursor's word, with the brackets closed. */
function readableText(notebook: Notebook, at: Position): { text: string; start: number } {
  const cell = cellAt(notebook, at);
  if (cell?.kind === 'code' && !cell.broken && holds(cell.range, at)) return cell;

  const block = notebook.blockAt(at.row);
  const word = symbolAt(notebook.lines[at.row] ?? '', at.col);
  const before = block.text.slice(0, block.offset({ row: at.row, col: word.start + word.text.length }));
  const { open, misfit, openString } = scan(before);
  const start = open[0]?.at;
  if (start === undefined || misfit || openString !== undefined) return { text: '', start: 0 };
  const closers = open.map(({ char }) => CLOSER[char]).reverse();
  const from = before[start - 1] === '#' ? start - 1 : start;
  return { text: `${before.slice(from)}\n${closers.join('')}`, start: from };
}

export function enclosingAt(notebook: Notebook, at: Position): Enclosing {
  const { text, start } = readableText(notebook, at);
  const offset = notebook.blockAt(at.row).offset(at) - start;
  return { path: pathTo(read(text), offset).filter((form) => bodyStart(form) < offset), offset };
}
