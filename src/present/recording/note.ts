/** What a recording says on a line of its function, and how that is fitted beside the code. */
import { cut, ELLIPSIS, harmless, type Line, lineWidth, plainText } from '../line.ts';
import type { ResultLines } from '../result.ts';
import { GUTTER, inGutter } from '../space.ts';
import { abridge } from '../values/layout.ts';
import { type Shape, shownShapeOf } from '../values/shape.ts';

/** The start of a value as printed, with `...` for the rest. */
export interface Preview {
  readonly text: string;
  /** Whether it can change, and so shows as it is now and not as it was in the call. */
  readonly mutable?: boolean;
}

export type Note =
  | { readonly kind: 'label' | 'error'; readonly text: string }
  | { readonly kind: 'step' | 'result'; readonly value: Preview }
  | { readonly kind: 'binding'; readonly name: string; readonly value: Preview };

const GAP = '  ';
/** A value is cut no shorter than this to stay beside the code, and is never shown longer than that. */
const NARROWEST = 12;
const WIDEST = 88;
const MOST_LINES = 4;

const shapes = new WeakMap<Preview, Shape>();

function valueLine(value: Preview, room: number): Line {
  const shape = shapes.get(value) ?? shownShapeOf({ text: value.text, cut: false });
  shapes.set(value, shape);
  const line = shape.kind === 'raw' ? undefined : abridge(shape.form, room);
  if (line && plainText(line) !== ELLIPSIS) return line;
  return cut([[harmless(shape.kind === 'raw' ? value.text : shape.form.text), 'Value']], room);
}

/** A note whose value, or whose error's text, takes at most `room`. */
function noteLine(note: Note, room: number): Line {
  if ('text' in note) {
    const text = harmless(note.text.replace(/\s+/g, ' '));
    return note.kind === 'label' ? [[text, 'Note']] : [['✗ ', 'Error'], ...cut([[text, 'Error']], 2 * room)];
  }
  const lead: Line =
    note.kind === 'binding'
      ? [[`${harmless(note.name)} `, 'Note']]
      : [[note.kind === 'step' ? '→ ' : '=> ', 'Marker']];
  return [
    ...lead,
    ...valueLine(note.value, room),
    ...(note.value.mutable ? ([[' (now)', 'Note']] as const) : []),
  ];
}

export const noteText = (note: Note, room: number): string => plainText(noteLine(note, room));

const joined = (lines: readonly Line[]): Line =>
  lines.flatMap((line, at): Line => (at > 0 ? [[GAP], ...line] : line));

/** The notes on one line of `room`, with the longest values cut first. Undefined if they would be cut too short. */
function onOneLine(notes: readonly Note[], room: number): Line | undefined {
  const at = (width: number) => joined(notes.map((note) => noteLine(note, width)));
  for (let width = Math.max(NARROWEST, Math.min(WIDEST, room)); width >= NARROWEST; ) {
    const line = at(width);
    const excess = lineWidth(line) - room;
    if (excess <= 0) return line;
    if (width === NARROWEST) break;
    width = Math.max(NARROWEST, width - Math.ceil(excess / notes.length / 2));
  }
  return undefined;
}

/** The notes of a row: in the `room` after its code, and those that do not fit there in lines of `width` under it. */
export function layOutNotes(notes: readonly Note[], room: number, width: number): ResultLines {
  const take = (from: number, space: number): [line: Line | undefined, next: number] => {
    for (let to = Math.min(notes.length, from + Math.ceil(space / 4)); to > from; to--) {
      const line = onOneLine(notes.slice(from, to), space);
      if (line) return [line, to];
    }
    return [undefined, from];
  };
  const [inline = [], first] = take(0, room);
  const below: Line[] = [];
  const space = Math.max(4, width - GUTTER.length);
  for (let next = first; next < notes.length; ) {
    // The last note is how the call ended, which is not to be left out.
    const isLast =
      below.length === MOST_LINES - 1 && next < notes.length - 1 && take(next, space)[1] < notes.length;
    const [line, after] = isLast ? [undefined, next] : take(next, space);
    const lone = noteLine(notes[isLast ? notes.length - 1 : next] as Note, NARROWEST);
    below.push(line ?? cut(isLast ? [[`${ELLIPSIS}${GAP}`, 'Note'], ...lone] : lone, space));
    next = isLast ? notes.length : Math.max(after, next + 1);
  }
  return { inline, below: inGutter(below, false, false) };
}
