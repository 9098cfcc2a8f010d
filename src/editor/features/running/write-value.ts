/** The keys that evaluate a form and write its value into the buffer. They write only what still fits the text. */
import type { Cell } from '../../../cells/cell.ts';
import { codeCellAt, formAt, nestedRichForm } from '../../../cells/cursor.ts';
import { recordResult } from '../../../editing/record-result.ts';
import type { Rewrite } from '../../../editing/rewrite.ts';
import { commentValue, replaceByValue } from '../../../editing/write-value.ts';
import { Problem } from '../../../problem.ts';
import type { PrintedValue } from '../../../repl/evaluation.ts';
import type { Result } from '../../../results/result.ts';
import { compare, type Range } from '../../../syntax/position.ts';
import { type Call, choose, type Feature } from '../../command.ts';
import { effectOf } from '../text/editing.ts';
import { evaluatePart, runCells, wordAt } from './evaluate.ts';

/** How often a write is tried while other edits keep overtaking it. */
const MAX_TRIES = 5;

const FORMS: Record<string, (call: Call) => Range> = {
  form: ({ buffer, cursor }) => formAt(buffer.book.notebook, cursor).range,
  cell({ buffer: { book }, cursor }) {
    const cell = codeCellAt(book.notebook, cursor);
    return nestedRichForm(book.notebook, cell, cursor) ?? codeRange(cell);
  },
  word: wordAt,
};

const codeRange = (cell: Cell): Range => ({ start: cell.home.position(cell.codeStart), end: cell.range.end });

/** Follows a form through edits elsewhere. The function gives its range now, unless its cell has changed. */
function follow({ buffer: { book } }: Call, cell: Cell, range: Range): () => Range | undefined {
  const anchor = book.anchors.tie(cell);
  const block = book.notebook.blockAt(range.start.row);
  const [from, to] = [block.offset(range.start) - cell.start, block.offset(range.end) - cell.start];
  return () => {
    const now = anchor.cell;
    if (now?.text !== cell.text) return undefined;
    return { start: now.home.position(now.start + from), end: now.home.position(now.start + to) };
  };
}

type Writer = (range: Range, value: PrintedValue, isWhole: boolean) => Rewrite;

async function evaluateAndWrite(call: Call, range: Range, write: Writer): Promise<void> {
  const { editor, buffer } = call;
  const cell = codeCellAt(buffer.book.notebook, range.start);
  if (compare(range.start, cell.range.start) < 0 || compare(range.end, cell.range.end) > 0)
    throw new Problem('No form at the cursor.');
  const isWhole = buffer.book.notebook.textIn(range) === cell.code;
  const rangeNow = follow(call, cell, range);

  const result: Result | undefined = isWhole
    ? await runCells(call, [cell])
    : await evaluatePart(call, range, range.end.row, true);
  // The error or the failed test is on the screen.
  if (result?.outcome.state !== 'done' || result.troubled) return;
  const value = result.outcome.value ?? { text: 'nil', cut: false };

  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const now = rangeNow();
    if (!now) throw new Problem('The cell was edited while it ran, so nothing is written.');
    const { edit } = effectOf(call, write(now, value, isWhole));
    if (await editor.lua.call('effects', 'write', buffer.id, buffer.tick, edit)) return;
  }
  throw new Problem('The buffer kept changing, so nothing is written.');
}

function comment(call: Call): Promise<void> {
  const { book } = call.buffer;
  return evaluateAndWrite(call, choose(FORMS, call.args, 'form')(call), (range, value, isWhole) => {
    if (!isWhole) return commentValue(book.notebook, range, value);
    if (book.isStale(book.anchors.tie(codeCellAt(book.notebook, range.start))))
      throw new Problem('This value is stale, so it is not recorded. Run :CljCellEval needed first.');
    return recordResult(book, range.start);
  });
}

function replace(call: Call): Promise<void> {
  const { notebook } = call.buffer.book;
  return evaluateAndWrite(call, formAt(notebook, call.cursor).range, (range, value) =>
    replaceByValue(notebook, range, value),
  );
}

export const valueWriting: Feature = {
  commands: { CljEvalComment: { run: comment }, CljEvalReplace: { run: replace } },
};
