/**
 * A definition that took a function by value, as a table of routes does, goes on calling the plain one. So such
 * holders run again, by the reload's rules: one that holds state does not, and the user is told.
 */
import { reachable } from '../analysis/graph.ts';
import { labelOf } from '../analysis/scope.ts';
import { Role } from '../analysis/uses.ts';
import { heldFiles } from '../planning/outdated.ts';
import { Plan } from '../planning/plan.ts';
import type { Runner } from '../running/runner.ts';
import { sourceOf } from '../running/task.ts';
import { taskOf, Updater } from '../running/updater.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import type { Recorder, Recording } from './recorder.ts';

const TAKEN = Role.passed | Role.passedInSignature;
const CALLED = Role.called | Role.calledInSignature;

/** What to find the holders of. */
export interface Sought {
  readonly recordings: readonly Recording[];
  /** Those of their names whose callers may hold a closure of theirs, as an app does of its middleware. */
  readonly makers?: ReadonlySet<string>;
  /** If given, only the definitions of these names count as holders. */
  readonly only?: ReadonlySet<string>;
}

/** The names whose values a cell took when it ran: itself, or in the functions that it called then. */
function takenBy({ history }: ReplState, { code }: ProjectCell, makers: Sought['makers']): string[] {
  const codeOf = (name: string) => history.current(name)?.code;
  const called = [...reachable(code.usesAs(CALLED), (name) => codeOf(name)?.usesAs(Role.called) ?? [])];
  const isValue = (name: string) => (codeOf(name)?.analysis.kind ?? 'function') !== 'function';
  return [
    ...code.usesAs(TAKEN),
    ...called.filter((name) => makers?.has(name)),
    ...called.flatMap((name) => (isValue(name) ? name : (codeOf(name)?.usesAs(Role.passed) ?? []))),
  ];
}

/** Each definition that took the value of one of some names, or of such a definition, with the name that it took. */
function holdersOf(
  state: ReplState,
  { recordings, makers }: Sought,
  passesOn: (cell: ProjectCell) => boolean,
) {
  const candidates = heldFiles(state)
    .flatMap((file) => state.index.of(file).nonFunctions.flatMap((part) => part.cells()))
    .filter(({ cell, code }) => cell.loaded && !['function', 'type'].includes(code.analysis.kind))
    .filter(({ code }) => code.provides.some((name) => state.history.current(name)))
    .map((cell) => ({ cell, taken: new Set(takenBy(state, cell, makers)) }));
  const holders = new Map<ProjectCell, string>();
  const names = recordings.map(({ name }) => name);
  reachable(names, (name) =>
    candidates.flatMap(({ cell, taken }) => {
      if (!taken.has(name) || holders.has(cell)) return [];
      holders.set(cell, name);
      return passesOn(cell) ? cell.code.defines : [];
    }),
  );
  return holders;
}

const nameOf = ({ code }: ProjectCell): string => code.provides[0] ?? '';

/** The definitions that seem to be holders by their text, and may be by their values. */
async function findHolders(state: ReplState, recorder: Recorder, sought: Sought) {
  const { recordings, only } = sought;
  const isWanted = (cell: ProjectCell) => !only || cell.code.provides.some((name) => only.has(name));
  const suspects = [...(await state.ask(() => holdersOf(state, sought, () => true))).keys()].filter(isWanted);
  if (suspects.length === 0) return { stuck: [], free: [] };

  await state.survey.ask([...new Set(suspects.map(({ code }) => code.scope.ns))]);
  const defined = suspects.flatMap(({ code }) => code.defines);
  const keys = recordings.map(({ key }) => key);
  const possible = new Set(await recorder.call<string[]>('may-hold', { names: defined, keys }));
  const mayHold = ({ code }: ProjectCell) =>
    code.defines.length === 0 || code.defines.some((name) => possible.has(name));
  const isStuck = ({ code }: ProjectCell) => state.rules.holdsState(code) || code.analysis.once !== undefined;

  return state.ask(() => {
    const found = holdersOf(state, sought, (cell) => mayHold(cell) && !isStuck(cell));
    const holders = [...found].filter(([cell]) => isWanted(cell) && mayHold(cell));
    const free = holders.flatMap(([cell]) => (isStuck(cell) ? [] : cell));
    const goals = free.map((cell) => ({ cell, reason: 'holds a recorded function' }));
    return {
      stuck: holders.filter(([cell]) => isStuck(cell)),
      free: new Plan(state, goals)
        .inOrder()
        .filter((cell) => free.includes(cell))
        .map((cell) => ({ cell, reason: state.staleness.whyOutdated(nameOf(cell), cell) })),
    };
  });
}

export interface HolderReport {
  /** The names of those that ran, in that order. */
  readonly ran: readonly string[];
  /** A sentence on each that still has a plain function. */
  readonly warnings: readonly string[];
}

/** Has the holders of some recorded functions take the recorded ones. */
export async function rerunHolders(
  runner: Runner,
  recorder: Recorder,
  sought: Sought,
): Promise<HolderReport> {
  const { recordings, makers } = sought;
  const { stuck, free } = await findHolders(runner.state, recorder, sought);
  const label = (name: string) => labelOf(name, recordings[0]?.ns);
  const warnings = stuck.map(([cell, taken]) => {
    const evaluate = `evaluate it${cell.code.analysis.once ? ' with :CljCellEval!' : ''}`;
    const [held, cure] =
      makers?.has(taken) && !cell.code.usesAs(TAKEN).includes(taken)
        ? [`what ${label(taken)} made`, `To make that anew, ${evaluate}`]
        : [`${label(taken)} by value`, `Give it #'${label(taken)}, and ${evaluate}`];
    return `${label(nameOf(cell))} holds state and has ${held}, so its calls are not recorded. ${cure}.`;
  });
  if (free.length === 0) return { ran: [], warnings };

  // One that is up to date is given its value back when recording stops, so the history need not hear of it.
  const current = free.flatMap(({ cell, reason }) => (reason ? [] : cell));
  const held = { names: current.flatMap(({ code }) => code.defines), keys: recordings.map(({ key }) => key) };
  const ran: string[] = [];
  await recorder.call('note-holders', held);
  for (const cell of current) {
    if (runner.stop.aborted) break;
    const outcome = await runner.housekeep({ ...sourceOf(taskOf(cell, {})), quiet: true });
    if (outcome.state === 'done') ran.push(nameOf(cell));
    else warnings.push(`${label(nameOf(cell))} has it by value, and failed to run again.`);
  }
  await recorder.call('note-holders', { ...held, after: true });

  const outdated = free.flatMap((goal) => (goal.reason ? { ...goal, skipsTests: true } : []));
  if (outdated.length > 0 && (await new Updater(runner).reach(() => outdated)))
    ran.push(...outdated.map(({ cell }) => nameOf(cell)));
  return { ran, warnings };
}
