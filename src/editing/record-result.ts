import type { Cell } from '../cells/cell.ts';
import { harmless, plainText } from '../present/line.ts';
import { layOut } from '../present/values/layout.ts';
import { Problem } from '../problem.ts';
import type { LiveNotebook } from '../results/live-notebook.ts';
import { holds, type Position } from '../syntax/position.ts';
import { readPrinted } from '../syntax/printed.ts';
import { indentAt, lineAfter, pastRemark, type Rewrite, wholeCellAt } from './rewrite.ts';

const RESULT_WIDTH = 80;
const ARROW = ';; => ';

function recordedLines(book: LiveNotebook, cell: Cell, width: number): string[] {
  const anchor = book.anchors.find(cell);
  const outcome = book.resultOf(cell)?.outcome;
  if (!anchor || outcome?.state !== 'done')
    throw new Problem('This cell has no value to write. Evaluate it first.');
  if (book.isStale(anchor)) throw new Problem('This result is stale. Evaluate the cell again first.');
  if (outcome.value?.cut)
    throw new Problem('This value was cut short by the print quota, so it cannot be recorded.');
  const text = outcome.value?.text ?? 'nil';
  const form = readPrinted(text);
  return form ? layOut(form, width).map(plainText) : text.split(/\r?\n/).map(harmless);
}

/** Writes or replaces the `;; => value` comment of a cell. */
export function recordResult(book: LiveNotebook, at: Position): Rewrite {
  const { notebook } = book;
  const cell = wholeCellAt(notebook, at);
  if (cell.kind === 'prose') throw new Problem('This is prose, so it has no result.');
  const indent = indentAt(notebook, cell.range.start);
  const lines = recordedLines(book, cell, Math.max(40, RESULT_WIDTH - indent.length - ARROW.length));
  const comment = ARROW + lines.join(`\n${indent};;${' '.repeat(ARROW.length - 2)}`);
  const cursor = holds(cell.range, at) ? at : cell.range.start;
  if (cell.recorded)
    return {
      edit: {
        range: { start: cell.home.position(cell.recorded.start), end: cell.fullRange.end },
        text: comment,
      },
      cursor,
    };
  const start = pastRemark(notebook, cell.range.end);
  const rest = lineAfter(notebook, start).replace(/\r$/, '');
  const end = { row: start.row, col: start.col + rest.length - rest.trimStart().length };
  // Indented prose on the next line would read as more of the value.
  const tail =
    rest !== '' ? `\n${indent}` : /^\s*;+(\s\s|\t)/.test(notebook.lines[start.row + 1] ?? '') ? '\n' : '';
  return { edit: { range: { start, end }, text: `\n${indent}${comment}${tail}` }, cursor };
}
