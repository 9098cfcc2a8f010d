/**
 * A file of which only some cells have run is loaded whole by the first `require` of it, which would replace
 * the state that those cells have made. So a plan first runs the rest of such a file itself.
 */
import { reachable } from '../analysis/graph.ts';
import { namespaceFile, sourceFolders } from '../project/source-folders.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import { heldFiles, whyRun } from './outdated.ts';
import type { Goal } from './plan.ts';

const cellsOf = ({ index }: ReplState, file: SourceFile): ProjectCell[] =>
  index.of(file).blocks.flatMap((part) => part.cells());

/** The half-run files with state that running some cells would make the REPL load, the most deeply required first. */
export function halfRunFilesRequiredBy(state: ReplState, cells: readonly ProjectCell[]): SourceFile[] {
  const { history, index, rules, workspace, analyses } = state;
  const required = cells.flatMap(({ code }) => code.analysis.imports?.requires ?? []);
  const halfRun = required.length > 0 ? heldFiles(state).filter((file) => !history.ofFile(file).isWhole) : [];
  const withState = halfRun.filter((file) =>
    index.of(file).nonFunctions.some((part) => part.cells().some((cell) => rules.isKept(cell))),
  );
  if (withState.length === 0) return [];

  const folders = sourceFolders(state.project).all;
  const unloaded = (namespaces: readonly string[]) =>
    namespaces
      .flatMap((ns) => namespaceFile(folders, ns, state.fileTypes) ?? [])
      .map((path) => workspace.at(path))
      .filter((file) => !history.ofFile(file).isWhole);
  const loaded = reachable(unloaded(required), (file) => {
    const declaration = file.book.notebook.firstDeclaration();
    return unloaded((declaration && analyses.ofCell(declaration).imports?.requires) ?? []);
  });
  return [...loaded].reverse().filter((file) => withState.includes(file));
}

/** The cells that the REPL needs to have all of a file. */
export const goalsToComplete = (state: ReplState, file: SourceFile): Goal[] =>
  cellsOf(state, file).flatMap((cell) =>
    whyRun(state, cell, true) ? { cell, reason: 'its file is about to be required', skipsTests: true } : [],
  );
