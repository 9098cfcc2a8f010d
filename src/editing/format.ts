import type { Block } from '../cells/block.ts';
import { assertWhole, cellAround } from '../cells/cursor.ts';
import type { Notebook } from '../cells/notebook.ts';
import { Problem } from '../problem.ts';
import { bodyStart, type Form, isAtom, isCollection, isRichComment, pathTo, read } from '../syntax/form.ts';
import { compare, holds, type Position, type Range, type Rows } from '../syntax/position.ts';
import { after, type Rewrite } from './rewrite.ts';

/** A rewrite of the closing bracket, then rows for the buffer's indenter. Rows and cursor are as after the rewrite. */
export interface Formatting extends Rewrite {
  readonly indent: readonly Rows[];
}

/** The rows that start inside a string or a character, where indenting would change the value. */
function literalRows(block: Block, form: Form, rows: Set<number>): Set<number> {
  if (isAtom(form) && form.text.includes('\n')) {
    for (let row = block.position(bodyStart(form)).row + 1; row <= block.position(form.end).row; row++)
      rows.add(row);
  }
  for (const item of form.items) literalRows(block, item, rows);
  return rows;
}

/** What is to stand between the last item of a rich comment and its closing bracket, if that is to change. */
function newTail(comment: Form, tail: string, folds: boolean): string | undefined {
  const last = comment.items.at(-1);
  if (folds) return last?.kind === 'comment' || tail === '' ? undefined : '';
  // A closing `:rcf` already keeps the bracket off the last form.
  return tail.includes('\n') || last?.text === ':rcf' ? undefined : '\n';
}

/** Where a position is once an edit is made. One inside the edit goes to its end. */
function movedBy({ range, text }: NonNullable<Rewrite['edit']>, at: Position): Position {
  if (compare(at, range.start) < 0) return at;
  const end = after(range.start, text);
  if (holds(range, at)) return end;
  if (at.row === range.end.row) return { row: end.row, col: end.col + at.col - range.end.col };
  return { row: at.row + end.row - range.end.row, col: at.col };
}

/**
 * Formats the cell or rich comment at the cursor. `rules` also moves a rich comment's closing bracket:
 * onto its own line from inside, and back up from just outside. The cursor counts as standing before
 * its character, so on an opening bracket it is outside.
 */
export function format(notebook: Notebook, at: Position, rules: boolean): Formatting {
  const cell = cellAround(notebook, at);
  if (cell) assertWhole(cell);
  const block = notebook.blockAt(at.row);
  const offset = block.offset(at);
  const broken = block.contents.cells.find((each) => each.broken);
  const forms = read(block.text.slice(0, broken?.start)).filter(({ kind }) => kind !== 'comment');
  const isInside = (form: Form) => isCollection(form) && bodyStart(form) < offset && offset < form.end;
  const enclosing = pathTo(forms, offset).findLast(isInside);
  const isBeside = (form: Form) =>
    isRichComment(form) && ((form.start <= offset && offset <= bodyStart(form)) || offset === form.end);
  const beside = (enclosing?.items ?? forms).find(isBeside);
  const comment = beside ?? (enclosing && isRichComment(enclosing) ? enclosing : undefined);
  const cellForm =
    cell?.kind === 'code' ? pathTo(forms, cell.start).find(({ end }) => end === cell.end) : undefined;
  const target = comment && !(cellForm && cellForm.start < comment.start) ? comment : cellForm;
  if (!target) throw new Problem('No form to format at the cursor.');

  const range = (from: number, to: number): Range => ({
    start: block.position(from),
    end: block.position(to),
  });
  const tailStart = comment?.items.at(-1)?.end ?? 0;
  const tail = comment && range(tailStart, comment.end - 1);
  const text =
    comment && rules
      ? newTail(comment, block.text.slice(tailStart, comment.end - 1), comment === beside)
      : undefined;
  const edit = tail && text !== undefined ? { range: tail, text } : undefined;
  const moved = (from: Position) => (edit ? movedBy(edit, from) : from);

  const literal = new Set(
    [...literalRows(block, target, new Set())].map((row) => moved({ row, col: 0 }).row),
  );
  const { start, end } = range(target.start, target.end);
  const ownsFirstRow = (notebook.lines[start.row] ?? '').slice(0, start.col).trim() === '';
  const indent: Rows[] = [];
  for (let row = start.row + (ownsFirstRow ? 0 : 1); row <= moved(end).row; row++) {
    if (literal.has(row)) continue;
    const last = indent.at(-1);
    if (last?.to === row) indent[indent.length - 1] = { from: last.from, to: row + 1 };
    else indent.push({ from: row, to: row + 1 });
  }
  return { ...(edit && { edit }), cursor: moved(at), indent };
}
