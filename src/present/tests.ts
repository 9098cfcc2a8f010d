import type { TestFailure, TestReport } from '../repl/runtime/test-report.ts';
import { harmless, type Line, wrap } from './line.ts';
import { GUTTER, inGutter, type Space } from './space.ts';
import { firstLines, textLines } from './value.ts';

export const testSummary = ({ passed, failures }: TestReport): string =>
  failures.length > 0 ? `${failures.length} failed, ${passed} passed` : `${passed} passed`;

export function failureLines({ expected, actual, message }: TestFailure): Line[] {
  const row = (name: string, text: string): Line => [
    [name, 'Note'],
    [harmless(text), name.includes('actual') ? 'Error' : 'Value'],
  ];
  return [
    ...(message ? textLines(message, 'Error') : []),
    row('expected: ', expected),
    row('  actual: ', actual),
  ];
}

/** The lines under a failed `is`. */
export function displayFailure(failure: TestFailure, stale: boolean, { width, lines }: Space): Line[] {
  const wrapped = failureLines(failure).flatMap((line) => wrap(line, width - GUTTER.length));
  return inGutter(firstLines(wrapped, Math.max(4, lines)), true, stale);
}
