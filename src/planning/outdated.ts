/** Finds all in which a REPL differs from the project's present text, for `:CljReload` and for tests. */
import { isAddition } from '../analysis/code.ts';
import type { IndexedBlock } from '../analysis/file-index.ts';
import { shortName } from '../analysis/scope.ts';
import { linksDifferently, type Version } from '../history/history.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import { isExperiment } from '../staleness/rules.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import type { Goal } from './plan.ts';

/** Whether a file may have anything but what the REPL loaded from it. */
function isTouched({ history }: ReplState, file: SourceFile): boolean {
  const { names, load } = history.ofFile(file);
  return names.size > 0 || load?.text !== file.text || history.ofFile(file).hasRunSome;
}

/** The definitions of a file that the REPL holds, and that no cell has any more. */
export function deletedFrom({ history, rules }: ReplState, file: SourceFile): [string, Version][] {
  return [...history.namesFrom(file)].flatMap((name): [string, Version][] => {
    const held = history.current(name);
    return held?.file === file && rules.wasDeleted(name, held) ? [[name, held]] : [];
  });
}

/** Why a cell has to run, for the REPL to hold one of its names as a fresh load would. */
function whyDefine(state: ReplState, found: ProjectCell, name: string, whole: boolean): string | undefined {
  const { history, rules, staleness } = state;
  const { file, code } = found;
  const held = history.current(name);
  if (!held) return whole ? 'new' : undefined;
  // Of several definitions in one file, an earlier one is owed only one run.
  const isLast = rules.topLevel(name).findLast((other) => other.file === file) === found;
  if (!isLast) return state.hasRun(found) ? undefined : 'edited';

  const present = rules.cellOf(held);
  const hasNewDoc =
    rules.isSameFunction(code, held.code) && code.analysis.fingerprint !== held.code.analysis.fingerprint;
  if (present === found && hasNewDoc) return 'its docstring was edited';
  // Two files may define one name, as two notebooks in `user` do. Neither is to push the other out.
  const isOwed = file.isFiddle
    ? held.file === file && rules.topLevel(name).every((other) => other.file.isFiddle)
    : !present || isExperiment(held) || held.file === file;
  return present === found || isOwed ? staleness.whyOutdated(name, found) : undefined;
}

/** Why a top-level cell has to run, if it has. `whole` says that every cell of its file is owed a run. */
export function whyRun(state: ReplState, found: ProjectCell, whole: boolean): string | undefined {
  const { file, cell, code } = found;
  const { declares } = cell.traits;
  if (!cell.loaded) return undefined;
  if (declares?.by === 'ns') {
    if (!state.declarations.held(file, declares.name, cell.code)) return whole ? 'new' : undefined;
    const mustRerun = state.declarations.mustRerun(file, declares.name, cell.code, code.analysis);
    return mustRerun ? 'it or what it imports has changed' : undefined;
  }
  if (code.provides.length === 0) return whole && !state.hasRun(found) ? 'new or edited' : undefined;
  for (const name of code.provides) {
    const reason = whyDefine(state, found, name, whole);
    if (reason) return reason;
  }
  return undefined;
}

/** Whether the users of a definition may have been compiled with something that has changed. */
function mayAffectCompiled({ history, staleness }: ReplState, { code }: ProjectCell): boolean {
  const [name] = code.defines;
  const held = name === undefined ? undefined : history.current(name);
  if (name === undefined || !code.compiledIn) return held !== undefined && linksDifferently(held.code, code);
  const { suspect, newest } = staleness.reaches.of(name);
  return suspect !== undefined || newest > (history.of(name)[0]?.clock ?? 0);
}

/** The files that the REPL has anything of. */
export const heldFiles = ({ index, history }: ReplState): SourceFile[] =>
  [...index.files].filter((file) => !history.ofFile(file).isMissing);

/** The cells that a reload is out to run, and the definitions that it is to remove. */
export function findOutdated(state: ReplState): { goals: Goal[]; deleted: [string, Version][] } {
  const { index, history } = state;
  const files = heldFiles(state);
  const touched = new Set(files.filter((file) => isTouched(state, file)));
  const deleted = [...touched].flatMap((file) => deletedFrom(state, file));
  const candidates = new Set<IndexedBlock<SourceFile>>();
  const consider = (parts: readonly IndexedBlock<SourceFile>[]) => {
    for (const part of parts) candidates.add(part);
  };
  for (const file of files) consider(touched.has(file) ? index.of(file).blocks : index.of(file).nonFunctions);

  // A function in an untouched file can be out of date only through what is compiled into it, or a var that has gone.
  const cellsOf = () => [...candidates].flatMap((part) => part.cells());
  const copied = cellsOf().filter((cell) => mayAffectCompiled(state, cell));
  const risky = [
    ...copied.flatMap(({ code }) => code.defines),
    ...deleted.map(([name]) => name),
    ...history.reshaped,
  ];
  const words = [...new Set(risky.filter((name) => !isAddition(name)).map(shortName))];
  const redefining = new Set(risky.map((name) => history.current(name)?.file));
  for (const file of words.length > 0 ? files : []) {
    const { text } = file;
    if (redefining.has(file) || words.some((word) => text.includes(word))) consider(index.of(file).blocks);
  }
  // An experiment may have replaced a function of any file.
  const replaced = [...touched]
    .flatMap((file) => [...history.ofFile(file).names])
    .flatMap((name) => index.definers(name));

  const goals = [...new Set([...cellsOf(), ...replaced])].flatMap((cell) => {
    const { isMissing, isWhole } = history.ofFile(cell.file);
    const isAsLoaded =
      !touched.has(cell.file) && cell.code.provides.length === 0 && !cell.cell.traits.declares;
    const reason = isAsLoaded || isMissing ? undefined : whyRun(state, cell, isWhole && !cell.file.isFiddle);
    return reason ? { cell, reason, skipsTests: true } : [];
  });
  return { goals, deleted };
}
