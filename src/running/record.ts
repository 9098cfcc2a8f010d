/** Turns what a REPL answered into what we know of it. */
import type { Code } from '../analysis/code.ts';
import { reachable } from '../analysis/graph.ts';
import type { Version } from '../history/history.ts';
import { namespaceFile, sourceFolders } from '../project/source-folders.ts';
import type { EvalRequest, Outcome } from '../repl/evaluation.ts';
import { CellRun } from '../staleness/cell-run.ts';
import { rolesWhenRun } from '../staleness/dependencies.ts';
import { noteOldLoad } from '../staleness/loaded-files.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import type { Task } from './task.ts';

/** Where some code stands in its file. Code that is no cell counts as the cell that has the same. */
function placeOf(
  state: ReplState,
  file: SourceFile,
  code: Code,
  { anchor }: Task,
): Pick<Version, 'origin' | 'occurrence'> {
  const [name] = code.provides;
  const cell = anchor?.cell;
  const isTop = (some = cell) => some?.loaded !== false;
  if (name === undefined) return { origin: anchor ? (isTop() ? 'top' : 'rich') : 'loose', occurrence: 0 };

  const twins = state.index
    .definers(name)
    .filter((other) => other.file === file && state.rules.same(code, other.code));
  const own = cell ?? twins[0]?.cell;
  if (!anchor && !own) return { origin: 'loose', occurrence: 0 };
  const occurrence = twins
    .filter((twin) => twin.cell.loaded === isTop(own))
    .findIndex((twin) => twin.cell === own);
  return { origin: isTop(own) ? 'top' : 'rich', occurrence: Math.max(0, occurrence) };
}

/** Notes that a task has run, as `source`, and gives what its result is to remember. */
export function record(
  state: ReplState,
  task: Task,
  code: Code,
  source: EvalRequest,
  outcome: Outcome,
  redefined: boolean,
): CellRun {
  const { book, anchor, ns } = task;
  const file = state.workspace.fileOf(book);
  const clock = state.tick();
  const failed = outcome.state !== 'done';
  if (task.declares === 'ns') state.declarations.noteRun(file, ns, { clock, text: task.source.code, failed });
  if (anchor) book.sent.note({ anchor, source, defines: code.defines });
  const text = task.source.code;
  const version = { code, file, clock, text, line: source.line ?? 1, ...placeOf(state, file, code, task) };
  if (failed) {
    if (code.analysis.nested) state.noteRun({ ...version, unseen: true }, true);
    return new CellRun(state, file, code, clock, { error: CellRun.errorOf(outcome) });
  }

  const held = state.noteRun(version, redefined);
  if (anchor) state.history.ofFile(file).anchors.add(anchor);
  return new CellRun(state, file, code, clock, {
    inOrder: task.inOrder,
    unchanged: code.analysis.once && held !== version ? held : undefined,
  });
}

/** Once every cell of a file has run, `require` need not load it any more. */
export function noteIfWhole(state: ReplState, file: SourceFile): void {
  const runs = state.history.ofFile(file);
  const { notebook, anchors } = file.book;
  if (runs.hasRunAll) return;
  for (const cell of notebook.walk(0, 1)) {
    const anchor = anchors.find(cell);
    if (cell.loaded && !(anchor && runs.anchors.has(anchor))) return;
  }
  state.noteWhole(file);
}

/**
 * A REPL without the runtime namespace does not say what it has loaded. But code that has succeeded
 * shows it: the files that it requires are there, and so is its own if it used what we never ran.
 */
export function inferLoads(state: ReplState, file: SourceFile, code: Code): void {
  const { history, index, rules, workspace, project } = state;
  const { ns } = code.scope;
  const isUnrun = (name: string) =>
    !history.current(name) && rules.topLevel(name).some((cell) => cell.file === file);
  const usesUnrun = !history.ofFile(file).isWhole && code.usesAs(rolesWhenRun(code).calls).some(isUnrun);
  const namespaces = [...(code.analysis.imports?.requires ?? []), ...(usesUnrun ? [ns] : [])];
  const folders = namespaces.length > 0 ? sourceFolders(project).all : [];
  reachable(namespaces, (name) => {
    const path = namespaceFile(folders, name, state.fileTypes);
    if (!path || history.ofFile(workspace.at(path)).isWhole) return [];
    noteOldLoad(state, name, workspace.at(path));
    return index.of(workspace.at(path)).scopeOf(name).requires;
  });
}
