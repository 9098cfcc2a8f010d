/** A box is a rectangle of characters with a baseline. A formula is drawn by putting boxes beside and above each other. */
import { textWidth } from '../../present/width.ts';

export interface Box {
  /** All equally wide. */
  readonly rows: readonly string[];
  readonly baseline: number;
  readonly width: number;
}

export type Alignment = 'left' | 'center' | 'right';

export const box = (text: string): Box => ({ rows: [text], baseline: 0, width: textWidth(text) });
export const blank = (width: number): Box => box(' '.repeat(width));
export const isFlat = ({ rows }: Box): boolean => rows.length === 1;

/** A character repeated to a width. */
export const stroke = (char: string, width: number): Box =>
  box(char.repeat(Math.ceil(width / textWidth(char))));

export function widened(inner: Box, width: number, align: Alignment): Box {
  const room = Math.max(0, width - inner.width);
  const before = { left: 0, center: room >> 1, right: room }[align];
  const rows = inner.rows.map((row) => ' '.repeat(before) + row + ' '.repeat(room - before));
  return { rows, baseline: inner.baseline, width: inner.width + room };
}

export function beside(boxes: readonly Box[]): Box {
  const baseline = Math.max(0, ...boxes.map((each) => each.baseline));
  const depth = Math.max(1, ...boxes.map((each) => each.rows.length - each.baseline));
  const rows = Array.from({ length: baseline + depth }, (_, row) =>
    boxes.map((each) => each.rows[row - baseline + each.baseline] ?? ' '.repeat(each.width)).join(''),
  );
  return { rows, baseline, width: boxes.reduce((sum, { width }) => sum + width, 0) };
}

/** The baseline is that of the box at the index `main`, or else the middle row. */
export function stacked(boxes: readonly Box[], main?: number, align: Alignment = 'center'): Box {
  const width = Math.max(0, ...boxes.map((each) => each.width));
  const rows = boxes.flatMap((each) => widened(each, width, align).rows);
  const above = boxes.slice(0, main).reduce((sum, each) => sum + each.rows.length, 0);
  const baseline = main === undefined ? (rows.length - 1) >> 1 : above + (boxes[main]?.baseline ?? 0);
  return { rows, baseline, width };
}

/** The top, the sides, the bottom and the middle of each bracket that can grow. */
const TALL: Readonly<Record<string, string>> = {
  '(': '⎛⎜⎝⎜',
  ')': '⎞⎟⎠⎟',
  '[': '⎡⎢⎣⎢',
  ']': '⎤⎥⎦⎥',
  '{': '⎧⎪⎩⎨',
  '}': '⎫⎪⎭⎬',
  '⌊': '⎢⎢⎣⎢',
  '⌋': '⎥⎥⎦⎥',
  '⌈': '⎡⎢⎢⎢',
  '⌉': '⎤⎥⎥⎥',
  '|': '││││',
  '∣': '││││',
  '│': '││││',
  '‖': '║║║║',
  '∥': '║║║║',
};

/** A bracket as tall as a box, if it can grow. */
export function bracket(char: string, { rows, baseline }: Box): Box {
  const parts = TALL[char];
  if (!parts || rows.length === 1) return box(char);
  const last = rows.length - 1;
  const partAt = (row: number) => {
    if (row === 0 || row === last) return row === 0 ? 0 : 2;
    return row === last >> 1 ? 3 : 1;
  };
  return {
    rows: rows.map((_, row) => parts.charAt(partAt(row))),
    baseline,
    width: textWidth(parts.charAt(0)),
  };
}

export const bracketed = (inner: Box): Box => beside([bracket('(', inner), inner, bracket(')', inner)]);

export function framed(inner: Box): Box {
  const rule = stroke('─', inner.width + 2);
  const edge = (left: string, right: string) => beside([box(left), rule, box(right)]);
  const side = bracket('│', inner);
  const middle = beside([side, widened(inner, rule.width, 'center'), side]);
  return stacked([edge('┌', '┐'), middle, edge('└', '┘')], 1);
}
