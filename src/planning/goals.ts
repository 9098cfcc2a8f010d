/** Which cells `stale`, `needed` and `rerun_dependents` are out to run. `needs.ts` adds what those need. */
import { reachable } from '../analysis/graph.ts';
import type { Anchor } from '../cells/anchors.ts';
import { callees } from '../history/versions.ts';
import type { CellInBook, LiveNotebook } from '../results/live-notebook.ts';
import { CellRun } from '../staleness/cell-run.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import { usesOf } from '../staleness/staleness.ts';
import type { Goal } from './needs.ts';

function goalAt(state: ReplState, book: LiveNotebook, anchor: Anchor): Goal[] {
  const cell = anchor.cell && state.cellAt(state.workspace.fileOf(book), anchor.cell);
  if (!cell) return [];
  return [
    { cell, runs: true, tested: cell.code.analysis.isTest || book.results.get(anchor)?.tests !== undefined },
  ];
}

/** The cell itself. If it is a function, what it calls is to be there as well. */
export const neededGoals = (state: ReplState, book: LiveNotebook, anchor: Anchor): Goal[] =>
  goalAt(state, book, anchor).map((goal) => ({ ...goal, calls: true }));

/** The top-level cells whose results are stale, or are errors for want of a definition that has not run. */
export function staleGoals(
  state: ReplState,
  books: readonly LiveNotebook[],
  among = (_: CellRun) => true,
): Goal[] {
  return books.flatMap((book) => {
    const goals = [...book.results].flatMap(([anchor, { run }]) => {
      if (!anchor.cell?.loaded || (run instanceof CellRun && !among(run))) return [];
      const { stale, hint } = book.check(anchor);
      return stale || hint ? goalAt(state, book, anchor) : [];
    });
    return goals.sort((a, b) => a.cell.cell.rows.from - b.cell.cell.rows.from);
  });
}

/** The stale cells that reach something that one of the tasks has defined. */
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
  const stale = staleGoals(state, books, (run) => run.state === state).flatMap((goal) => {
    const { file, cell } = goal.cell;
    const run = runOf({ book: file.book, anchor: file.book.anchors.tie(cell) });
    return run ? { goal, uses: usesOf(run) } : [];
  });

  const users = new Map<string, string[]>();
  reachable(
    stale.flatMap(({ uses }) => uses),
    (name) => {
      const version = state.history.current(name);
      const used = [...(version ? callees(version.code) : []), ...state.versions.additionsTo(name)];
      for (const other of used)
        users
          .set(other, users.get(other) ?? [])
          .get(other)
          ?.push(name);
      return used;
    },
  );
  const affected = reachable(defined, (name) => users.get(name) ?? []);
  return stale.filter(({ uses }) => uses.some((name) => affected.has(name))).map(({ goal }) => goal);
}
