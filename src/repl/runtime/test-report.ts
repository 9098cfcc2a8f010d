import { numberOf, readData, textOf } from '../../syntax/data.ts';
import type { PrintedValue } from '../evaluation.ts';

export interface TestFailure {
  /** As the server counted it, if it knows. */
  readonly line: number | undefined;
  readonly expected: string;
  readonly actual: string;
  /** The `testing` contexts and the message of the `is`. */
  readonly message: string;
}

export interface TestReport {
  readonly passed: number;
  readonly failures: readonly TestFailure[];
}

/** Reads what an evaluator's `runTest` gives: a vector of `[:pass]` and `[type line expected actual message contexts]`. */
export function readTestReport({ text, cut }: PrintedValue): TestReport {
  const events = readData(text, cut)?.children.map(({ children }) => children) ?? [];
  return {
    passed: events.filter(([type]) => type?.text === ':pass').length,
    failures: events
      .filter(([type]) => type?.text === ':fail' || type?.text === ':error')
      .map(([, line, expected, actual, message, contexts]) => ({
        line: numberOf(line),
        expected: textOf(expected) ?? 'nil',
        actual: textOf(actual) ?? 'nil',
        message: [textOf(contexts), textOf(message)].filter(Boolean).join(': '),
      })),
  };
}
