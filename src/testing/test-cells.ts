/** Finds the cell that defines a test. */
import { basename } from 'node:path';
import { namespaceOf } from '../analysis/scope.ts';
import { Notebook } from '../cells/notebook.ts';
import type { Load } from '../history/load.ts';
import type { TestVar } from '../repl/tests.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';

export function topLevelCells(state: ReplState, file: SourceFile): ProjectCell[] {
  const { book } = file;
  const cells = book.notebook.cells.filter(({ loaded }) => loaded);
  for (const ns of new Set(cells.map((cell) => book.namespaceOf(cell)))) state.follow(file, ns);
  return cells.flatMap((cell) => state.index.of(file).find(cell) ?? []);
}

/** The top-level cell that defines a test. One that a macro names is known by the code that made it. */
export function cellOfTest(state: ReplState, name: string): ProjectCell | undefined {
  const origin = state.testOrigins.get(name);
  const made =
    origin && topLevelCells(state, origin.file).find(({ code }) => state.rules.same(origin.code, code));
  return state.rules.topLevel(name).findLast(({ file }) => !file.isFiddle || file === origin?.file) ?? made;
}

/** A form that defines no test under any name but its own. */
export const MAKES_NO_OTHER_TEST = /^\((def|defn-?|defmacro|deftest-?|use-fixtures|ns)\s/;

const loadedNotebooks = new WeakMap<Load, Notebook>();

/** A file as the REPL loaded it, since those are the lines that its vars have. */
function asLoaded(state: ReplState, file: SourceFile): Notebook {
  const load = state.history.ofFile(file).load;
  if (load?.text === undefined) return file.book.notebook;
  const notebook = loadedNotebooks.get(load) ?? new Notebook(load.text.split('\n'));
  loadedNotebooks.set(load, notebook);
  return notebook;
}

/** Where a test that the REPL has is in the text. Nothing if it has been deleted, or is in a rich comment. */
export function placeOf(state: ReplState, test: TestVar): ProjectCell | undefined {
  const { name, line } = test;
  const found = cellOfTest(state, name);
  if (found || state.testOrigins.has(name) || state.history.current(name)) return found;

  // We never saw it defined. A macro may have made it while `require` loaded its file.
  const [file] = [...state.index.filesOf(namespaceOf(name))].filter((each) => !each.isFiddle);
  const cells = file ? topLevelCells(state, file) : [];
  const isFromHere = test.file !== undefined && basename(test.file) === basename(file?.path ?? '');
  // One that stands in a file that this one loads, or that has no place, shows on the `ns` form.
  if (!isFromHere || line === undefined) return cells[0];

  const maker = file && asLoaded(state, file).cells.find(({ rows }) => rows.from < line && line <= rows.to);
  // If nothing on its line could have made it, it was deleted before we connected.
  if (!maker || MAKES_NO_OTHER_TEST.test(maker.code)) return undefined;
  const { body } = state.analyses.ofText(maker.code);
  return cells.find(({ code }) => code.analysis.body === body);
}
