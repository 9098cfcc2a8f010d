/**
 * What a run of tests found. The counts are clojure.test's own counters, and they alone decide the
 * verdict. The failures explain it: there are only so many of them, and one stands for all the
 * times that its assertion failed.
 */

import { stripVTControlCharacters } from 'node:util';
import type { PrintedValue, ReplError, Runtime } from '../evaluation.ts';

/** One place where two values differ. A side that has nothing there is left out. */
export interface Difference {
  /** The keys and indices that lead to it, as printed. */
  readonly path: readonly string[];
  readonly expected?: PrintedValue | undefined;
  readonly actual?: PrintedValue | undefined;
  /** Of two long strings, how many equal characters were left off their start. */
  readonly skipped?: number | undefined;
  /** The types of the two sides, where they print alike. */
  readonly types?: readonly [expected: string, actual: string] | undefined;
}

/** The two sides of a failed `=`. */
export interface Comparison {
  readonly expected: PrintedValue;
  readonly actual: PrintedValue;
  readonly differences: readonly Difference[];
  /** Whether they may differ in more places than these. */
  readonly partial: boolean;
}

/** An assertion that failed or threw, as it was the first time. */
export interface TestFailure {
  readonly times: number;
  /** The `testing` contexts and the message of the `is`. */
  readonly message: string;
  /** Whether it was outside any test, as in a fixture. The message then says where. */
  readonly outside?: boolean | undefined;
  /** The line that the test's own code had come to, on a server that has a stack to ask. */
  readonly line?: number | undefined;
  /** Where the asserted form and the lists in it were read, outermost first. They may be in any file. */
  readonly lists?: readonly (readonly [line: number, column: number])[] | undefined;
  /** On a server with no stack, the names of the vars whose code may hold the assertion. */
  readonly holders?: readonly string[] | undefined;
  /** Also on such a server: which run of the assertion failed first, from 1, and how many runs it had. */
  readonly turn?: number | undefined;
  readonly turns?: number | undefined;
  /** As clojure.test reports them: the asserted form, and what became of it. */
  readonly expected?: string | undefined;
  readonly actual?: PrintedValue | undefined;
  readonly comparison?: Comparison | undefined;
  /** What was thrown, in place of `actual`. */
  readonly error?: ReplError | undefined;
}

export interface TestReport {
  /** How many tests ran, with those that a test called. */
  readonly tests: number;
  /** These three count assertions. */
  readonly passed: number;
  readonly failed: number;
  readonly errors: number;
  /** Never empty if the verdict is `failed`. */
  readonly failures: readonly TestFailure[];
  /** Why no test ran, where there is more to say than that. */
  readonly reason?: string | undefined;
}

export const NOT_RUN: TestReport = { tests: 0, passed: 0, failed: 0, errors: 0, failures: [] };

/** Only `passed` earns a tick. `empty` made no assertion, which clojure.test does not count as a failure. */
export type Verdict = 'passed' | 'failed' | 'empty';

export function verdictOf({ tests, passed, failed, errors }: TestReport): Verdict {
  if (failed + errors > 0) return 'failed';
  return tests > 0 && passed > 0 ? 'passed' : 'empty';
}

/** One report for several, as for a cell that defines more than one test. */
export function mergeReports(reports: readonly TestReport[]): TestReport {
  const sum = (count: (report: TestReport) => number) =>
    reports.reduce((total, report) => total + count(report), 0);
  return {
    tests: sum(({ tests }) => tests),
    passed: sum(({ passed }) => passed),
    failed: sum(({ failed }) => failed),
    errors: sum(({ errors }) => errors),
    failures: reports.flatMap(({ failures }) => failures),
  };
}

/** Far more than a message has lines on the screen. */
const MAX_MESSAGE = 100_000;

/** JSON has null for what is left out. */
const withoutNulls = <T extends object>(json: T): T =>
  Object.fromEntries(Object.entries(json).filter(([, value]) => value !== null)) as T;

/** Libraries colour their reports for a terminal. */
const uncoloured = (text: string): string => (text.includes('\x1b') ? stripVTControlCharacters(text) : text);

function readFailure(json: TestFailure & { printed?: string }, runtime: ValueReader): TestFailure {
  const { printed, actual, comparison, error, ...failure } = withoutNulls(json);
  const value = actual && runtime.readValue(actual);
  // A report method of a library's own has put the failure into words.
  const told = uncoloured(printed?.trim() ?? '');
  const message = [uncoloured(failure.message), told].filter(Boolean).join('\n').slice(0, MAX_MESSAGE);
  return {
    ...failure,
    message: message || (value || comparison || error ? '' : 'Failed.'),
    actual: value && { ...value, text: uncoloured(value.text) },
    error: error && runtime.readError(error),
    comparison: comparison && {
      expected: runtime.readValue(comparison.expected),
      actual: runtime.readValue(comparison.actual),
      differences: comparison.differences.map(withoutNulls),
      partial: comparison.partial,
    },
  };
}

type ValueReader = Pick<Runtime, 'readValue' | 'readError'>;

const broken = (message: string): TestFailure[] => [{ times: 1, message }];

/** Reads a report of suite.clj or suite.cljs. One that is not whole is an error, never a pass. */
export function readReport(json: unknown, runtime: ValueReader): TestReport {
  const { test, pass, fail, error, failures: listed } = (json ?? {}) as Record<string, unknown>;
  const counts = [test, pass, fail, error].filter((count) => typeof count === 'number');
  if (counts.length < 4 || !Array.isArray(listed))
    return {
      tests: 0,
      passed: 0,
      failed: 0,
      errors: 1,
      failures: broken("The test's report was not whole."),
    };

  const [tests = 0, passed = 0, failed = 0, errors = 0] = counts;
  const failures = listed.map((failure) => readFailure(failure, runtime));
  if (failed + errors > 0 && failures.length === 0)
    return { tests, passed, failed, errors, failures: broken('A failure was counted, but not reported.') };
  // On nbb, a test that calls `run-tests` wipes the counters.
  return { tests, passed, failed: failed + errors > 0 ? failed : failures.length, errors, failures };
}
