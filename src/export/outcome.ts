import { errorTitle } from '../present/error.ts';
import { layOut } from '../present/layout.ts';
import { type Line, plainText } from '../present/line.ts';
import type { ResultView } from '../present/result.ts';
import { type Shape, shapeOf } from '../present/shape.ts';
import { failureLines, testSummary } from '../present/tests.ts';
import { firstLines, textLines } from '../present/value.ts';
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
  readonly report?: { readonly failed: boolean; readonly lines: readonly Line[] };
}

export function piecesOf({ outcome, output, tests, place }: ResultView): Pieces {
  const dropped: Line[] = output?.dropped ? [[[`... ${count(output.dropped, 'earlier line')}`, 'Note']]] : [];
  const printed = [...dropped, ...(output?.last() ?? [])];
  const linesOf = (value: PrintedValue) => valueLines(shapeOf(value), value);
  if (tests) {
    const failed = tests.failures.length > 0;
    const summary: Line = [[testSummary(tests), failed ? 'Error' : 'Passed']];
    return { output: printed, report: { failed, lines: [summary, ...tests.failures.flatMap(failureLines)] } };
  }
  if (outcome.state === 'done') {
    const shape = outcome.value && shapeOf(outcome.value);
    return {
      output: printed,
      ...(shape && outcome.value && { value: { shape, lines: valueLines(shape, outcome.value) } }),
    };
  }
  if (outcome.state !== 'failed')
    return { output: printed, report: { failed: true, lines: [[[outcome.state, 'Error']]] } };
  const { error } = outcome;
  const lines = [
    ...textLines(errorTitle(error), 'Error'),
    ...(error.data ? linesOf(error.data) : []),
    ...(place ? textLines(`at ${place}`, 'Note') : []),
  ];
  return { output: printed, report: { failed: true, lines } };
}
