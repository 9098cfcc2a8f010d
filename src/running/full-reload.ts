/**
 * `:CljReload!`: the way out, for when our analysis is wrong or the user wants a restart. It runs every form of
 * every file of the project that the REPL has, in the order of their `ns` forms. Vars keep their identity, so a
 * server in a `defonce` goes on calling `#'handler`. Which vars are left over afterwards, the REPL itself says.
 */
import { sep } from 'node:path';
import { inDependencyOrder } from '../analysis/graph.ts';
import { shortName } from '../analysis/scope.ts';
import { deletedFrom, heldFiles } from '../planning/outdated.ts';
import { realPath } from '../project/links.ts';
import { namespaceFile, sourceFolders } from '../project/source-folders.ts';
import { findLeftOver, type VarFacts } from '../repl/vars.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import { assertReadable } from '../workspace/readable.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import { unmapping } from './housekeeping.ts';
import type { Runner } from './runner.ts';
import type { Updater } from './updater.ts';

/** The files to load, in order. A scratch file of which only some cells were run is none of them. */
export function filesToReload(state: ReplState): SourceFile[] {
  const { index, history, project, workspace } = state;
  const [root, folders] = [realPath(project.root) + sep, sourceFolders(project).all];
  const isSource = (file: SourceFile) => {
    const ns = file.book.notebook.firstDeclaration()?.traits.declares?.name;
    const path = ns && namespaceFile(folders, ns, state.fileTypes);
    return path ? workspace.at(path) === file : false;
  };
  const files = heldFiles(state).filter(
    (file) =>
      file.path?.startsWith(root) && !file.isFiddle && (history.ofFile(file).isWhole || isSource(file)),
  );
  assertReadable(files, 'Nothing was reloaded.');
  return inDependencyOrder(files, (file) => index.requiredBy(file)).filter((file) => files.includes(file));
}

export async function reloadAll(runner: Runner, updater: Updater): Promise<boolean> {
  const { state } = runner;
  const { index, history, evaluator } = state;
  const files = await state.ask(() => filesToReload(state));
  const namespaces = await state.ask(() => [
    ...new Set(files.flatMap((file) => [...index.of(file).namespaces])),
  ]);
  await state.survey.ask(namespaces);
  await updater.remove(await state.ask(() => files.flatMap((file) => deletedFrom(state, file))));

  // The cells of a part run in place of its `load`, so that they are those of its buffer.
  const cellsOf = (file: SourceFile): ProjectCell[] => {
    const parts = files.filter(({ partOf }) => partOf).map((part) => [part, index.loaderOf(part)] as const);
    const cells = index.of(file).blocks.flatMap((block) => block.cells());
    return cells.flatMap((found) => {
      const loaded = found.cell.code.startsWith('(load')
        ? parts.filter(([, loader]) => loader === found)
        : [];
      if (loaded.length > 0) return loaded.flatMap(([part]) => cellsOf(part));
      return found.cell.loaded ? found : [];
    });
  };
  const load = async () => {
    for (const file of files.filter(({ partOf }) => !partOf)) {
      const cells = await state.ask(() => cellsOf(file));
      if (!(await updater.run(cells, () => 'all is loaded anew', undefined, 'defmulti'))) return false;
      if (!history.ofFile(file).isWhole) state.noteWhole(file);
    }
    // What is outside the project, or only partly run, may have become out of date.
    return updater.reload();
  };
  if (!evaluator.runtime) return load();

  const left = await findLeftOver(evaluator.runtime, namespaces, load);
  // A var stays if its file still names it: it may be a `defonce`, or be defined inside a function or a rich comment.
  const isLeftOver = ({ name, file }: VarFacts) => {
    const sources = files.filter((source) => source.name === file);
    const isNamed = sources.some(({ text }) => text.split(/[\s,()[\]{}]+/).includes(shortName(name)));
    return sources.length > 0 && !isNamed && history.current(name)?.origin !== 'loose';
  };
  for (const { name } of await state.ask(() => left?.filter(isLeftOver) ?? [])) {
    await runner.housekeep(unmapping(state, name));
    state.noteRemoval(name);
    updater.report.noteRemoval(name, true);
  }
  return left !== undefined;
}
