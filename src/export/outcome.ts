/** A result as the lines that all export formats share. */
import { errorTitle, wholeWrapperLines } from '../present/error.ts';
import { type Line, plainText } from '../present/line.ts';
import type { ResultView } from '../present/result.ts';
import { failureLines, testMark, testSummary } from '../present/tests/failures.ts';
import { layOut } from '../present/values/layout.ts';
import { type Shape, shownShapeOf } from '../present/values/shape.ts';
import { firstLines, textLines } from '../present/values/value.ts';
import { count } from '../problem.ts';
import type { PrintedValue } from '../repl/evaluation.ts';

export const WIDTH = 80;
/** The most lines or rows of one value in an export. */
export const MAX_LINES = 200;

export const STALE_NOTE = 'Stale: this result may be out of date.';

export const joinLines = (lines: readonly Line[]): string =>
  lines.map((line) => plainText(line).trimEnd()).join('\n');

function valueLines(shape: Shape, { text }: PrintedValue): Line[] {
  const lines =
    shape.kind === 'raw'
      ? textLines(text, 'Value')
      : shape.kind === 'text'
        ? textLines(shape.text, 'String')
        : layOut(shape.form, WIDTH);
  return firstLines(lines, MAX_LINES, shape.partial);
}

/** A result in the pieces that every format has. */
export interface Pieces {
  readonly output: readonly Line[];
  readonly value?: { readonly shape: Shape; readonly lines: readonly Line[] };
  /** An error, or the report of a test. */
  readonly report?: { readonly mark: string; readonly failed: boolean; readonly lines: readonly Line[] };
}

/** With `isMarked`, the value is left out, since a block stands for it. */
export function piecesOf({ outcome, output, tests, place }: ResultView, isMarked: boolean): Pieces {
  const dropped: Line[] = output?.dropped ? [[[`... ${count(output.dropped, 'earlier line')}`, 'Note']]] : [];
  const printed = [...dropped, ...(output?.last() ?? [])];
  const linesOf = (value: PrintedValue) => valueLines(shownShapeOf(value), value);
  if (tests) {
    const failed = tests.failures.length > 0;
    const [mark, style] = testMark(tests);
    const summary: Line = [[testSummary(tests), style]];
    return {
      output: printed,
      report: { mark: mark.trim(), failed, lines: [summary, ...tests.failures.flatMap(failureLines)] },
    };
  }
  if (outcome.state === 'done') {
    const shape = outcome.value && !isMarked ? shownShapeOf(outcome.value) : undefined;
    return {
      output: printed,
      ...(shape && outcome.value && { value: { shape, lines: valueLines(shape, outcome.value) } }),
    };
  }
  if (outcome.state !== 'failed')
    return { output: printed, report: { mark: '✗', failed: true, lines: [[[outcome.state, 'Error']]] } };
  const { error } = outcome;
  const lines = [
    ...textLines(errorTitle(error), 'Error'),
    ...(error.data ? linesOf(error.data) : []),
    ...(place ? textLines(`at ${place}`, 'Note') : []),
    ...wholeWrapperLines(error, linesOf),
  ];
  return { output: printed, report: { mark: '✗', failed: true, lines } };
}
