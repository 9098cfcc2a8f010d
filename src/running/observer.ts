import type { Output } from '../present/output.ts';
import type { Listener } from '../repl/evaluation.ts';
import type { TestReport } from '../repl/runtime/test-report.ts';
import type { Result } from '../results/result.ts';
import type { Task } from './task.ts';

/** One run of a test. */
export interface TestRecord {
  /** The test's var, as `ns/name`. */
  readonly name: string;
  readonly task: Task;
  /** The result of the test's cell. Undefined if the test never started. */
  readonly result: Result | undefined;
  /** What the test found. Undefined if the run broke off, as when a fixture threw. */
  readonly report: TestReport | undefined;
  /** Why it was not to run: by a selector, or since a later cell defines the same test. */
  readonly skipped?: 'left out' | 'replaced';
}

/** Hears what becomes of each task. */
export interface Observer {
  /** These tasks are next, though they were not among those that were asked for. */
  planned?(tasks: readonly Task[]): void;
  /** The tests of so many cells are about to run. */
  testing?(cells: number): void;
  /** They have run, or some were interrupted. */
  tested?(records: readonly TestRecord[]): void;
  started(task: Task, result: Result): void;
  /** A task that has started has got further: it has defined a test, or its test begins or has ended. */
  progressed?(task: Task, result: Result): void;
  /** Hears all output, also what comes after the result. */
  readonly output: Listener['output'];
  finished(task: Task, result: Result): void;
  /** A task will not run: an earlier one failed, the run was interrupted, or its tests are left out. */
  skipped(task: Task): void;
  input(result: Result): Promise<string | undefined>;
  say(text: string): void;
  /** A line that is only for the log. */
  log?(text: string): void;
}

/** The connection keeps this for late output, so it must not keep the result in memory. */
function outputTo(output: Output, also: Listener['output']): Listener['output'] {
  const target = new WeakRef(output);
  return (stream, text) => {
    target.deref()?.write(stream, text);
    also(stream, text);
  };
}

/** What hears the output of a result, and answers its code when that reads input. */
export const listenerFor = (result: Result, observer: Observer): Listener => ({
  output: outputTo(result.output, observer.output),
  input: () => observer.input(result),
});
