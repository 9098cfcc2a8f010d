/**
 * What a run of tests found. The counts are clojure.test's own counters, and they alone decide the
 * verdict. The failures explain it: there are only so many of them, and one stands for all the
 * times that its assertion failed.
 */
import { numberOf, readData, textOf } from '../../syntax/data.ts';
import type { PrintedValue, ReplError } from '../evaluation.ts';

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
  /** The line that the test's own code had come to, on a server that has a stack to ask. */
  readonly line?: number | undefined;
  /** Where the asserted form and the lists in it were read, outermost first. They may be in any file. */
  readonly lists?: readonly (readonly [line: number, column: number])[] | undefined;
  /** On a server with no stack, the names of the vars whose code may hold the assertion. */
  readonly holders?: readonly string[] | undefined;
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
}

/** Only `passed` earns a tick. `empty` made no assertion, which clojure.test does not count as a failure. */
export type Verdict = 'passed' | 'failed' | 'empty';

export function verdictOf({ passed, failed, errors }: TestReport): Verdict {
  if (failed + errors > 0) return 'failed';
  return passed > 0 ? 'passed' : 'empty';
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

/** Reads what an evaluator's `runTest` gives: a vector of `[:pass]` and `[type line expected actual message contexts]`. */
export function readTestReport({ text, cut }: PrintedValue): TestReport {
  const events = readData(text, cut)?.children.map(({ children }) => children) ?? [];
  const ofType = (...types: string[]) => events.filter(([type]) => types.includes(type?.text ?? ''));
  return {
    tests: 1,
    passed: ofType(':pass').length,
    failed: ofType(':fail').length,
    errors: ofType(':error').length,
    failures: ofType(':fail', ':error').map(([, line, expected, actual, message, contexts]) => ({
      times: 1,
      line: numberOf(line),
      expected: textOf(expected) ?? 'nil',
      actual: { text: textOf(actual) ?? 'nil', cut: false },
      message: [textOf(contexts), textOf(message)].filter(Boolean).join(': '),
    })),
  };
}
