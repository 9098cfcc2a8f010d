import { basename } from 'node:path';
import { count, withCommas } from '../../problem.ts';
import type { PrintedValue } from '../../repl/evaluation.ts';
import { type TestFailure, type TestReport, verdictOf } from '../../repl/runtime/test-report.ts';
import { isInternal } from '../../repl/runtime/throwable.ts';
import { errorTitle, viewError } from '../error.ts';
import { cut, ELLIPSIS, harmless, type Line, plainText, wrap } from '../line.ts';
import { GUTTER, inGutter, type Space } from '../space.ts';
import type { Style } from '../style.ts';
import { firstLines, textLines } from '../values/value.ts';
import { differenceLines, differenceTitle, labelled } from './difference.ts';

/** The room of a failure where there is no window to fit: in a diagnostic, an export or a terminal. */
const ROOMY: Space = { room: 0, width: 100, lines: 40, slow: 0 };
/** However few lines a result may have, a failure needs these for its message and both sides. */
const MIN_LINES = 4;

/** `2 failed, 1 error, 5 passed`. It counts assertions. */
export function testSummary(report: TestReport): string {
  const { tests, passed, failed, errors } = report;
  if (verdictOf(report) === 'empty')
    return tests > 0 ? 'no assertions' : harmless(report.reason ?? 'not run');
  return [
    failed > 0 && `${withCommas(failed)} failed`,
    errors > 0 && count(errors, 'error'),
    `${withCommas(passed)} passed`,
  ]
    .filter(Boolean)
    .join(', ');
}

const LOOKS = { passed: ['✓ ', 'Passed'], failed: ['✗ ', 'Error'], empty: ['○ ', 'Pending'] } as const;

/** The mark that goes before a summary, and the style of both. */
export const testMark = (report: TestReport): readonly [mark: string, style: Style] =>
  LOOKS[verdictOf(report)];

function heading({ message, times }: TestFailure, width: number): Line[] {
  const lines = message ? textLines(message.slice(0, 10_000), 'Error') : [];
  const [first, ...rest] = lines;
  const repeated = `failed ${withCommas(times)} times, first${first ? ': ' : ':'}`;
  const all: Line[] = times > 1 ? [[[repeated, 'Note'], ...(first ?? [])], ...rest] : lines;
  return all.flatMap((line) => wrap(line, width));
}

function explanation(failure: TestFailure, inSource: boolean, space: Space): Line[] {
  const { expected, actual, comparison, error } = failure;
  const { width, lines } = space;
  const form = (label: string): Line[] =>
    expected && !inSource ? labelled(label, { text: expected, cut: false }, width, 1) : [];
  if (comparison) {
    const asserted = form('in ');
    return [...asserted, ...differenceLines(comparison, width, lines - asserted.length)];
  }
  if (error) {
    const { summary, body } = viewError(error, thrownAt(failure), width, space);
    return [...form('in '), summary, ...body];
  }
  if (expected?.startsWith('(thrown') && actual?.text === 'nil')
    return [...form('in '), [['Nothing was thrown.', 'Error']]];
  const asserted = form('expected: ');
  const label = asserted.length > 0 ? '  actual: ' : 'actual: ';
  return [...asserted, ...(actual ? labelled(label, actual, width, lines - asserted.length) : [])];
}

/** `price.clj:12 in shop.price/vat`, unless it was the test's own code that threw. */
function thrownAt({ error, line }: TestFailure): string | undefined {
  const frame = error?.frames?.find((each) => each.line && !isInternal(each));
  if (!frame || frame.line === line) return undefined;
  const isAnonymous = /^[^/]+(\/(fn|eval))+$/.test(frame.name);
  if (isAnonymous && line === undefined) return undefined;
  const place = frame.file && `${basename(frame.file)}:${frame.line}`;
  return [place, !isAnonymous && frame.name].filter(Boolean).join(' in ') || undefined;
}

/** A failure in about `space.lines` lines. `inSource` leaves out the asserted form, which the reader has before them. */
function linesWithin(failure: TestFailure, inSource: boolean, space: Space): Line[] {
  const isAlone = !failure.actual && !failure.error;
  const top = firstLines(
    heading(failure, space.width),
    isAlone ? space.lines : Math.max(2, space.lines >> 1),
  );
  const lines = Math.max(MIN_LINES - 1, space.lines - top.length);
  return [...top, ...explanation(failure, inSource, { ...space, lines })].map((line) =>
    cut(line, space.width),
  );
}

/** How many layouts of a failure are cached: the window's, the diagnostic's, and those of a window that has just changed. */
const MAX_CACHED = 4;
const cache = new WeakMap<TestFailure, Map<string, Line[]>>();

/** Layouts are cached, since each repaint asks again and laying out a large value takes time. */
function cachedLines(failure: TestFailure, inSource: boolean, space: Space): Line[] {
  const key = `${inSource} ${space.width} ${space.lines}`;
  const known = cache.get(failure) ?? new Map<string, Line[]>();
  const lines = known.get(key) ?? linesWithin(failure, inSource, space);
  if (known.size > MAX_CACHED) known.clear();
  cache.set(failure, known.set(key, lines));
  return lines;
}

/** A failure where there is no window to fit. */
export const failureLines = (failure: TestFailure): Line[] => linesWithin(failure, false, ROOMY);

/** A failure as the text of a diagnostic. */
export const failureText = (failure: TestFailure, inSource: boolean): string =>
  cachedLines(failure, inSource, ROOMY).map(plainText).join('\n');

const firstLine = (text: string): string => harmless(text.trim().slice(0, 300).split('\n')[0] ?? '');

function gist(failure: TestFailure): string {
  if (failure.error) return firstLine(errorTitle(failure.error));
  if (failure.comparison) return differenceTitle(failure.comparison, 80);
  return plainText(explanation(failure, true, { ...ROOMY, lines: 1 })[0] ?? []);
}

/** A failure in one line, for a list of them. */
export function failureTitle(failure: TestFailure): string {
  const { message, times } = failure;
  const repeated = times > 1 ? ` (${withCommas(times)} times)` : '';
  return [firstLine(message), gist(failure)].filter(Boolean).join(': ') + repeated;
}

/** The lines under a form at which assertions failed. */
export function displayFailures(
  failures: readonly { failure: TestFailure; inSource: boolean }[],
  stale: boolean,
  outer: Space,
): Line[] {
  const space = { ...outer, width: outer.width - GUTTER.length, lines: Math.max(MIN_LINES, outer.lines) };
  const lines: Line[] = [];
  for (const [index, { failure, inSource }] of failures.entries()) {
    if (lines.length >= space.lines) {
      lines.push([[`${ELLIPSIS} ${count(failures.length - index, 'more failure')}`, 'Note']]);
      break;
    }
    lines.push(...cachedLines(failure, inSource, space));
  }
  return inGutter(lines, true, stale);
}

/** The whole values of a failure, each with its heading, for the inspector. */
export function failureValues({ comparison, actual }: TestFailure): [heading: string, value: PrintedValue][] {
  if (!comparison) return actual ? [['Actual', actual]] : [];
  return [
    ['Expected', comparison.expected],
    ['Actual', comparison.actual],
  ];
}
