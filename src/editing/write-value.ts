/** Writes the value of a form into the text: as a comment after it, or in its place. */
import { isInCode } from '../cells/enclosing.ts';
import type { Notebook } from '../cells/notebook.ts';
import { harmless, plainText } from '../present/line.ts';
import { layOut } from '../present/values/layout.ts';
import { Problem } from '../problem.ts';
import type { PrintedValue } from '../repl/evaluation.ts';
import { descendants } from '../syntax/form.ts';
import { compare, type Position, type Range } from '../syntax/position.ts';
import { readPrinted } from '../syntax/printed.ts';
import { lineAfter, lineBefore, type Rewrite, wholeCellAt } from './rewrite.ts';

const WIDTH = 80;
const LEAST_WIDTH = 40;
const MAX_LABEL = 30;

/** Whether a text has `...` or `#` where `*print-length*`, `*print-level*` or a page left something out. */
export function isElided(text: string): boolean {
  const code = text.replace(/\\.|"[^"\\]*(?:\\.[^"\\]*)*"/gs, '""');
  return /(?:^|[\s([{])(?:\.\.\.|#)(?=$|[\s,)\]}])/.test(code);
}

function assertWholeValue({ cut }: PrintedValue): void {
  if (cut) throw new Problem('This value was cut short by the print quota, so nothing is written.');
}

const endOfLine = ({ lines }: Notebook, row: number): Position => ({
  row,
  col: (lines[row] ?? '').replace(/\r$/, '').length,
});

/** The first end of a line, from a row on, that is not inside a string. */
function endOutsideString(notebook: Notebook, row: number): Position {
  const startsInString = (next: number) =>
    next < notebook.lines.length && !isInCode(notebook, { row: next, col: 0 });
  let last = row;
  while (startsInString(last + 1)) last++;
  return endOfLine(notebook, last);
}

/** The comment names its form. A bare `=>` would be taken for the recorded result of the whole cell. */
function labelOf(code: string): string {
  const characters = [...harmless(code.replace(/\s+/g, ' '))];
  const label = characters.length > MAX_LABEL ? [...characters.slice(0, MAX_LABEL - 3), '...'] : characters;
  return label.join('').replace(/^=>/, '`=>`');
}

/** At the end of the form's last line. If that has a comment, or the value takes several lines, under it. */
export function commentValue(notebook: Notebook, range: Range, value: PrintedValue): Rewrite {
  assertWholeValue(value);
  const opening = `; ${labelOf(notebook.textIn(range))} =>`;
  const form = readPrinted(value.text);
  const lines = form
    ? layOut(form, Math.max(LEAST_WIDTH, WIDTH - range.start.col - opening.length)).map(plainText)
    : value.text.split(/\r?\n/).map((line) => harmless(line));

  let end = endOutsideString(notebook, range.end.row);
  let text = ` ${opening} ${lines[0]}`;
  if (lines.length > 1 || !isInCode(notebook, end)) {
    // A line between a cell and its recorded result would part them.
    const cell = wholeCellAt(notebook, range.start);
    if (cell.range.end.row === end.row && compare(cell.fullRange.end, end) > 0) end = cell.fullRange.end;
    const indent = /^[ \t]*/.exec(notebook.lines[range.end.row] ?? '')?.[0];
    text = `\n${indent}${opening} ${lines.join(`\n${indent};${' '.repeat(opening.length)}`)}`;
  }
  return { edit: { range: { start: end, end }, text }, cursor: range.start };
}

export function replaceByValue(notebook: Notebook, range: Range, value: PrintedValue): Rewrite {
  assertWholeValue(value);
  const form = readPrinted(value.text);
  const isObject = ({ text }: { text: string }) => text.startsWith('#object[');
  if (!form || isElided(value.text) || descendants(form).some(isObject))
    throw new Problem('What was printed of this value does not read back as it, so nothing is written.');

  const lines = layOut(form, Math.max(LEAST_WIDTH, WIDTH - range.start.col)).map(plainText);
  // Laying out spells control characters out, which would change a string.
  const isExact = harmless(value.text) === value.text;
  const text = isExact ? lines.join(`\n${' '.repeat(range.start.col)}`) : value.text;
  // Its brackets may be all that parted the form from its neighbours.
  const before = /[^\s,([{'`~@^]$/.test(lineBefore(notebook, range.start).replace(/#_$/, '')) ? ' ' : '';
  const after = /^[^\s,)\]};]/.test(lineAfter(notebook, range.end)) ? ' ' : '';
  return { edit: { range, text: before + text + after }, cursor: range.start };
}
