/** Draws where the two sides of a failed `=` differ. The server finds the places, since only it has the values. */

import { count } from '../../problem.ts';
import type { PrintedValue } from '../../repl/evaluation.ts';
import type { Comparison, Difference } from '../../repl/runtime/test-report.ts';
import { sharedEnds } from '../../syntax/shared-ends.ts';
import { cut, ELLIPSIS, fits, harmless, type Line, lineWidth, plainText, restyle } from '../line.ts';
import { viewValue } from '../values/value.ts';

/** How many equal characters are kept before the first that differs, in a string that does not fit. */
const LEAD = 12;

const oneLine = (value: PrintedValue, room: number): Line => viewValue(value, room, room, 0).summary;

/** A value after a label, on as many as `most` lines if it needs them. */
export function labelled(label: string, value: PrintedValue, width: number, most: number): Line[] {
  const room = Math.max(8, width - label.length);
  const { summary, body } = viewValue(value, room, room, most > 1 ? most : 0);
  return (body.length > 0 ? body : [summary]).map((line, index) => [
    [index === 0 ? label : ' '.repeat(label.length), 'Note'],
    ...line,
  ]);
}

/** Two texts from just before where they part, with what differs standing out. */
function textSides(
  expected: PrintedValue,
  actual: PrintedValue,
  skipped: boolean,
  room: number,
): [Line, Line] {
  const [left, right] = [[...expected.text.slice(0, 5000)], [...actual.text.slice(0, 5000)]];
  const { start: before, end: after } = sharedEnds(left, right);

  const isRoomy = Math.max(left.length, right.length) <= room || before <= LEAD + ELLIPSIS.length;
  const from = Math.max(isRoomy ? 0 : before - LEAD, skipped ? 1 : 0);
  const side = (characters: string[], isCut: boolean, style: 'Passed' | 'Error'): Line => {
    const part = (start: number, end?: number) => harmless(characters.slice(start, end).join(''));
    const line: Line = [
      [from > 0 ? ELLIPSIS : '', 'Note'],
      [part(from, before), 'Note'],
      [part(before, characters.length - after), style, 'Strong'],
      [part(characters.length - after), 'Note'],
      [isCut ? ELLIPSIS : '', 'Note'],
    ];
    return cut(line, room);
  };
  return [side(left, expected.cut, 'Passed'), side(right, actual.cut, 'Error')];
}

/** Both sides of a difference, each in at most `room` cells. */
function sides({ expected, actual, skipped = 0, types }: Difference, room: number): [Line, Line] {
  if (!types && expected?.text.startsWith('"') && actual?.text.startsWith('"'))
    return textSides(expected, actual, skipped > 0, room);
  const side = (
    value: PrintedValue | undefined,
    type: string | undefined,
    style: 'Passed' | 'Error',
  ): Line => {
    if (!value) return [];
    const note: Line = type ? [[harmless(`  ${type}`), 'Note']] : [];
    return [...restyle(oneLine(value, Math.max(8, room - lineWidth(note))), style), ...note];
  };
  return [side(expected, types?.[0], 'Passed'), side(actual, types?.[1], 'Error')];
}

function place({ path }: Difference): Line {
  if (path.length === 0) return [];
  return [
    ['at ', 'Note'],
    [harmless(`[${path.join(' ')}]`), 'Keyword'],
  ];
}

/** The expected and the actual side of a difference, each after its label. */
function labelledSides(difference: Difference, room: number): [label: string, side: Line][] {
  const [expected, actual] = sides(difference, room);
  if (!difference.actual) return [['missing', expected]];
  if (!difference.expected) return [['unexpected', actual]];
  return [
    ['expected', expected],
    ['  actual', actual],
  ];
}

/** With `compact`, one line if it fits. Else the path, and one side above the other. */
function linesOf(difference: Difference, width: number, compact: boolean): Line[] {
  const at = place(difference);
  const parts = labelledSides(difference, Math.max(8, width - 'unexpected: '.length));
  const words = parts.flatMap(
    ([label, side], index): Line => [[`${index > 0 ? ', ' : ''}${label.trim()} `, 'Note'], ...side],
  );
  const line: Line = at.length > 0 ? [...at, [' '], ...words] : words;
  if ((compact || parts.length === 1) && fits(line, width)) return [line];
  return [
    ...(at.length > 0 ? [cut(at, width)] : []),
    ...parts.map(([label, side]): Line => [[`${label}: `, 'Note'], ...side]),
  ];
}

const placesOf = ({ differences, expected, actual }: Comparison): readonly Difference[] =>
  differences.length > 0 ? differences : [{ path: [], expected, actual }];

/** The first difference in one line, for a list of failures. */
export function differenceTitle(comparison: Comparison, width: number): string {
  const [first, second] = placesOf(comparison);
  const lines = first ? linesOf(first, width, true) : [];
  return lines.map((line) => plainText(line).trim()).join(', ') + (second ? `, ${ELLIPSIS}` : '');
}

/** As many differences as fit in `most` lines, the first in any case, and a count of the rest. */
export function differenceLines(comparison: Comparison, width: number, most: number): Line[] {
  const { partial } = comparison;
  const all = placesOf(comparison);
  const lines: Line[] = [];
  let shown = 0;
  for (const difference of all) {
    const next = linesOf(difference, width, all.length > 1);
    const isLast = shown === all.length - 1 && !partial;
    if (shown > 0 && lines.length + next.length + (isLast ? 0 : 1) > most) break;
    lines.push(...next);
    shown++;
  }
  const hidden = all.length - shown;
  if (hidden === 0 && !partial) return lines;
  const rest =
    hidden > 0 ? `${partial ? 'at least ' : ''}${count(hidden, 'more difference')}` : 'compared only in part';
  return [...lines, [[`${ELLIPSIS} ${rest}`, 'Note']]];
}
