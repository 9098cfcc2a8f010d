/** Orders stale tests so that bad news comes soonest: those that failed last time, then those nearest to a change. */
import { reachable } from '../analysis/graph.ts';
import type { Result } from '../results/result.ts';
import { CellRun } from '../staleness/cell-run.ts';
import { callees, toTest } from '../staleness/dependencies.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import type { ProjectCell } from '../workspace/project-index.ts';

const usesOf = ({ code }: ProjectCell): string[] => toTest(code).flatMap(([names]) => names);

/** For all that some names reach, how many calls lie between it and a definition that changed after `since`. */
function distances(
  { history, rules }: ReplState,
  names: readonly string[],
  since: number,
): Map<string, number> {
  const users = new Map<string, string[]>();
  const found = new Map<string, number>();
  reachable(names, (name) => {
    const version = history.current(name);
    if (version && (version.clock > since || !rules.cellOf(version))) found.set(name, 1);
    const used = [...(version ? callees(version.code) : []), ...rules.additionsTo(name)];
    for (const other of used) if (!users.get(other)?.push(name)) users.set(other, [name]);
    return used;
  });
  // A map that grows as it is read is a queue, so this goes breadth first.
  for (const [name, distance] of found)
    for (const user of users.get(name) ?? []) if (!found.has(user)) found.set(user, distance + 1);
  return found;
}

/** A number for each stale test, given with its last result. The lowest goes first. A test that is itself edited has 0. */
export function ranksOf(state: ReplState, tests: ReadonlyMap<ProjectCell, Result>): Map<ProjectCell, number> {
  const clockOf = ({ run }: Result) => (run instanceof CellRun && run.state === state ? run.clock : Infinity);
  const since = [...tests.values()].reduce((least, result) => Math.min(least, clockOf(result)), Infinity);
  const near = distances(state, [...tests.keys()].flatMap(usesOf), since);
  const rankOf = (found: ProjectCell, result: Result) => {
    if (result.troubled) return -1;
    if (result.source.code !== found.cell.code) return 0;
    return Math.min(near.size + 1, ...usesOf(found).flatMap((name) => near.get(name) ?? []));
  };
  return new Map([...tests].map(([found, result]) => [found, rankOf(found, result)]));
}
