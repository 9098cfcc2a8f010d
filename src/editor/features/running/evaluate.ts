/** The commands and keys that run cells and forms, and those that stop them and clear their results. */
import { analyse } from '../../../analysis/cell-analysis.ts';
import { localHint } from '../../../analysis/context.ts';
import type { Cell } from '../../../cells/cell.ts';
import { cellAround, cellAt, codeCellAt, formAt, nestedRichForm, symbolAt } from '../../../cells/cursor.ts';
import { step } from '../../../cells/motion.ts';
import { allCells, cellsAbove, cellsBelow, cellsInRange } from '../../../cells/selection.ts';
import { count, Problem } from '../../../problem.ts';
import type { Result } from '../../../results/result.ts';
import type { Runner } from '../../../running/runner.ts';
import { cellTasks, codeTask, codeTasks, type Task } from '../../../running/task.ts';
import { compare, fromBytes, type Range, toBytes } from '../../../syntax/position.ts';
import { headsAt } from '../../../workspace/heads-at.ts';
import { type Call, choose, type Effect, type Feature } from '../../command.ts';
import { type DispatchOptions, dispatch } from '../../dispatch.ts';
import { calledAt, withCallLocals } from '../../recording/in-call.ts';
import { isDataFile, readCells } from './edn.ts';
import { evaluatePrevious, remember, rememberCode } from './previous.ts';
import { rerunDependents, runNeeded, runStale } from './reload.ts';
import { evaluateWithLocals } from './with-locals.ts';

/** Dispatches tasks, and resolves to the result of the last, if it has run. */
async function resultOf(
  call: Call,
  tasks: readonly Task[],
  options: DispatchOptions,
): Promise<Result | undefined> {
  const last = tasks.at(-1);
  let found: Result | undefined;
  const finished: DispatchOptions['finished'] = (task, result) => {
    if (last?.anchor ? task.anchor === last.anchor : task.source.code === last?.source.code) found = result;
  };
  await dispatch(call, tasks, { ...options, finished });
  return found;
}

/** Has the key for the previous evaluation run these cells, as they are by then. */
function rememberCells(call: Call, tasks: readonly Task[], how: CellRunning): void {
  const { buffer, bang } = call;
  const anchors = tasks.map(({ anchor }) => anchor);
  remember(call, async (later) => {
    const cells = anchors.flatMap((anchor) => anchor?.cell ?? []);
    const [first] = cells;
    if (!first) throw new Problem('The cell that was evaluated last is gone.');
    const { row } = later.cursor;
    const isAtCursor = later.buffer === buffer && first.rows.from <= row && row < first.rows.to;
    const label = cells.length === 1 ? first.code : count(cells.length, 'cell');
    return runCells({ ...later, bang }, cells, how, buffer, isAtCursor ? {} : { lineResult: { row, label } });
  });
}

type CellRunning = Pick<Task, 'skipsTests'>;

/** Runs cells of a buffer that the user asked for, and then their dependents if the option says so. */
export async function runCells(
  call: Call,
  cells: readonly Cell[],
  how: CellRunning = {},
  home = call.buffer,
  options: DispatchOptions = {},
): Promise<Result | undefined> {
  if (isDataFile(home)) {
    readCells(call, cells);
    return home.book.resultOf(cells.at(-1));
  }
  const tasks = cellTasks(home.book, cells).map((task) => ({ ...task, ...how, redefines: call.bang }));
  rememberCells({ ...call, buffer: home }, tasks, how);
  const plan = (runner: Runner) => rerunDependents(call, runner, tasks);
  return resultOf(call, tasks, { ...options, ...(call.editor.config.rerun_dependents && { plan }) });
}

function evaluate(call: Call, cells: readonly Cell[], how: CellRunning = {}): undefined {
  if (cells.length === 0) throw new Problem('No cell to run here.');
  runCells(call, cells, how).catch((error) => call.editor.report(error));
}

/** Runs code that is no whole cell, and shows its value on a row. */
async function runCode(call: Call, asked: readonly Task[], row: number, label?: string) {
  const tasks = calledAt(call, row) ? await withCallLocals(call, asked) : asked;
  rememberCode(call, tasks, label ?? asked.map(({ source }) => source.code).join(' '));
  return resultOf(call, tasks, { lineResult: { row, label } });
}

export function evaluatePart(call: Call, range: Range, row: number, labelled: boolean) {
  const { book } = call.buffer;
  const code = book.notebook.textIn(range);
  const cell = cellAt(book.notebook, range.start);
  const offset = cell && book.notebook.blockAt(range.start.row).offset(range.start) - cell.codeStart;
  const hint = (message: string) =>
    cell && offset
      ? localHint(cell.code, offset, message, headsAt(book, row, call.buffer.project))
      : undefined;
  const task = { ...codeTask(book, code, range.start), hint, redefines: call.bang };
  return runCode(call, [task], row, labelled ? code : undefined);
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
    // It never walks into a rich or discarded cell, which the next press would run. It may walk on inside one.
    const isInSameComment = (cell: Cell) => current?.rich === true && cell.rich && cell.home === current.home;
    const isStop = (cell: Cell) =>
      cell.loaded || (cell.kind === 'code' && !cell.discarded && isInSameComment(cell));
    const next = step(notebook, from, 1, isStop);
    if (!next && current?.kind !== 'code') throw new Problem('No cell to run from here on.');
    return next && { cursor: toBytes(notebook.lines, next.range.start) };
  },
  all: (call) => evaluate(call, allCells(call.buffer.book.notebook)),
  above: (call) => evaluate(call, cellsAbove(call.buffer.book.notebook, call.cursor)),
  below: (call) => evaluate(call, cellsBelow(call.buffer.book.notebook, call.cursor)),
  load: (call) => evaluate(call, allCells(call.buffer.book.notebook), { skipsTests: true }),
  stale(call) {
    const { book } = call.buffer;
    if (!isDataFile(call.buffer)) {
      remember(call, (later) => runStale({ ...later, buffer: call.buffer }));
      return runStale(call);
    }
    const stale = [...book.results.keys()].flatMap((anchor) => (book.isStale(anchor) && anchor.cell) || []);
    return readCells(call, stale);
  },
  needed(call) {
    if (isDataFile(call.buffer)) return atCursor(call);
    const { book } = call.buffer;
    rememberCells(call, cellTasks(book, [codeCellAt(book.notebook, call.cursor)]), {});
    return runNeeded(call);
  },
};

export function wordAt({ buffer, cursor: { row, col } }: Call): Range {
  const { start, text } = symbolAt(buffer.book.notebook.lines[row] ?? '', col);
  if (text === '') throw new Problem('No word at the cursor.');
  return { start: { row, col: start }, end: { row, col: start + text.length } };
}

/** A macro of the user's may define a test too, so a name such as `def-db-test` will do. */
function runTestAtCursor(call: Call): undefined {
  const cell = codeCellAt(call.buffer.book.notebook, call.cursor);
  const isTest =
    analyse(cell.code, [':clj', ':cljs']).isTest || /^\(\S*def\S*(test|spec|flow)/.test(cell.code);
  if (!isTest && !call.buffer.book.resultOf(cell)?.tests) throw new Problem('No test at the cursor.');
  return evaluate(call, [cell]);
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
    return runCode(call, codeTasks(book, book.notebook.textIn(range), range.start), endRow);
  }
  if (args !== '') {
    const tasks = codeTasks(book, args, { row: cursor.row, col: 0 });
    return runCode(call, tasks, cursor.row, args);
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
    CljEval: { run: (call) => (call.bang ? evaluateWithLocals(call) : evaluateCode(call)) },
    CljEvalWord: { run: (call) => evaluatePart(call, wordAt(call), call.cursor.row, true) },
    CljEvalPrevious: { run: evaluatePrevious },
    CljEvalTest: { run: runTestAtCursor },
    CljInterrupt: { run: ({ buffer }) => buffer.repl.interrupt() },
    CljClear: { run: clear },
    CljLog: { run: ({ editor, buffer, args }) => editor.log.open(buffer.id, args === 'vertical') },
  },
};
