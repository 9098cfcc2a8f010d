import { count } from '../problem.ts';
import type { PrintedValue } from '../repl/evaluation.ts';
import { abridge, flat, layOut } from './layout.ts';
import { cut, ELLIPSIS, fits, harmless, type Line, wrap } from './line.ts';
import { sparkline } from './plot.ts';
import { type Shape, shapeOf } from './shape.ts';
import type { Space } from './space.ts';
import type { Style } from './style.ts';
import { tableLines } from './table.ts';

/** How much of a value is read for the few lines beside the code. */
const PREVIEW = 64 * 1024;
/** How many lines of numbers go with their sparkline. The last may be a count of the rest. */
const NUMBER_LINES = 3;

export interface ValueView {
  /** At most `room` wide. */
  readonly summary: Line;
  /** Empty when the summary says it all. */
  readonly body: Line[];
}

export const textLines = (text: string, style: Style): Line[] =>
  text
    .replace(/\r?\n$/, '')
    .split(/\r?\n/)
    .map((line) => [[harmless(line), style]]);

/** `... 12 more lines`. With `partial`, there are more than were counted. */
export function hiddenCount(hidden: number, noun: string, partial: boolean): string {
  if (hidden <= 0) return partial ? 'cut short' : '';
  return `${partial ? 'over ' : ''}${count(hidden, `more ${noun}`)}`;
}

const note = (...parts: string[]): Line[] =>
  parts.some(Boolean) ? [[[`${ELLIPSIS} ${parts.filter(Boolean).join(', ')}`, 'Note']]] : [];

/** The first lines, and a count of the rest in place of the last. */
export function firstLines(lines: readonly Line[], most: number, partial = false): Line[] {
  const shown = lines.length > most || partial ? Math.max(0, most - 1) : most;
  return [...lines.slice(0, shown), ...note(hiddenCount(lines.length - shown, 'line', partial))];
}

function body(shape: Shape, text: string, width: number, most: number): Line[] {
  const wrapped = (lines: Line[]) =>
    firstLines(
      lines.flatMap((line) => wrap(line, width)),
      most,
      shape.partial,
    );
  switch (shape.kind) {
    case 'raw':
      return wrapped(textLines(text, 'Value'));
    case 'text':
      return wrapped(textLines(shape.text, 'String'));
    case 'table': {
      const { rows } = shape.table;
      const shown = Math.max(1, rows.length <= most - 2 ? rows.length : most - 3);
      const { lines, hiddenColumns } = tableLines(shape.table, width, shown);
      return [
        ...lines,
        ...note(
          hiddenCount(rows.length - shown, 'row', shape.partial),
          hiddenCount(hiddenColumns, 'column', false),
        ),
      ];
    }
    case 'numbers': {
      const room = Math.min(NUMBER_LINES, most - 1);
      const all = layOut({ ...shape.form, children: shape.form.children.slice(0, room * width + 1) }, width);
      const lines = all.length <= room && !shape.partial ? all : all.slice(0, Math.max(0, room - 1));
      const shown = lines.flat().filter(([, style]) => style === 'Number').length;
      return [...lines, ...note(hiddenCount(shape.numbers.length - shown, 'number', shape.partial))];
    }
    case 'data':
      return wrapped(layOut(shape.form, width));
  }
}

/** A value in one line of `room` cells, and in at most `most` lines of `width` where that tells more. */
export function viewValue(value: PrintedValue, room: number, width: number, most: number): ValueView {
  const shape = shapeOf(value, PREVIEW);
  const text = value.text.slice(0, PREVIEW);
  const [first = [], ...rest] = shape.kind === 'raw' ? textLines(text, 'Value') : [];
  const summary =
    shape.kind === 'raw'
      ? cut(rest.length > 0 ? [...first, [` ${ELLIPSIS}`, 'Note']] : first, room)
      : abridge(shape.form, room);
  const whole =
    !shape.partial &&
    (shape.kind === 'raw' ? rest.length === 0 && fits(first, room) : flat(shape.form, room) !== undefined);
  const spark = shape.kind === 'numbers' ? [sparkline(shape.numbers, shape.partial, width)] : [];
  const saysAll = whole && shape.kind !== 'table' && shape.kind !== 'text';
  const lines = most > 0 ? [...spark, ...(saysAll ? [] : body(shape, text, width, most))] : [];
  return { summary, body: lines.map((line) => cut(line, width)) };
}

const viewCache = new WeakMap<PrintedValue, { key: string; view: ValueView }>();

/** As `viewValue`. Each frame asks again, so the last answer for a value is kept. */
export function cachedView(value: PrintedValue, room: number, { width, lines }: Space): ValueView {
  const key = `${room} ${width} ${lines}`;
  const known = viewCache.get(value);
  const view = known?.key === key ? known.view : viewValue(value, room, width, lines);
  viewCache.set(value, { key, view });
  return view;
}
