import type { Cell } from '../../cells/cell.ts';
import { cellAround, codeCellAt, formAt, nestedRichForm } from '../../cells/cursor.ts';
import { step } from '../../cells/motion.ts';
import { allCells, cellsAbove, cellsBelow, cellsInRange, staleCells } from '../../evaluation/plan.ts';
import { cellTask, codeTask, codeTasks } from '../../evaluation/task.ts';
import { Problem } from '../../problem.ts';
import { compare, fromBytes, type Range, toBytes } from '../../syntax/position.ts';
import { type Call, type Context, choose, type Effect, type Feature } from '../command.ts';
import { type Dispatch, dispatch } from '../dispatch.ts';

function runCells(context: Context, cells: readonly Cell[], options?: Dispatch): Promise<boolean> {
  return dispatch(
    context,
    cells.map((cell) => cellTask(context.buffer.book, cell)),
    options,
  );
}

/** Runs what `plan` gives, and again if that made other cells stale, as a changed definition can. */
async function runStale(context: Context, plan: () => Cell[]): Promise<void> {
  const { book } = context.buffer;
  const { anchors } = book;
  const ran = new Set<unknown>();
  for (let cells = plan(); cells.some((cell) => !ran.has(anchors.tie(cell))); cells = plan()) {
    for (const cell of cells) ran.add(anchors.tie(cell));
    // An `ns` form with no result ran only for the sake of other cells, not as the start of its file.
    const partial = cells.some((cell) => cell.traits.declares && !book.resultOf(cell));
    if (!(await runCells(context, cells, { partial }))) return;
  }
}

/** Runs cells that the user asked for, and then their dependents if the option says so. */
function evaluate(context: Context, cells: readonly Cell[], options?: Dispatch): undefined {
  const { editor, buffer } = context;
  if (cells.length === 0) throw new Problem('No cell to run here.');
  const causes = cells.map((cell) => buffer.book.anchors.tie(cell));
  runCells(context, cells, options)
    .then(async (succeeded) => {
      if (succeeded && editor.config.rerun_dependents)
        await runStale(context, () => staleCells(buffer.book, causes));
    })
    .catch((error) => editor.report(error));
}

function evaluateRange(context: Context, range: Range, row: number, labelled: boolean): Promise<boolean> {
  const { book } = context.buffer;
  const code = book.notebook.textIn(range);
  return dispatch(context, [codeTask(book, code, range.start)], {
    lineResult: { row, label: labelled ? code : undefined },
  });
}

function atCursor(context: Context): undefined {
  const { notebook } = context.buffer.book;
  const cell = codeCellAt(notebook, context.cursor);
  const nested = nestedRichForm(notebook, cell, context.cursor);
  if (!nested) return evaluate(context, [cell]);
  evaluateRange(context, nested, nested.end.row, false).catch((error) => context.editor.report(error));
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
  async stale(call) {
    const plan = () => staleCells(call.buffer.book);
    if (plan().length === 0) return call.editor.lua.say('No stale cell to run.');
    await runStale(call, plan);
  },
  needed(call) {
    const { book, analyses, repl, target } = call.buffer;
    const cells = analyses.needed(codeCellAt(book.notebook, call.cursor), repl.current(target)?.lifetime);
    return evaluate(call, cells, { partial: true });
  },
};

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
    : evaluateRange(call, range, cursor.row, true);
}

function clear({ buffer, cursor, bang }: Call): undefined {
  const { book } = buffer;
  const cell = cellAround(book.notebook, cursor);
  const anchor = cell && book.anchors.find(cell);
  const lineResults = buffer.lineResults.filter(({ row }) => !bang && row !== cursor.row);
  const cleared = (anchor && book.results.delete(anchor)) || lineResults.length < buffer.lineResults.length;
  if (!bang && !cleared) throw new Problem('No result here.');
  if (bang) book.results.clear();
  buffer.lineResults = lineResults;
  buffer.painter.changed(bang ? { from: 0, to: buffer.height } : cell?.rows);
}

export const evaluation: Feature = {
  commands: {
    CljCellEval: {
      run(call) {
        if (call.rows && call.args !== '') throw new Problem('Give a range or a scope, not both.');
        return choose(SCOPES, call.args, 'scope')(call);
      },
      complete: () => Object.keys(SCOPES).filter(Boolean),
    },
    CljEval: { run: evaluateCode },
    CljInterrupt: { run: ({ buffer }) => buffer.repl.interrupt() },
    CljClear: { run: clear },
    CljLog: { run: ({ editor, buffer }) => editor.log.open(buffer.id) },
  },
};
