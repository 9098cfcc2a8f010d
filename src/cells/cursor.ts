/**
 * Which cell or form the cursor means. It is the cell that holds the cursor; else the code cell before it
 * on its line, then the one after; else, on a blank line, the code cell just above.
 */
import { Problem } from '../problem.ts';
import { type Form, isCollection, isRichComment, isValue, pathTo, read } from '../syntax/form.ts';
import { compare, holds, type Position, type Range } from '../syntax/position.ts';
import type { Cell } from './cell.ts';
import type { Notebook } from './notebook.ts';

const isCode = (cell: Cell): boolean => cell.kind === 'code';
const isBlank = (line: string | undefined): boolean => line?.trim() === '';

/** The cell that the cursor means, prose included. */
export function cellAt(notebook: Notebook, at: Position): Cell | undefined {
  const onLine = notebook.cellsIn({ from: at.row, to: at.row + 1 });
  const found =
    onLine.find((cell) => cell.kind === 'prose' || holds(cell.range, at)) ??
    onLine.findLast((cell) => compare(cell.range.end, at) <= 0) ??
    onLine[0];
  if (found || !isBlank(notebook.lines[at.row])) return found;
  let row = at.row;
  while (isBlank(notebook.lines[row])) row--;
  return notebook
    .blockAt(row)
    .contents.cells.findLast((cell) => isCode(cell) && cell.fullRange.end.row === row);
}

/** As `cellAt`, but a recorded result also counts as its cell. For looking and editing, not running. */
export function cellAround(notebook: Notebook, at: Position): Cell | undefined {
  const recordedHere = ({ fullRange }: Cell) => fullRange.start.row <= at.row && at.row <= fullRange.end.row;
  return cellAt(notebook, at) ?? notebook.blockAt(at.row).contents.cells.find(recordedHere);
}

/** Throws the reason why a cell cannot be used. */
export function assertWhole(cell: Cell): void {
  if (cell.complaint) throw new Problem(`This cell is broken. ${cell.complaint}`);
}

const ON_THE_WORD = 'A rich comment does not run as a whole. Move onto a form inside it.';

/** The cell to run for the cursor. */
export function codeCellAt(notebook: Notebook, at: Position): Cell {
  const block = notebook.blockAt(at.row);
  const offset = block.offset(at);
  if (block.contents.comments.some(({ word }) => word.start <= offset && offset < word.end))
    throw new Problem(ON_THE_WORD);
  const cell = cellAt(notebook, at);
  if (!cell) throw new Problem('No cell at the cursor.');
  if (!isCode(cell)) throw new Problem('This is prose, so there is nothing to run.');
  assertWhole(cell);
  return cell;
}

/** The forms of a cell that hold the cursor, outermost first, and a function that gives their ranges. */
function formsAt(notebook: Notebook, cell: Cell, at: Position) {
  const offset = notebook.blockAt(at.row).offset(at) - cell.start;
  const place = ({ start, end }: Form): Range => ({
    start: cell.home.position(cell.start + start),
    end: cell.home.position(cell.start + end),
  });
  return { path: holds(cell.range, at) ? pathTo(read(cell.text), offset) : [], place };
}

const undiscarded = (form: Form): Form => (form.kind === 'discard' ? (form.children[0] ?? form) : form);

/** The child under the cursor of a `comment` that is nested in the cell. */
export function nestedRichForm(notebook: Notebook, cell: Cell, at: Position): Range | undefined {
  if (!cell.text.includes('comment')) return undefined;
  const { path, place } = formsAt(notebook, cell, at);
  const depth = path.findLastIndex(isRichComment);
  const comment = path[depth];
  if (!comment) return undefined;
  if (path[depth + 1] === comment.children[0]) throw new Problem(ON_THE_WORD);
  const forms = comment.items.filter(
    (item) => item !== comment.children[0] && (isValue(item) || item.kind === 'discard'),
  );
  const child =
    forms.find((form) => form === path[depth + 1]) ??
    forms.findLast((form) => place(form).end.row === at.row && compare(place(form).end, at) <= 0) ??
    forms.find((form) => place(form).start.row === at.row) ??
    (isBlank(notebook.lines[at.row]) ? forms.findLast((form) => place(form).end.row < at.row) : undefined);
  if (!child) throw new Problem(ON_THE_WORD);
  return place(undiscarded(child));
}

/**
 * The innermost bracketed form around the cursor, with its prefixes; the whole cell if there is none.
 * As in Conjure, a cursor on `inc` in `(inc 1)` means the call.
 */
export function formAt(notebook: Notebook, at: Position): { cell: Cell; range: Range } {
  const cell = codeCellAt(notebook, at);
  const { path, place } = formsAt(notebook, cell, at);
  const metadata = path.findIndex((form) => form.kind === 'meta');
  let depth = (metadata < 0 ? path : path.slice(0, metadata)).findLastIndex(isCollection);
  const isPrefix = (form: Form | undefined) =>
    form && ['quote', 'syntax-quote', 'deref', 'tagged'].includes(form.kind);
  while (depth > 0 && isPrefix(path[depth - 1])) depth--;
  const form = path[depth];
  return {
    cell,
    range: form ? place(form) : { start: cell.home.position(cell.codeStart), end: cell.range.end },
  };
}

/** The symbol under the cursor. It goes by the line alone, so that it works in broken cells and prose too. */
export function symbolAt(line: string, col: number): { start: number; text: string } {
  const token = /[^\s,()[\]{}"@^`~;\\]/;
  let start = col;
  let end = col;
  while (token.test(line[start - 1] ?? ' ')) start--;
  while (token.test(line[end] ?? ' ')) end++;
  start += /^(#?'|#_)*/.exec(line.slice(start, end))?.[0].length ?? 0;
  return { start, text: line.slice(start, end) };
}
