/** Runs tests that the REPL has, a namespace at a time, and puts each report on the cell that defines it. */
import { group } from 'd3-array';
import { namespaceOf, shortName } from '../analysis/scope.ts';
import { Output } from '../present/output.ts';
import { messageOf, withCommas } from '../problem.ts';
import type { Outcome } from '../repl/evaluation.ts';
import { mergeReports, NOT_RUN, type TestReport, verdictOf } from '../repl/runtime/test-report.ts';
import { Result } from '../results/result.ts';
import { CellRun } from '../staleness/cell-run.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import { listenerFor, type Observer, type TestRecord } from './observer.ts';
import { sourceOf } from './task.ts';
import { markReplaced, markUnrun, type TestCell } from './test-cell.ts';

const selectedOf = ({ names, leftOut = [] }: TestCell): string[] =>
  names.filter((name) => !leftOut.includes(name));

/** Whether a test failed, or its run broke off with an error. */
export const hasFailed = ({ report, result }: TestRecord): boolean =>
  report ? verdictOf(report) === 'failed' : result?.outcome.state === 'failed';

/** `39 passed, 1 failed`. It counts tests, not assertions. */
export function describeTests(records: readonly TestRecord[]): string {
  const endOf = (record: TestRecord) => {
    if (record.skipped) return record.skipped;
    if (hasFailed(record)) return 'failed';
    if (!record.report?.tests) return 'not run';
    return verdictOf(record.report) === 'passed' ? 'passed' : 'with no assertion';
  };
  const ends = records.map(endOf);
  return ['passed', 'failed', 'with no assertion', 'not run', 'replaced', 'left out']
    .map((end) => [ends.filter((each) => each === end).length, end] as const)
    .filter(([number, end]) => number > 0 || end === 'passed')
    .map(([number, end]) => `${withCommas(number)} ${end}`)
    .join(', ');
}

/** `Testing vat-is-added: 31/40, 1 failed`, while these cells run. */
export function describeProgress(cells: readonly TestCell[]): string {
  const testsOf = (some: readonly TestCell[]) => [...new Set(some.flatMap(selectedOf))];
  const started = cells.filter(({ result }) => result);
  const [running] = testsOf(started.filter(({ result }) => !result?.isFinished));
  const failed = started.filter(({ result }) => result?.isFinished && result.troubled).length;
  const doing = running ? `Testing ${shortName(running).slice(0, 40)}:` : 'Testing';
  return `${doing} ${testsOf(started).length}/${testsOf(cells).length}${failed > 0 ? `, ${failed} failed` : ''}`;
}

interface Setting {
  readonly observer: Observer;
  readonly outputLines: number;
  readonly stop: AbortSignal;
  /** Whether the tests of a namespace run in the order of their cells, and not in clojure.test's. */
  readonly inGivenOrder: boolean;
}

/** One run of the tests of one namespace. It turns the REPL's reports into the results of their cells. */
class NamespaceRun {
  readonly records: TestRecord[] = [];
  private readonly reports = new Map<string, TestReport>();
  private readonly started = new Set<TestCell>();

  /** `owners` has the cell of each test. */
  constructor(
    private readonly state: ReplState,
    private readonly owners: ReadonlyMap<string, TestCell>,
    private readonly setting: Setting,
  ) {}

  async run(): Promise<Outcome> {
    const { state, owners, setting } = this;
    const listener = {
      started: (name: string) => listenerFor(this.start(this.ownerOf(name)), setting.observer),
      finished: (name: string, report: TestReport) => this.report(name, report),
    };
    const runner = setting.stop.aborted ? undefined : state.evaluator.tests;
    const outcome = await runner
      ?.run([...owners.keys()], listener, setting.inGivenOrder)
      .catch((error): Outcome => {
        return setting.stop.aborted
          ? { state: 'interrupted' }
          : { state: 'failed', error: { message: messageOf(error) } };
      });
    for (const cell of new Set(owners.values())) this.finish(cell, outcome ?? { state: 'interrupted' });
    return outcome ?? { state: 'interrupted' };
  }

  /** A `test-ns-hook` may run tests that were not asked for. They go to the first cell. */
  private ownerOf(name: string): TestCell {
    return (this.owners.get(name) ?? this.owners.values().next().value) as TestCell;
  }

  private start(cell: TestCell): Result {
    const { task } = cell;
    const { observer, outputLines } = this.setting;
    if (cell.result && this.started.has(cell)) return cell.result;
    this.started.add(cell);
    if (cell.result) {
      cell.result.resume();
      observer.progressed?.(task, cell.result);
      return cell.result;
    }
    // The REPL counts lines from where the cell was when it got it.
    const held = this.state.history.current(cell.names[0] ?? '');
    const source = { ...sourceOf(task), ...(held && !held.unseen && { code: held.text, line: held.line }) };
    cell.result = new Result(source, new Output(outputLines));
    if (task.anchor) task.book.results.set(task.anchor, cell.result);
    observer.started(task, cell.result);
    return cell.result;
  }

  private namesOf(cell: TestCell): string[] {
    return cell.names.filter((name) => this.owners.get(name) === cell);
  }

  private report(name: string, report: TestReport): void {
    const cell = this.ownerOf(name);
    const result = this.start(cell);
    this.reports.set(name, report);
    if (!this.namesOf(cell).every((each) => this.reports.has(each))) return;
    result.tests = mergeReports(this.namesOf(cell).flatMap((each) => this.reports.get(each) ?? []));
    this.conclude(cell, result, cell.defined ?? { state: 'done', value: { text: `#'${name}`, cut: false } });
    this.setting.observer.progressed?.(cell.task, result);
  }

  private conclude({ task }: TestCell, result: Result, outcome: Outcome): void {
    const { state } = this;
    const { book, ns, source, anchor } = task;
    const file = state.workspace.fileOf(book);
    const code = state.codeIn(file, ns, source.code, anchor?.cell);
    result.finish(outcome);
    if (anchor)
      result.run = new CellRun(state, file, code, state.tick(), {
        tested: true,
        error: CellRun.errorOf(outcome),
      });
  }

  /** A later report may replace an earlier, so a cell is finished only with its namespace. */
  private finish(cell: TestCell, outcome: Outcome): void {
    const { task, defined } = cell;
    const { observer } = this.setting;
    // A fixture that throws spoils the tests that ran inside it too.
    const isSpoilt = outcome.state === 'failed' || (this.started.has(cell) && !cell.result?.tests);
    if (isSpoilt) {
      const result = this.start(cell);
      result.tests = undefined;
      this.conclude(cell, result, outcome.state === 'done' ? { state: 'interrupted' } : outcome);
    } else if (!this.started.has(cell) && defined && cell.result) {
      cell.result.tests = NOT_RUN;
      cell.result.finish(defined);
    }

    const { result } = cell;
    const hasEnded = result && this.started.has(cell) && result.outcome.state !== 'interrupted';
    for (const name of this.namesOf(cell)) {
      this.records.push({ name, task, result, report: isSpoilt ? undefined : this.reports.get(name) });
      if (hasEnded) this.state.lastTests.set(name, { task, result });
    }
    if (result) observer.finished(task, result);
    else observer.skipped(task);
  }
}

/** The records of a cell's tests that are not to run. If none is, the cell says why. */
function skip(
  state: ReplState,
  cell: TestCell,
  owners: ReadonlyMap<string, TestCell>,
  observer: Observer,
): TestRecord[] {
  const { task, names, leftOut = [] } = cell;
  const replaced = names.filter((name) => owners.get(name) !== cell);
  const unwanted = leftOut.filter((name) => !replaced.includes(name));
  const later = owners.get(names[0] ?? '');
  if (later && replaced.length === names.length) markReplaced(state, cell, later.task, observer);
  else if (replaced.length + unwanted.length === names.length) markUnrun(cell, observer, 'left out');

  const unrun = { task, result: undefined, report: undefined };
  return [
    ...replaced.map((name): TestRecord => ({ ...unrun, name, skipped: 'replaced' })),
    ...unwanted.map((name): TestRecord => ({ ...unrun, name, skipped: 'left out' })),
  ];
}

/** Resolves to false if a run broke off, as when a fixture throws. A test that fails does not break it off. */
export async function runTests(
  state: ReplState,
  cells: readonly TestCell[],
  setting: Setting,
): Promise<boolean> {
  // Of two cells that define one test, the REPL has the later.
  const owners = new Map<string, TestCell>();
  for (const cell of cells)
    for (const name of cell.names) {
      owners.delete(name);
      owners.set(name, cell);
    }
  const records = cells.flatMap((cell) => skip(state, cell, owners, setting.observer));
  for (const [name, { leftOut }] of owners) if (leftOut?.includes(name)) owners.delete(name);

  const byNamespace = group(owners, ([name, cell]) => namespaceOf(cell.names[0] ?? name));
  let succeeded = true;
  setting.observer.testing?.(new Set(owners.values()).size);
  for (const own of byNamespace.values()) {
    const run = new NamespaceRun(state, new Map(own), setting);
    const outcome = await run.run();
    succeeded &&= outcome.state === 'done';
    records.push(...run.records);
  }
  setting.observer.tested?.(records);
  return succeeded;
}
