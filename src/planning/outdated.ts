/** Finds all in which a REPL differs from the project's present text, for `:CljReload`. */
import { isAddition } from '../analysis/code.ts';
import type { IndexedBlock } from '../analysis/file-index.ts';
import { shortName } from '../analysis/scope.ts';
import type { Version } from '../history/history.ts';
import { isExperiment } from '../history/versions.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';

export interface Outdated {
  /** The cells to run, in no order. */
  readonly cells: ProjectCell[];
  /** The definitions that are gone from the text. */
  readonly gone: Map<string, Version>;
  /** The `defonce` forms that are out of date, and that running would not mend. */
  readonly stuck: Set<string>;
}

/** Whether a file may have anything but what the REPL loaded from it. */
function isTouched(state: ReplState, file: SourceFile): boolean {
  return state.runsIn(file).names.size > 0 || state.history.loadOf(file)?.text !== file.text;
}

/** The definitions of a file that the REPL holds, and that no cell has any more. */
export function goneFrom(state: ReplState, file: SourceFile): [string, Version][] {
  const { history, versions } = state;
  const names = new Set([...history.loadedNames(file), ...state.runsIn(file).names]);
  return [...names].flatMap((name): [string, Version][] => {
    const held = history.current(name);
    const isGone = held?.file === file && held.origin !== 'loose' && versions.isOrphan(name, held);
    return isGone && !(isAddition(name) && versions.isVoid(name, held)) ? [[name, held]] : [];
  });
}

/** Whether a definition has to run, for the REPL to hold it as a fresh load would. */
function isOutdated(state: ReplState, found: ProjectCell, name: string): boolean {
  const { history, versions, staleness } = state;
  const { file, code } = found;
  const held = history.current(name);
  if (!held) return state.isWhole(file) && !file.isFiddle;
  // Of several definitions in one file, an earlier one is owed only one run.
  if (versions.topLevel(name).findLast((other) => other.file === file) !== found) return !state.hasRun(found);

  const present = versions.cellOf(held);
  if (present === found) {
    const hasNewDoc =
      code.analysis.kind === 'function' && code.analysis.fingerprint !== held.code.analysis.fingerprint;
    return (hasNewDoc && !code.analysis.once) || staleness.ofVersion(held) !== undefined;
  }
  if (file.isFiddle)
    return held.file === file && versions.topLevel(name).every((other) => other.file.isFiddle);
  // Two files may define one name, as two notebooks in `user` do. Neither is to push the other out.
  return !present || isExperiment(held) || held.file === file;
}

/** Whether a top-level cell has to run. `whole` says that every cell of its file is owed a run. */
export function mustRun(state: ReplState, found: ProjectCell, whole: boolean): boolean {
  const { file, cell, code } = found;
  const { declares } = cell.traits;
  if (!cell.loaded) return false;
  if (declares?.by === 'ns') {
    const isNew = !state.declarations.held(file, declares.name, cell.code);
    return isNew ? whole : state.declarations.mustRerun(file, declares.name, cell.code, code.analysis);
  }
  if (code.provides.length === 0) return whole && !state.hasRun(found);
  return code.provides.some(
    (name) => (whole && !state.history.current(name)) || isOutdated(state, found, name),
  );
}

/** Whether the users of a definition may have been compiled with something that has changed. */
function mayAffectCompiled(state: ReplState, { code }: ProjectCell): boolean {
  const { history, staleness } = state;
  const [name] = code.defines;
  if (name === undefined || !code.analysis.compiledIn) return false;
  const { suspect, newest } = staleness.reaches.of(name);
  return suspect !== undefined || newest > (history.of(name)[0]?.clock ?? 0);
}

export function findOutdated(state: ReplState): Outdated {
  const { index, history } = state;
  const files = [...index.files].filter((file) => !state.lacks(file));
  const touched = new Set(files.filter((file) => isTouched(state, file)));
  const gone = new Map([...touched].flatMap((file) => goneFrom(state, file)));
  const candidates = new Set<IndexedBlock<SourceFile>>();
  const consider = (parts: readonly IndexedBlock<SourceFile>[]) => {
    for (const part of parts) candidates.add(part);
  };
  for (const file of files) consider(touched.has(file) ? index.of(file).blocks : index.of(file).nonFunctions);

  // A function in an untouched file can be out of date only through a macro, a type or a var that has gone.
  const cellsOf = () => [...candidates].flatMap((part) => part.cells());
  const copied = cellsOf().filter((cell) => mayAffectCompiled(state, cell));
  const risky = [...copied.flatMap(({ code }) => code.defines), ...gone.keys(), ...history.reshaped];
  const words = [...new Set(risky.filter((name) => !isAddition(name)).map(shortName))];
  for (const file of words.length > 0 ? files : []) {
    const { text } = file;
    const isRedefined = risky.some((name) => history.current(name)?.file === file);
    if (isRedefined || words.some((word) => text.includes(word))) consider(index.of(file).blocks);
  }
  // An experiment may have replaced a function of any file.
  const replaced = [...touched]
    .flatMap((file) => [...state.runsIn(file).names])
    .flatMap((name) => index.definers(name));

  const stuck = new Set<string>();
  const cells = [...new Set([...cellsOf(), ...replaced])].filter((found) => {
    const { file, code } = found;
    const isLoaded = !touched.has(file) && code.provides.length === 0 && !found.cell.traits.declares;
    if (isLoaded || state.lacks(file) || !mustRun(state, found, state.isWhole(file) && !file.isFiddle))
      return false;
    const [name = ''] = code.provides;
    if (code.analysis.once?.by !== 'defonce' || !history.current(name)) return true;
    stuck.add(name);
    return false;
  });
  return { cells, gone, stuck };
}
