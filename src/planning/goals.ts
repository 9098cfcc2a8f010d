/** Which cells `stale`, `needed` and `rerun_dependents` are out to run. `plan.ts` adds what those need. */
import { reachable } from '../analysis/graph.ts';
import type { Anchor } from '../cells/anchors.ts';
import type { CellInBook, LiveNotebook } from '../results/live-notebook.ts';
import { CellRun } from '../staleness/cell-run.ts';
import { callees, toRun, toTest } from '../staleness/dependencies.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import type { Goal } from './plan.ts';

function goalAt(state: ReplState, book: LiveNotebook, anchor: Anchor, reason: string): Goal[] {
  const cell = anchor.cell && state.cellAt(state.workspace.fileOf(book), anchor.cell);
  if (!cell) return [];
  return [
    { cell, reason, tested: cell.code.analysis.isTest || book.results.get(anchor)?.tests !== undefined },
  ];
}

/** The cell itself. If it is a function, what it calls is to be there as well. */
export const neededGoals = (state: ReplState, book: LiveNotebook, anchor: Anchor): Goal[] =>
  goalAt(state, book, anchor, 'asked for').map((goal) => ({ ...goal, asked: true, calls: true }));

/** Whether `stale` is to run a cell: it is stale, has failed for want of a definition, or is marked as kept itself. */
export function isMarked(book: LiveNotebook, anchor: Anchor): boolean {
  const { stale, hint, rerunRenews } = book.check(anchor);
  return stale || hint !== undefined || rerunRenews === true;
}

function markedGoals(state: ReplState, book: LiveNotebook, isWanted: (anchor: Anchor) => boolean): Goal[] {
  const anchors = [...book.results.keys()].filter((anchor) => anchor.cell?.loaded && isWanted(anchor));
  const goals = anchors.flatMap((anchor) => {
    const { cause, kept } = book.check(anchor);
    return goalAt(state, book, anchor, (cause ?? kept) ? `uses ${cause ?? kept}` : 'stale');
  });
  return goals.sort((a, b) => a.cell.cell.rows.from - b.cell.cell.rows.from);
}

/** The top-level cells that are marked in a buffer. The user sees those marks, and so has asked for them all. */
export const staleGoals = (state: ReplState, books: readonly LiveNotebook[]): Goal[] =>
  books
    .flatMap((book) => markedGoals(state, book, (anchor) => isMarked(book, anchor)))
    .map((goal) => ({ ...goal, asked: true }));

/** The marked cells that reach something that one of the tasks has defined. */
export function dependentGoals(
  state: ReplState,
  books: readonly LiveNotebook[],
  tasks: readonly CellInBook[],
): Goal[] {
  const runOf = ({ book, anchor }: CellInBook) => {
    const run = anchor && book.results.get(anchor)?.run;
    return run instanceof CellRun && run.state === state ? run : undefined;
  };
  const defined = tasks.flatMap((task) => runOf(task)?.code.provides ?? []);
  const marked = books
    .flatMap((book) =>
      markedGoals(state, book, (anchor) => runOf({ book, anchor }) !== undefined && isMarked(book, anchor)),
    )
    .map((goal) => {
      const { code } = goal.cell;
      return { goal, uses: (goal.tested ? toTest(code) : toRun(code)).flatMap(([names]) => names) };
    });

  const users = new Map<string, string[]>();
  reachable(
    marked.flatMap(({ uses }) => uses),
    (name) => {
      const version = state.history.current(name);
      const used = [...(version ? callees(version.code) : []), ...state.rules.additionsTo(name)];
      for (const other of used) if (!users.get(other)?.push(name)) users.set(other, [name]);
      return used;
    },
  );
  const affected = reachable(defined, (name) => users.get(name) ?? []);
  return marked.filter(({ uses }) => uses.some((name) => affected.has(name))).map(({ goal }) => goal);
}
