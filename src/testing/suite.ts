/**
 * `:CljTest`. It picks some tests, brings the REPL up to date with them and with all that they reach,
 * and then runs those that the REPL has and that are still in the text.
 */

import { namespaceOf } from '../analysis/scope.ts';
import { deletedFrom, whyRun } from '../planning/outdated.ts';
import type { Goal } from '../planning/plan.ts';
import { Problem } from '../problem.ts';
import { needsRuntime } from '../repl/runtime/absent.ts';
import type { TestVar } from '../repl/tests.ts';
import type { LiveNotebook } from '../results/live-notebook.ts';
import type { Result } from '../results/result.ts';
import type { Runner } from '../running/runner.ts';
import { cellTask } from '../running/task.ts';
import type { TestCell } from '../running/test-cell.ts';
import type { Updater } from '../running/updater.ts';
import { CellRun } from '../staleness/cell-run.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import { assertReadable } from '../workspace/readable.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import type { Selection } from './selectors.ts';
import { cellOfTest, MAKES_NO_OTHER_TEST, placeOf, topLevelCells } from './test-cells.ts';
import { inTestFolders, newTestFiles } from './test-files.ts';
import { ranksOf } from './test-order.ts';

/** The tests of some files: all of them, or those of the cells that `only` gives. */
export interface Suite {
  readonly files: readonly SourceFile[];
  readonly only?: () => ProjectCell[];
  /** The files whose tests join those of `only` if they have no verdict. Only the REPL can tell which those are. */
  readonly owing?: readonly SourceFile[];
  /** The lowest runs first. Without it, the order is the text's, and within a namespace clojure.test's. */
  readonly rankOf?: ((cell: ProjectCell) => number) | undefined;
}

/** The tests that have run and whose result meets a condition: on this REPL, or on one that is gone. */
function earlierTests(
  state: ReplState,
  books: readonly LiveNotebook[],
  wanted: (result: Result, cell: ProjectCell) => boolean,
): Map<ProjectCell, Result> {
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
  return new Map([...shown, ...recorded].filter(([cell, result]) => wanted(result, cell)));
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
  suiteOf(state, [...earlierTests(state, books, ({ troubled }) => troubled).keys()]);

/** For each REPL, the files that were asked for whole. One may have had no test then, or have failed to load. */
const askedFiles = new WeakMap<ReplState, Set<SourceFile>>();

/** The files of the namespaces that have been tested. */
function testedFiles(state: ReplState): SourceFile[] {
  const namespaces = new Set([...state.lastTests.keys()].map(namespaceOf));
  const files = [...namespaces].flatMap((ns) => [...state.index.filesOf(ns)]);
  return [...files.filter(({ isFiddle }) => !isFiddle), ...(askedFiles.get(state) ?? [])];
}

/** The tests that a change has reached, and those with no verdict in a tested namespace or a new file. */
export function staleTests(state: ReplState, books: readonly LiveNotebook[]): Suite {
  const stale = earlierTests(state, books, ({ run }, { cell }) => run?.freshness(cell).stale === true);
  const owing = [...new Set([...testedFiles(state), ...newTestFiles(state, books)])];
  const ranks = new Map(
    [...ranksOf(state, stale)].map(([{ file, cell }, rank]) => [file.book.anchors.tie(cell), rank]),
  );
  // A test with no verdict is a change itself.
  const rankOf = ({ file, cell }: ProjectCell) => ranks.get(file.book.anchors.tie(cell)) ?? 0;
  return { ...suiteOf(state, [...stale.keys()]), owing, rankOf };
}

/** The cells that must run for the REPL to have all the tests of a file. Outside a test folder, we run no guess. */
function definitionsOf(state: ReplState, file: SourceFile, isTestFile: boolean): Goal[] {
  const { isMissing, isWhole } = state.history.ofFile(file);
  const mayDefineTest = ({ cell, code }: ProjectCell) =>
    code.analysis.isTest || (isTestFile && isWhole && !MAKES_NO_OTHER_TEST.test(cell.code));
  return topLevelCells(state, file).flatMap((cell) => {
    const reason = (isMissing || mayDefineTest(cell)) && whyRun(state, cell, true);
    return reason ? { cell, reason, skipsTests: true } : [];
  });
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

/** Groups the tests that the REPL has by the cell that defines each. Cells that a later one replaces come first. */
function testCellsOf(
  state: ReplState,
  tests: readonly TestVar[],
  { files, only, rankOf }: Suite,
): TestCell[] {
  const chosen = only && new Set(only());
  const names = new Map<ProjectCell, string[]>();
  const replaced: TestCell[] = [];
  const testCell = ({ file, cell }: ProjectCell, own: string[]) => ({
    names: own,
    task: cellTask(file.book, cell),
  });
  for (const test of tests) {
    const cell = placeOf(state, test);
    if (!cell || !(chosen?.has(cell) ?? files.includes(cell.file))) continue;
    names.set(cell, [...(names.get(cell) ?? []), test.name]);
    for (const other of state.rules.topLevel(test.name))
      if (other !== cell && other.file === cell.file && other.code.analysis.isTest)
        replaced.push(testCell(other, [test.name]));
  }
  const byRank = (a: ProjectCell, b: ProjectCell) => (rankOf ? rankOf(a) - rankOf(b) : 0);
  const byPlace = (a: ProjectCell, b: ProjectCell) =>
    files.indexOf(a.file) - files.indexOf(b.file) || a.cell.rows.from - b.cell.rows.from;
  const ordered = [...names].sort(([a], [b]) => byRank(a, b) || byPlace(a, b));
  return [...replaced, ...ordered.map(([cell, own]) => testCell(cell, own))];
}

async function testsIn(state: ReplState, files: readonly SourceFile[]): Promise<TestVar[]> {
  const namespaces = await state.ask(() => files.flatMap((file) => [...state.index.of(file).namespaces]));
  return (await state.evaluator.tests?.list([...new Set(namespaces)])) ?? [];
}

/** Adds the tests that have no verdict to a suite. Resolves to nothing if an error stopped their definitions. */
async function withOwedTests(state: ReplState, update: Updater, suite: Suite): Promise<Suite | undefined> {
  const { owing = [], only, rankOf } = suite;
  if (owing.length === 0) return suite;
  const testFiles = inTestFolders(state.project, owing);
  const aim = () => {
    assertReadable(owing, 'No test was run.');
    return owing.flatMap((file) => definitionsOf(state, file, testFiles.has(file)));
  };
  if (!(await update.reach(aim))) return undefined;

  const owed = (await testsIn(state, owing)).filter(({ name }) => !state.lastTests.has(name));
  const cells = () => [...(only?.() ?? []), ...owed.flatMap((test) => placeOf(state, test) ?? [])];
  return state.ask(() => ({ ...suiteOf(state, cells()), rankOf }));
}

/** Brings the REPL up to date for a suite. Resolves to its tests, or to nothing if an error stopped that. */
export async function prepareSuite(
  runner: Runner,
  update: Updater,
  picked: Suite,
  selection?: Selection,
): Promise<TestCell[] | undefined> {
  const { state } = runner;
  const { tests } = state.evaluator;
  if (!tests) throw new Problem(needsRuntime(state.evaluator, 'Running tests'));
  if (!picked.only) askedFiles.set(state, new Set([...(askedFiles.get(state) ?? []), ...picked.files]));

  const suite = await withOwedTests(state, update, picked);
  if (!suite) return undefined;
  const aim = () => {
    assertReadable(suite.files, 'No test was run.');
    return { goals: goalsOf(state, suite), deleted: suite.files.flatMap((file) => deletedFrom(state, file)) };
  };
  if (!(await update.reach(aim))) return undefined;

  const listed = await testsIn(state, suite.files);
  const cells = await state.ask(() => testCellsOf(state, listed, suite));
  return selection?.among(cells, listed) ?? cells;
}
