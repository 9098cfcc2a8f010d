/**
 * An error is shown from the inside out: the root cause, its data and its place, and then each
 * exception that was thrown around it.
 */
import { count } from '../problem.ts';
import type { PrintedValue, ReplError, ThrownError } from '../repl/evaluation.ts';
import { cut, ELLIPSIS, fits, harmless, type Line, textWidth, wrap } from './line.ts';
import type { Space } from './space.ts';
import { cachedView, firstLines, textLines, type ValueView } from './values/value.ts';

/** Of a longer chain, those in the middle are counted. */
const MAX_WRAPPERS = 4;
/** How many lines a wrapper's message may take, and as many its data. */
const WRAPPER_LINES = 3;

export const errorTitle = ({ type, message }: ThrownError): string =>
  [type, message].filter(Boolean).join(': ');

/** The exceptions around the root cause, innermost first. A message that only repeats its cause is left out. */
export function wrappersOf(error: ReplError): ThrownError[] {
  const wrappers = (error.wrappers ?? []).toReversed();
  return wrappers.map((wrapper, index) => {
    const cause = errorTitle(wrappers[index - 1] ?? error);
    const repeats = wrapper.message.replace(/^([a-z]\w*\.)+/, '').startsWith(cause);
    return repeats ? { ...wrapper, message: '' } : wrapper;
  });
}

/** For a view with no limit on its lines: each wrapper's title, and its data as `linesOf` lays it out. */
export const wholeWrapperLines = (error: ReplError, linesOf: (data: PrintedValue) => Line[]): Line[] =>
  wrappersOf(error).flatMap((wrapper) => [
    ...titleLines(wrapper),
    ...(wrapper.data ? linesOf(wrapper.data) : []),
  ]);

function titleLines(wrapper: ThrownError): Line[] {
  const [first = [], ...rest] = textLines(errorTitle(wrapper).slice(0, 10_000), 'Error');
  return [[['wrapped in ', 'Note'], ...first], ...rest];
}

function dataLines(data: PrintedValue | undefined, space: Space): Line[] {
  if (!data) return [];
  const { summary, body } = cachedView(data, space.width, space);
  return body.length > 0 ? body : [summary];
}

function wrapperLines(error: ReplError, space: Space): Line[] {
  const lines = Math.min(WRAPPER_LINES, space.lines);
  const show = (wrapper: ThrownError) => [
    ...firstLines(
      titleLines(wrapper).flatMap((line) => wrap(line, space.width)),
      Math.max(2, lines),
    ),
    ...dataLines(wrapper.data, { ...space, lines }),
  ];
  const wrappers = wrappersOf(error);
  if (wrappers.length <= MAX_WRAPPERS) return wrappers.flatMap(show);
  const hidden: Line = [
    [`${ELLIPSIS} ${count(wrappers.length - MAX_WRAPPERS + 1, 'more exception')}`, 'Note'],
  ];
  return [
    ...wrappers.slice(0, MAX_WRAPPERS - 2).flatMap(show),
    cut(hidden, space.width),
    ...wrappers.slice(-1).flatMap(show),
  ];
}

/** The line beside the code, and what of the message is left for under it. */
function headline(error: ReplError, room: number): [beside: Line, under: Line[]] {
  const [title = [], ...rest] = textLines(errorTitle(error).slice(0, 10_000), 'Error');
  if (fits(title, room)) return [title, rest];

  // The message tells more than the type, so that is what a narrow window keeps.
  const message = textLines(error.message.slice(0, 10_000), 'Error');
  const [first = []] = message;
  if (error.message && fits(first, room)) return [first, rest];

  const { type } = error;
  if (type && textWidth(type) <= room) return [[[harmless(type), 'Error']], message];
  return [cut([['error', 'Error']], room), [title, ...rest]];
}

/** An error in `room` cells beside its code, and the rest of it under that. */
export function viewError(
  error: ReplError,
  place: string | undefined,
  room: number,
  space: Space,
): ValueView {
  const [summary, message] = headline(error, room);
  return {
    summary,
    body: [
      ...firstLines(
        message.flatMap((line) => wrap(line, space.width)),
        Math.max(2, space.lines),
      ),
      ...dataLines(error.data, space),
      ...(place ? [cut([[`at ${harmless(place)}`, 'Note']], space.width)] : []),
      ...wrapperLines(error, space),
    ],
  };
}
