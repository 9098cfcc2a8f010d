/** The commands that work out for themselves what to run: `stale`, `needed`, `rerun_dependents` and `:CljReload`. */
import { inSlices } from '../../analysis/slices.ts';
import type { Anchor } from '../../cells/anchors.ts';
import { codeCellAt } from '../../cells/cursor.ts';
import { dependentGoals, neededGoals, staleGoals } from '../../planning/goals.ts';
import type { Goal } from '../../planning/needs.ts';
import { count, Problem } from '../../problem.ts';
import { portFiles } from '../../project/port-files.ts';
import type { LiveNotebook } from '../../results/live-notebook.ts';
import type { Runner } from '../../running/runner.ts';
import type { Task } from '../../running/task.ts';
import { Updater } from '../../running/updater.ts';
import type { Context, Feature } from '../command.ts';
import { dispatch } from '../dispatch.ts';

/** Runs some goals after what they need, and says what that took in other files. */
async function reach({ editor, buffer }: Context, runner: Runner, goals: () => Goal[]) {
  const update = new Updater(runner);
  const succeeded = await update.reach(goals);
  const summary = update.summary(editor.workspace.fileOf(buffer.book));
  if (summary && succeeded) editor.say(summary);
  return { succeeded, isIdle: update.isIdle };
}

function staleAnchors(book: LiveNotebook): Anchor[] {
  return [...book.results.keys()].filter((anchor) => {
    const { stale, hint } = book.check(anchor);
    return stale || hint !== undefined;
  });
}

export async function runStale(context: Context): Promise<void> {
  const { editor, buffer } = context;
  const { book, repl } = buffer;
  const sayWhatIsLeft = async () => {
    const left = (await inSlices(() => staleAnchors(book))).filter(({ cell }) => !cell?.loaded).length;
    if (left === 0) return editor.lua.say('No stale cell to run.');
    editor.lua.say(`Left ${count(left, 'stale rich cell')}: those run only when you ask for them.`);
  };
  // With nothing to run, no REPL is started.
  editor.workspace.look();
  const mayHaveWork =
    repl.queue.busy || (await inSlices(() => staleAnchors(book))).some(({ cell }) => cell?.loaded);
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

function reload(context: Context): Promise<boolean> {
  const { editor, buffer } = context;
  const { repl } = buffer;
  // A REPL that runs may have loaded files, but one that we would start has none.
  if (!repl.current(buffer.target) && !repl.progress && portFiles(buffer.target, 'clj').length === 0)
    throw new Problem('No REPL is connected, so there is nothing to reload. Evaluate a cell first.');
  return dispatch(context, [], {
    async plan(runner) {
      const update = new Updater(runner);
      const succeeded = await update.reload();
      if (succeeded) editor.say(update.summary() || 'The REPL is up to date.');
      return succeeded;
    },
  });
}

export const reloading: Feature = { commands: { CljReload: { run: reload } } };
