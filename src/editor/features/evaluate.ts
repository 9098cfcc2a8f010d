import { localHint } from '../../analysis/context.ts';
import type { Cell } from '../../cells/cell.ts';
import { cellAround, cellAt, codeCellAt, formAt, nestedRichForm, symbolAt } from '../../cells/cursor.ts';
import { step } from '../../cells/motion.ts';
import { allCells, cellsAbove, cellsBelow, cellsInRange } from '../../cells/selection.ts';
import { Problem } from '../../problem.ts';
import type { Runner } from '../../running/runner.ts';
import { cellTasks, codeTask, codeTasks, type Task } from '../../running/task.ts';
import { compare, fromBytes, type Range, toBytes } from '../../syntax/position.ts';
import { headsAt } from '../../workspace/heads-at.ts';
import { type Call, choose, type Effect, type Feature } from '../command.ts';
import { dispatch } from '../dispatch.ts';
import { evaluateInContext } from './context.ts';
import { isDataFile, readCells } from './edn.ts';
import { rerunDependents, runNeeded, runStale } from './reload.ts';

/** Runs cells that the user asked for, and then their dependents if the option says so. */
function evaluate(call: Call, cells: readonly Cell[], how: Pick<Task, 'skipsTests'> = {}): undefined {
  const { editor, buffer, bang } = call;
  if (cells.length === 0) throw new Problem('No cell to run here.');
  if (isDataFile(buffer)) return readCells(call, cells);

  const tasks = cellTasks(buffer.book, cells).map((task) => ({ ...task, ...how, redefines: bang }));
  const plan = (runner: Runner) => rerunDependents(call, runner, tasks);
  dispatch(call, tasks, editor.config.rerun_dependents ? { plan } : {}).catch((error) =>
    editor.report(error),
  );
}

/** Runs a part of a cell, and shows its value on a row. */
function evaluatePart(call: Call, range: Range, row: number, labelled: boolean): Promise<boolean> {
  const { book } = call.buffer;
  const code = book.notebook.textIn(range);
  const cell = cellAt(book.notebook, range.start);
  const offset = cell && book.notebook.blockAt(range.start.row).offset(range.start) - cell.codeStart;
  const hint = (message: string) =>
    cell && offset
      ? localHint(cell.code, offset, message, headsAt(book, row, call.buffer.project))
      : undefined;
  const task = { ...codeTask(book, code, range.start), hint, redefines: call.bang };
  return dispatch(call, [task], { lineResult: { row, label: labelled ? code : undefined } });
}

function atCursor(context: Call): undefined {
  const { notebook } = context.buffer.book;
  const cell = codeCellAt(notebook, context.cursor);
  const nested = nestedRichForm(notebook, cell, context.cursor);
  if (!nested) return evaluate(context, [cell]);
  evaluatePart(context, nested, nested.end.row, false).catch((error) => context.editor.report(error));
}

const SCOPES: Record<string, (call: Call) => Effect | undefined | Promise<unknown>> = {
  '': (call) =>
    call.rows ? evaluate(call, cellsInRange(call.buffer.book.notebook, call.rows)) : atCursor(call),
  advance(call) {
    const { notebook } = call.buffer.book;
    const current = cellAround(notebook, call.cursor);
    // From prose it only moves on, so that one key walks through a notebook.
    if (current?.kind === 'code') atCursor(call);
    const from = current && compare(current.range.start, call.cursor) > 0 ? current.range.start : call.cursor;
    // It never walks into a rich or discarded cell, which the next press would run.
    const next = step(
      notebook,
      from,
      1,
      (cell) =>
        cell.loaded ||
        (cell.kind === 'code' &&
          cell.rich &&
          !cell.discarded &&
          current?.rich === true &&
          cell.home === current.home),
    );
    if (!next && current?.kind !== 'code') throw new Problem('No cell to run from here on.');
    return next && { cursor: toBytes(notebook.lines, next.range.start) };
  },
  all: (call) => evaluate(call, allCells(call.buffer.book.notebook)),
  above: (call) => evaluate(call, cellsAbove(call.buffer.book.notebook, call.cursor)),
  below: (call) => evaluate(call, cellsBelow(call.buffer.book.notebook, call.cursor)),
  load: (call) => evaluate(call, allCells(call.buffer.book.notebook), { skipsTests: true }),
  stale(call) {
    const { book } = call.buffer;
    if (!isDataFile(call.buffer)) return runStale(call);
    const stale = [...book.results.keys()].flatMap((anchor) => (book.isStale(anchor) && anchor.cell) || []);
    return readCells(call, stale);
  },
  needed: (call) => (isDataFile(call.buffer) ? atCursor(call) : runNeeded(call)),
};

function evaluateWord(call: Call): Promise<boolean> {
  const { row, col } = call.cursor;
  const { start, text } = symbolAt(call.buffer.book.notebook.lines[row] ?? '', col);
  if (text === '') throw new Problem('No word at the cursor.');
  return evaluatePart(
    call,
    { start: { row, col: start }, end: { row, col: start + text.length } },
    row,
    true,
  );
}

function evaluateCode(call: Call): undefined | Promise<unknown> {
  const { buffer, cursor, args, selection } = call;
  const { book } = buffer;
  const { lines } = book.notebook;
  if (selection) {
    const [startRow, startByte, endRow, endByte] = selection;
    const range = {
      start: fromBytes(lines, [startRow, startByte]),
      end: fromBytes(lines, [endRow, endByte]),
    };
    return dispatch(call, codeTasks(book, book.notebook.textIn(range), range.start), {
      lineResult: { row: endRow },
    });
  }
  if (args !== '') {
    const tasks = codeTasks(book, args, { row: cursor.row, col: 0 });
    return dispatch(call, tasks, { lineResult: { row: cursor.row, label: args } });
  }
  const { cell, range } = formAt(book.notebook, cursor);
  const isWhole = book.notebook.textIn(range) === cell.code;
  return isWhole && range.end.row === cursor.row
    ? evaluate(call, [cell])
    : evaluatePart(call, range, cursor.row, true);
}

function clear({ buffer, cursor, bang }: Call): undefined {
  const { book } = buffer;
  const cell = cellAround(book.notebook, cursor);
  const anchor = cell && book.anchors.find(cell);
  const before = buffer.lineResults.length;
  buffer.keepLineResults(({ row }) => !bang && row !== cursor.row);
  const cleared = (anchor && book.results.delete(anchor)) || buffer.lineResults.length < before;
  if (!bang && !cleared) throw new Problem('No result here.');
  if (bang) book.results.clear();
  buffer.painter.changed(bang ? { from: 0, to: buffer.height } : cell?.rows);
}

export const evaluation: Feature = {
  commands: {
    CljCellEval: {
      run(call) {
        if (call.rows && call.args !== '') throw new Problem('Give a range or a scope, not both.');
        if (call.bang && (call.args === 'stale' || call.args === 'needed'))
          throw new Problem(`${call.args} takes no !. Run the defonce itself with :CljCellEval!.`);
        return choose(SCOPES, call.args, 'scope')(call);
      },
      complete: () => Object.keys(SCOPES).filter(Boolean),
    },
    CljEval: { run: (call) => (call.bang ? evaluateInContext(call) : evaluateCode(call)) },
    CljEvalWord: { run: evaluateWord },
    CljInterrupt: { run: ({ buffer }) => buffer.repl.interrupt() },
    CljClear: { run: clear },
    CljLog: { run: ({ editor, buffer }) => editor.log.open(buffer.id) },
  },
};
