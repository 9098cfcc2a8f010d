/** The commands that work out for themselves what to run: `stale`, `needed`, `rerun_dependents` and `:CljReload`. */
import { labelOf } from '../../../analysis/scope.ts';
import { inSlices } from '../../../analysis/slices.ts';
import { codeCellAt } from '../../../cells/cursor.ts';
import { dependentGoals, isMarked, neededGoals, staleGoals } from '../../../planning/goals.ts';
import type { Goal } from '../../../planning/plan.ts';
import { harmless } from '../../../present/line.ts';
import { count, Problem } from '../../../problem.ts';
import { portFiles } from '../../../project/port-files.ts';
import { needsRuntime } from '../../../repl/runtime/absent.ts';
import { filesToReload, reloadAll } from '../../../running/full-reload.ts';
import type { Runner } from '../../../running/runner.ts';
import { codeTask, type Task } from '../../../running/task.ts';
import { describeCell } from '../../../running/update-report.ts';
import { Updater } from '../../../running/updater.ts';
import { quoteSymbol } from '../../../syntax/data.ts';
import type { ProjectCell } from '../../../workspace/project-index.ts';
import type { SourceFile } from '../../../workspace/source-file.ts';
import { type Call, type Context, choose, type Feature } from '../../command.ts';
import { dispatch } from '../../dispatch.ts';

/** Runs some goals after what they need, and says what that took in other files. */
async function reach({ editor, buffer }: Context, runner: Runner, goals: () => Goal[]) {
  const updater = new Updater(runner);
  const succeeded = await updater.reach(goals);
  const { report } = updater;
  const summary = report.summary(editor.workspace.fileOf(buffer.book));
  if (summary && succeeded) editor[report.hasWarning ? 'warn' : 'say'](summary);
  return { succeeded, isIdle: report.isIdle };
}

export async function runStale(context: Context): Promise<void> {
  const { editor, buffer } = context;
  const { book, repl } = buffer;
  const marked = () => inSlices(() => [...book.results.keys()].filter((anchor) => isMarked(book, anchor)));
  const sayWhatIsLeft = async () => {
    const left = (await marked()).filter(({ cell }) => !cell?.loaded).length;
    if (left === 0) return editor.lua.say('No stale cell to run.');
    editor.lua.say(`Left ${count(left, 'stale rich cell')}: those run only when you ask for them.`);
  };
  // With nothing to run, no REPL is started.
  editor.workspace.look();
  const mayHaveWork = repl.queue.busy || (await marked()).some(({ cell }) => cell?.loaded);
  if (!mayHaveWork) return sayWhatIsLeft();

  await dispatch(context, [], {
    async plan(runner) {
      const { succeeded, isIdle } = await reach(context, runner, () => staleGoals(runner.state, [book]));
      if (succeeded && isIdle) await sayWhatIsLeft();
      return succeeded;
    },
  });
}

export function runNeeded(context: Context): Promise<boolean> {
  const { book } = context.buffer;
  const anchor = book.anchors.tie(codeCellAt(book.notebook, context.cursor));
  const plan = async (runner: Runner) =>
    (await reach(context, runner, () => neededGoals(runner.state, book, anchor))).succeeded;
  return dispatch(context, [], { plan });
}

/** Runs the cells, in any open buffer, that some tasks have made stale. */
export async function rerunDependents(
  context: Context,
  runner: Runner,
  tasks: readonly Task[],
): Promise<boolean> {
  const books = [...context.editor.buffers.values()].map(({ book }) => book);
  return (await reach(context, runner, () => dependentGoals(runner.state, books, tasks))).succeeded;
}

/** Only the runtime can tell what text a server has loaded, so without it we do not claim `upToDate`. */
const nothingToRun = ({ state: { evaluator } }: Runner, upToDate: string): string =>
  evaluator.runtime ? upToDate : `No edit to run. ${needsRuntime(evaluator, "Checking the server's files")}`;

/** Runs a reload, and resolves to the way of telling what it did. Undefined if it stopped. */
async function update(
  call: Call,
  work: (updater: Updater, runner: Runner) => Promise<boolean>,
  ifStopped?: string,
) {
  let tell: (() => void) | undefined;
  let whereStopped: string | undefined;
  const plan = async (runner: Runner) => {
    const updater = new Updater(runner);
    const { report } = updater;
    if (await work(updater, runner))
      tell = () =>
        call.editor[report.hasWarning ? 'warn' : 'say'](
          report.summary() || nothingToRun(runner, report.upToDate),
        );
    else if (whereStopped)
      call.editor.lua.warn([whereStopped, ...report.warnings, ifStopped].filter(Boolean).join('\n'));
    return tell !== undefined;
  };
  const stopped = (message: string) => {
    whereStopped = message;
  };
  await dispatch(call, [], { plan, stopped });
  return tell;
}

/** Calls those functions of the `reload` option that the REPL has. One that throws shows on the cursor's line. */
async function callHooks(call: Call, when: 'before' | 'after'): Promise<boolean> {
  const { editor, buffer, cursor } = call;
  for (const name of [editor.config.reload[when]].flat()) {
    const plan = async (runner: Runner) => {
      const { state } = runner;
      // Nothing is stopped for a reload that could not begin.
      if (when === 'before') await state.ask(() => filesToReload(state));
      const ns = state.evaluator.userNs ?? 'user';
      // `config.lua` has checked that the name is a symbol, which ClojureScript's `resolve` needs written out.
      const symbol = state.evaluator.language === 'clj' ? quoteSymbol(name) : `'${name}`;
      const found = await runner.housekeep({
        code: `(clojure.core/some? (clojure.core/resolve ${symbol}))`,
        ns,
        quiet: true,
      });
      if (found.state !== 'done' || found.value?.text !== 'true') {
        editor.log.note(`The REPL has no ${name} to call ${when} the reload.`);
        return true;
      }
      const task = codeTask(buffer.book, `(do (${name}) nil)`, { row: cursor.row, col: 0 });
      return runner.run([{ ...task, ns: 'user', declaration: undefined }]);
    };
    const label = `(${name})`;
    if (!(await dispatch(call, [], { plan, lineResult: { row: cursor.row, label } }))) {
      editor.warn(
        when === 'before'
          ? `${name} failed, so nothing was reloaded.`
          : `All is reloaded, but ${name} failed.`,
      );
      return false;
    }
    buffer.keepLineResults((shown) => shown.label !== label);
  }
  return true;
}

async function reloadWhole(call: Call): Promise<void> {
  if (!(await callHooks(call, 'before'))) return;
  const tell = await update(call, (updater, runner) => reloadAll(runner, updater));
  if (tell && (await callHooks(call, 'after'))) tell();
}

async function reload(call: Call): Promise<void> {
  const tell = await update(
    call,
    (updater) => updater.reload(),
    'Mend it and reload, or load all anew with :CljReload!',
  );
  tell?.();
}

function preview(call: Call): Promise<boolean> {
  const { editor } = call;
  const item = (file: SourceFile, line: number, text: string) => {
    const buffer = file.buffer && editor.bufferWith(file.buffer);
    return { ...(buffer ? { bufnr: buffer.id } : { filename: file.path }), lnum: line, text: harmless(text) };
  };
  const cellItem = (verb: string, found: ProjectCell, reason = '') =>
    item(found.file, found.cell.rows.from + 1, `${verb} ${describeCell(found)}: ${reason}`);
  return dispatch(call, [], {
    async plan(runner) {
      const { plan, cells, deleted } = await new Updater(runner).preview();
      const items = [
        ...deleted.map(([name, { file, line }]) => item(file, line, `remove ${labelOf(name)}: deleted`)),
        ...cells.map((cell) => cellItem('run', cell, plan.runs.get(cell))),
        ...[...plan.kept].map(([cell, reason]) => cellItem('keep', cell, `holds state; ${reason}`)),
        ...[...plan.stuck].map((cell) => cellItem('keep', cell, 'a defonce; edited')),
      ];
      if (items.length === 0) editor.say(nothingToRun(runner, 'The REPL is up to date.'));
      else editor.lua.post('navigate', 'trace', 'CljReload preview', items);
      return true;
    },
  });
}

export const reloading: Feature = {
  commands: {
    CljReload: {
      run(call) {
        const { repl, target } = call.buffer;
        const run = choose({ '': call.bang ? reloadWhole : reload, preview }, call.args, 'argument');
        if (call.bang && call.args !== '')
          throw new Problem(':CljReload! takes no argument. It loads every file, whole.');
        // A REPL that runs may have loaded files, but one that we would start has none.
        if (!repl.current(target) && !repl.progress && portFiles(target, 'clj').length === 0)
          throw new Problem('No REPL is connected, so there is nothing to reload. Evaluate a cell first.');
        return run(call);
      },
      complete: () => ['preview'],
    },
  },
};
