/**
 * `:CljTest`. It picks some tests, brings the REPL up to date with them and with all that they reach,
 * and then runs those that the REPL has and that are still in the text.
 */
import { basename } from 'node:path';
import { namespaceOf } from '../analysis/scope.ts';
import { Notebook } from '../cells/notebook.ts';
import type { Load } from '../history/load.ts';
import { deletedFrom, whyRun } from '../planning/outdated.ts';
import type { Goal } from '../planning/plan.ts';
import { Problem } from '../problem.ts';
import type { TestVar } from '../repl/tests.ts';
import type { LiveNotebook } from '../results/live-notebook.ts';
import type { Result } from '../results/result.ts';
import type { Runner } from '../running/runner.ts';
import { cellTask } from '../running/task.ts';
import type { TestCell } from '../running/test-run.ts';
import type { Updater } from '../running/updater.ts';
import { CellRun } from '../staleness/cell-run.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import { assertReadable } from '../workspace/readable.ts';
import type { SourceFile } from '../workspace/source-file.ts';

/** The tests of some files: all of them, or those of the cells that `only` gives. */
export interface Suite {
  readonly files: readonly SourceFile[];
  readonly only?: () => ProjectCell[];
}

function topLevelCells(state: ReplState, file: SourceFile): ProjectCell[] {
  const { book } = file;
  const cells = book.notebook.cells.filter(({ loaded }) => loaded);
  for (const ns of new Set(cells.map((cell) => book.namespaceOf(cell)))) state.follow(file, ns);
  return cells.flatMap((cell) => state.index.of(file).find(cell) ?? []);
}

/** The top-level cell that defines a test. One that a macro names is known by the code that made it. */
function cellOfTest(state: ReplState, name: string): ProjectCell | undefined {
  const origin = state.testOrigins.get(name);
  const made =
    origin && topLevelCells(state, origin.file).find(({ code }) => state.rules.same(origin.code, code));
  return state.rules.topLevel(name).findLast(({ file }) => !file.isFiddle || file === origin?.file) ?? made;
}

/** The tests that have run and whose result meets a condition: on this REPL, or on one that is gone. */
function earlierTests(
  state: ReplState,
  books: readonly LiveNotebook[],
  wanted: (result: Result, cell: ProjectCell) => boolean,
): ProjectCell[] {
  const recorded = [...state.lastTests].flatMap(([name, { task, result }]) => {
    const { book, anchor } = task;
    const file = state.workspace.fileOf(book);
    const cell =
      cellOfTest(state, name) ?? (file.book === book && anchor?.cell && state.cellAt(file, anchor.cell));
    return cell ? [[cell, result] as const] : [];
  });
  const shown = books.flatMap((book) =>
    [...book.results].flatMap(([{ cell }, result]) => {
      const isOrphan =
        result.run instanceof CellRun && result.run.tested && !result.run.state.evaluator.lifetime.alive;
      const found = isOrphan && cell?.loaded && state.cellAt(state.workspace.fileOf(book), cell);
      return found ? [[found, result] as const] : [];
    }),
  );
  return [...shown, ...recorded].filter(([cell, result]) => wanted(result, cell)).map(([cell]) => cell);
}

/** The tests that have been written, or renamed, since the REPL got their file and ran tests of it. */
function addedTests(state: ReplState): ProjectCell[] {
  const files = new Set(
    [...state.lastTests.keys()].flatMap((name) => state.history.current(name)?.file ?? []),
  );
  const isNew = ({ code }: ProjectCell) =>
    code.analysis.isTest && code.provides.some((name) => !state.history.current(name));
  return [...files]
    .filter((file) => state.history.ofFile(file).isWhole)
    .flatMap((file) => topLevelCells(state, file).filter(isNew));
}

function suiteOf(state: ReplState, chosen: readonly ProjectCell[]): Suite {
  // The text may be edited while they are brought up to date.
  const anchors = chosen.map(({ file, cell }) => [file, file.book.anchors.tie(cell)] as const);
  return {
    files: [...new Set(chosen.map(({ file }) => file))],
    only: () => anchors.flatMap(([file, { cell }]) => (cell && state.cellAt(file, cell)) || []),
  };
}

/** `books` are the project's open notebooks, which may show results of a REPL that is gone. */
export const failedTests = (state: ReplState, books: readonly LiveNotebook[]): Suite =>
  suiteOf(
    state,
    earlierTests(state, books, ({ troubled }) => troubled),
  );

export function staleTests(state: ReplState, books: readonly LiveNotebook[]): Suite {
  const stale = earlierTests(state, books, ({ run }, { cell }) => run?.freshness(cell).stale === true);
  return suiteOf(state, [...stale, ...addedTests(state)]);
}

/** The cells of a suite that must be evaluated, or whose definitions must be up to date, before its tests run. */
function goalsOf(state: ReplState, { files, only }: Suite): Goal[] {
  const chosen = only && new Set(only());
  return files.flatMap((file) => {
    const isLoadedWhole = !chosen || state.history.ofFile(file).isMissing;
    return topLevelCells(state, file).flatMap((cell): Goal[] => {
      if (!isLoadedWhole && !chosen.has(cell)) return [];
      // Any macro may define tests, so all but a plain function counts as one.
      const { isTest, kind } = cell.code.analysis;
      const tested = chosen ? chosen.has(cell) : isTest || kind === 'value' || kind === 'expression';
      const reason = whyRun(state, cell, true);
      return reason || tested ? [{ cell, reason, tested, skipsTests: true }] : [];
    });
  });
}

/** A form that defines no test under any name but its own. */
const MAKES_NO_OTHER_TEST = /^\((def|defn-?|defmacro|deftest-?|use-fixtures|ns)\s/;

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
function placeOf(state: ReplState, test: TestVar): ProjectCell | undefined {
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

/** Groups the tests that the REPL has by the cell that defines each, in the order of the text. */
function testCellsOf(state: ReplState, tests: readonly TestVar[], { files, only }: Suite): TestCell[] {
  const chosen = only && new Set(only());
  const names = new Map<ProjectCell, string[]>();
  for (const test of tests) {
    const cell = placeOf(state, test);
    if (cell && (chosen?.has(cell) ?? files.includes(cell.file)))
      names.set(cell, [...(names.get(cell) ?? []), test.name]);
  }
  return [...names]
    .sort(([a], [b]) => files.indexOf(a.file) - files.indexOf(b.file) || a.cell.rows.from - b.cell.rows.from)
    .map(([{ file, cell }, own]) => ({ names: own, task: cellTask(file.book, cell) }));
}

/** Brings the REPL up to date for a suite. Resolves to its tests, or to nothing if an error stopped that. */
export async function prepareSuite(
  runner: Runner,
  update: Updater,
  suite: Suite,
): Promise<TestCell[] | undefined> {
  const { state } = runner;
  const { tests, name } = state.evaluator;
  if (!tests) throw new Problem(`This REPL (${name}) cannot run tests inline.`);
  const aim = () => {
    assertReadable(suite.files, 'No test was run.');
    return { goals: goalsOf(state, suite), deleted: suite.files.flatMap((file) => deletedFrom(state, file)) };
  };
  if (!(await update.reach(aim))) return undefined;

  const namespaces = await state.ask(() =>
    suite.files.flatMap((file) => [...state.index.of(file).namespaces]),
  );
  const listed = await tests.list([...new Set(namespaces)]);
  return state.ask(() => testCellsOf(state, listed, suite));
}
