import type { ReplError } from '../repl/evaluation.ts';
import { cut, fits, harmless, wrap } from './line.ts';
import type { Space } from './space.ts';
import { cachedView, firstLines, textLines, type ValueView } from './value.ts';

export const errorTitle = ({ type, message }: ReplError): string =>
  [type, message].filter(Boolean).join(': ');

/** An error in `room` cells beside its code, and its message, data and place under that. */
export function viewError(
  error: ReplError,
  place: string | undefined,
  room: number,
  space: Space,
): ValueView {
  const message = textLines(errorTitle(error).slice(0, 10_000), 'Error');
  const [title = []] = message;
  const whole = fits(title, room);
  // The message tells more than the type, so that is what a narrow window keeps.
  const [summary = []] = whole
    ? [title]
    : textLines(error.message.slice(0, 1000) || errorTitle(error), 'Error');
  const rest = (whole ? message.slice(1) : message).flatMap((line) => wrap(line, space.width));
  const data = error.data && cachedView(error.data, space.width, space);
  return {
    summary: cut(summary, room),
    body: [
      ...firstLines(rest, Math.max(2, space.lines)),
      ...(data ? (data.body.length > 0 ? data.body : [data.summary]) : []),
      ...(place ? [cut([[`at ${harmless(place)}`, 'Note']], space.width)] : []),
    ],
  };
}
