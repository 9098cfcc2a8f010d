/** The inspector's first page: all of a result, be that a value, an error or a test's report. */
import { basename } from 'node:path';
import { count } from '../../problem.ts';
import type { Frame, PrintedValue, ReplError } from '../../repl/evaluation.ts';
import type { TestFailure } from '../../repl/runtime/test-report.ts';
import { isInternal } from '../../repl/runtime/throwable.ts';
import { errorTitle } from '../error.ts';
import { cut, ELLIPSIS, fits, harmless, type Line } from '../line.ts';
import type { ResultView } from '../result.ts';
import { failureLines, failureValues, testMark, testSummary } from '../tests/failures.ts';
import { heading, paragraph, type Section } from './sections.ts';

/** A place on the page for a value, which may have to be fetched from the REPL. */
export interface Slot {
  readonly value: PrintedValue;
  /** What the breadcrumb calls it. The result's own value has no name. */
  readonly name?: string;
}

/** The frames down to the user's outermost one. Those that called it are the same for every error. */
function traceLines(frames: readonly Frame[], width: number): Line[] {
  const shown = frames.findLastIndex((frame) => !isInternal(frame)) + 1 || frames.length;
  const lines = frames.slice(0, shown).map(
    (frame): Line => [
      [harmless(frame.name), isInternal(frame) ? 'Note' : 'Value'],
      [harmless(`  ${basename(frame.file ?? 'REPL')}:${frame.line ?? '?'}`), 'Note'],
    ],
  );
  if (shown === frames.length) return lines;
  const rest = `${ELLIPSIS} ${count(frames.length - shown, 'frame')} of Clojure and the REPL`;
  return [...lines, cut([[rest, 'Note']], width)];
}

function errorParts(error: ReplError, place: string | undefined, width: number): (Section | Slot)[] {
  const chain = [...(error.wrappers ?? []), error];
  const links = chain.flatMap((link, index) => [
    ...(index > 0 ? [heading('Caused by')] : []),
    paragraph(errorTitle(link), 'Error', width),
    ...(link === error && place ? [paragraph(`at ${place}`, 'Note', width)] : []),
    ...(link.data ? [{ value: link.data, name: 'ex-data' }] : []),
  ]);
  const frames = traceLines(error.frames ?? [], width);
  return [...links, ...(frames.length > 0 ? [heading('Trace'), { lines: frames }] : [])];
}

function failureParts(failure: TestFailure, width: number): (Section | Slot)[] {
  const { error, expected, message } = failure;
  if (!error)
    return [
      { lines: [[], ...failureLines(failure)] },
      ...failureValues(failure).map(([name, value]) => ({ value, name })),
    ];
  const context = [message, expected && `in ${expected}`].filter(Boolean).join('\n');
  return [
    { lines: [[]] },
    ...(context ? [paragraph(context, 'Note', width)] : []),
    ...errorParts(error, undefined, width),
  ];
}

function outcomeParts({ outcome, tests, place }: ResultView, width: number): (Section | Slot)[] {
  if (outcome.state === 'failed') return errorParts(outcome.error, place, width);
  if (tests) {
    const [mark, style] = testMark(tests);
    return [
      { lines: [[[mark + testSummary(tests), style]]] },
      ...tests.failures.flatMap((failure) => failureParts(failure, width)),
    ];
  }
  if (outcome.state === 'done' && outcome.value) return [{ value: outcome.value }];
  return [paragraph(outcome.state === 'done' ? 'no value' : outcome.state, 'Note', width)];
}

export function resultParts(shown: ResultView, width: number): (Section | Slot)[] {
  const { output } = shown;
  if (!output?.length) return outcomeParts(shown, width);
  const title = output.dropped > 0 ? `Output, after ${count(output.dropped, 'dropped line')}` : 'Output';
  return [...outcomeParts(shown, width), heading(title), { lines: output.last() }];
}

const HINT = '   <CR> in, <BS> out, g? keys';

/** Where the page is in the value. If that is too long, it keeps the last steps. */
export function breadcrumb(steps: readonly string[], width: number): Line {
  const trail = (shown: readonly string[]): Line => [[harmless(shown.join(' › ')), 'Header']];
  const hinted: Line = [...trail(steps), [HINT, 'Note']];
  if (fits(hinted, width)) return hinted;
  let shown = steps;
  for (let from = 1; from < steps.length && !fits(trail(shown), width); from++)
    shown = [ELLIPSIS, ...steps.slice(from)];
  return cut(trail(shown), width);
}
