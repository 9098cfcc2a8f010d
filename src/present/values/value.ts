/**
 * A value is shown once: whole beside its code if it fits there, and otherwise in a few lines under it,
 * with a description beside.
 */
import { count } from '../../problem.ts';
import type { PrintedValue } from '../../repl/evaluation.ts';
import { CUT } from '../../syntax/data.ts';
import type { Form } from '../../syntax/form.ts';
import { cut, ELLIPSIS, fits, harmless, type Line, plainText, textWidth, wrap } from '../line.ts';
import { GUTTER, type Space } from '../space.ts';
import type { Style } from '../style.ts';
import { describe, type ItemCount, sizeOf } from './describe.ts';
import { abridge, flat, isOpaque, layOut } from './layout.ts';
import { firstEntries, outline } from './outline.ts';
import { sparkline } from './plot.ts';
import { type Shape, shownShapeOf } from './shape.ts';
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

/** `... 12 more keys: :m :n`, for the children of `form` that are in `rest` or were never read. */
function restNote(form: Form, rest: readonly Form[], size: ItemCount): Line[] {
  const read = form.children.filter(({ text }) => text !== CUT).length;
  const isMap = form.kind === 'map';
  const hidden = hiddenCount(size.count - (read - rest.length) / (isMap ? 2 : 1), size.noun, size.partial);
  const keys = isMap ? rest.filter((_, index) => index % 2 === 0).slice(0, 100) : [];
  const names = keys.map((key) => plainText(abridge(key, 40))).join(' ');
  return note(names ? `${hidden}: ${names}` : hidden);
}

function dataLines(
  form: Form,
  size: ItemCount | undefined,
  partial: boolean,
  width: number,
  most: number,
): Line[] {
  const mayFit = isOpaque(form) || form.text.length <= 2 * width * most;
  const whole = mayFit ? layOut(form, width).flatMap((line) => wrap(line, width)) : undefined;
  if (whole && (whole.length <= most || isOpaque(form))) return firstLines(whole, most, partial);
  const start = size && most > 1 ? firstEntries(form, width, most) : undefined;
  return size && start ? [...start.lines, ...restNote(form, start.rest, size)] : outline(form, width, most);
}

/** The start of a text, wrapped. The rest is counted in the text's own lines, as its description is. */
function startOfText(lines: readonly Line[], partial: boolean, width: number, most: number): Line[] {
  const rows = lines
    .slice(0, most + 1)
    .flatMap((line, index) => wrap(line, width, most + 1).map((row) => ({ row, index })));
  if (rows.length <= most && !partial) return rows.map(({ row }) => row);

  const shown = rows.slice(0, most - 1);
  const begun = (shown.at(-1)?.index ?? -1) + 1;
  const hidden = hiddenCount(lines.length - begun, 'line', partial) || 'cut short';
  return [...shown.map(({ row }) => row), ...note(hidden)];
}

function body(shape: Shape, text: string, width: number, most: number): Line[] {
  const wrapped = (lines: Line[]) => startOfText(lines, shape.partial, width, most);
  switch (shape.kind) {
    case 'raw':
      return wrapped(textLines(text.slice(0, PREVIEW), 'Value'));
    case 'text':
      return wrapped(textLines(shape.text, 'String'));
    case 'table': {
      const { rows } = shape.table;
      const { count: total, partial } = sizeOf(shape.form, text) ?? {
        count: rows.length,
        partial: shape.partial,
      };
      const shown = Math.min(rows.length, Math.max(1, total <= most - 2 && !partial ? total : most - 3));
      const { lines, hiddenColumns } = tableLines(shape.table, width, shown);
      return [
        ...lines,
        ...note(hiddenCount(total - shown, 'row', partial), hiddenCount(hiddenColumns, 'column', false)),
      ];
    }
    case 'numbers': {
      const room = Math.min(NUMBER_LINES, most - 1);
      const start = { ...shape.form, children: shape.form.children.slice(0, room * width + 1) };
      const all = layOut(start, width);
      const lines = all.length <= room && !shape.partial ? all : all.slice(0, Math.max(0, room - 1));
      const shown = lines.flat().filter(([, style]) => style === 'Number').length;
      return [
        sparkline(shape.numbers, shape.partial, width),
        ...lines,
        ...note(hiddenCount(shape.numbers.length - shown, 'number', shape.partial)),
      ];
    }
    case 'data':
      return dataLines(shape.form, sizeOf(shape.form, text), shape.partial, width, most);
  }
}

/** All that a view needs of a value, whatever room its code leaves. */
interface ValueLayout {
  /** The whole value, if it can be one line of the window. */
  readonly line: Line | undefined;
  readonly description: string;
  /** One word, for where the description has no room. */
  readonly kind: string;
  readonly body: Line[];
}

function layoutOf(value: PrintedValue, widest: number, width: number, most: number): ValueLayout {
  const shape = shownShapeOf(value, PREVIEW);
  const form = shape.kind === 'raw' ? undefined : shape.form;
  const [first, second] = form ? [flat(form, widest)] : textLines(value.text.slice(0, PREVIEW), 'Value');
  return {
    line: shape.partial || second ? undefined : first,
    description: harmless(describe(form, value.text, value.cut)),
    kind: form && form.kind !== 'tagged' ? form.kind : 'value',
    body: body(shape, value.text, width, most).map((line) => cut(line, width)),
  };
}

/** As much of a value as fits in `room`, for when it may have no lines under the code. */
function abridged(value: PrintedValue, room: number): ValueView {
  const shape = shownShapeOf(value, PREVIEW);
  if (shape.kind !== 'raw') return { summary: abridge(shape.form, room), body: [] };
  const [first = [], second] = textLines(value.text.slice(0, PREVIEW), 'Value');
  return {
    summary: cut(second || shape.partial ? [...first, [` ${ELLIPSIS}`, 'Note']] : first, room),
    body: [],
  };
}

function fitted({ line, description, kind, body }: ValueLayout, room: number): ValueView {
  if (line && fits(line, room)) return { summary: line, body: [] };
  return { summary: cut([[textWidth(description) <= room ? description : kind, 'Note']], room), body };
}

/** A value in one line of `room` cells, or else in at most `most` lines of `width`. */
export const viewValue = (value: PrintedValue, room: number, width: number, most: number): ValueView =>
  most > 0 ? fitted(layoutOf(value, room, width, most), room) : abridged(value, room);

const cache = new WeakMap<PrintedValue, { key: string; view: (room: number) => ValueView }>();

/** A cached `viewValue`. Each repaint asks again, and each key typed on the code's line changes the room. */
export function cachedView(value: PrintedValue, room: number, { width, lines }: Space): ValueView {
  const widest = Math.max(room, width + GUTTER.length);
  const key = `${lines > 0 ? widest : room} ${width} ${lines}`;
  let known = cache.get(value);
  if (known?.key !== key) {
    const made = lines > 0 ? layoutOf(value, widest, width, lines) : abridged(value, room);
    known = { key, view: (free) => ('summary' in made ? made : fitted(made, free)) };
    cache.set(value, known);
  }
  return known.view(room);
}
