/** What the painter and its layers share: the marks that Neovim draws, and the windows that they must fit. */
import type { Line } from '../../present/line.ts';
import type { Style } from '../../present/style.ts';
import { type Range, type Rows, toBytes } from '../../syntax/position.ts';

/** An extmark that stays within one row: the row, the byte, and the options of `nvim_buf_set_extmark`. */
export type Mark = readonly [row: number, byte: number, options: Readonly<Record<string, unknown>>];

/** A window that shows the buffer. */
export interface Window {
  /** The width for text: the window's, without the columns for signs, folds and numbers. */
  readonly width: number;
  readonly wrap: boolean;
  /** Whether it wraps at its very edge, and adds nothing to the later rows. */
  readonly plain: boolean;
  readonly rows: readonly Rows[];
  /**
   * The lines in view into which another plugin has put text, as inlay hints do, and how wide that is.
   * They are known by their text, since an edit may move their rows before the next report.
   */
  readonly widened: readonly { readonly line: string; readonly cells: number }[];
}

/** What `view.lua` reports. */
export interface View {
  readonly windows: readonly Window[];
  /** Whether this Neovim can hide whole lines. */
  readonly conceals_lines?: boolean;
  /** Whether this Neovim draws a sequence of emoji, such as a family, as one. */
  readonly joins_emoji?: boolean;
  /** Whether 'ambiwidth' is `double`. */
  readonly ambiguous_wide?: boolean;
  readonly tabstop: number;
  readonly reading: boolean;
  /** The rows of the cursor or the selection, in reading mode. */
  readonly raw?: Rows;
  readonly inserting?: boolean;
}

/** Nobody reads in a narrower window, such as those that `CTRL-W |` leaves. */
const MIN_WIDTH = 12;
const NO_WINDOW: Window = { width: 80, wrap: true, plain: true, rows: [], widened: [] };

/** The windows to lay marks out for: at least one, and no sliver while there is another. */
export function wideWindows({ windows }: View): readonly Window[] {
  const wide = windows.filter(({ width }) => width >= MIN_WIDTH);
  return [wide, windows].find(({ length }) => length > 0) ?? [NO_WINDOW];
}

/** Marks belong to the buffer, so they are laid out for the narrowest of its windows. */
export const narrowest = (view: View): Window =>
  wideWindows(view).reduce((least, window) => (window.width < least.width ? window : least));

/** One kind of decoration. */
export interface Layer {
  /** Whether its marks stay when they scroll away, as they must if they take up lines. */
  readonly lasting: boolean;
  /** At least the marks on these rows. */
  marks(rows: Rows, view: View): Mark[];
}

export const groupOf = (style: Style): string => `CljNotebook${style}`;

/** Gives a style to the part of a range that lies on `rows`, with one mark for each row. */
export function styleRange(
  lines: readonly string[],
  { start, end }: Range,
  rows: Rows,
  style: Style,
  priority: number,
): Mark[] {
  const marks: Mark[] = [];
  for (let row = Math.max(rows.from, start.row); row < rows.to && row <= end.row; row++) {
    const [, from] = toBytes(lines, row === start.row ? start : { row, col: 0 });
    const [, to] = toBytes(lines, row === end.row ? end : { row, col: lines[row]?.length ?? 0 });
    marks.push([row, from, { end_col: to, hl_group: groupOf(style), priority }]);
  }
  return marks;
}

export const toChunks = (line: Line): unknown[] =>
  line
    .filter(([text]) => text !== '')
    .map(([text, ...styles]) => (styles.length > 0 ? [text, styles.map(groupOf)] : [text]));
