import type { Line } from '../../present/line.ts';
import type { Style } from '../../present/style.ts';
import type { Rows } from '../../syntax/position.ts';

/** An extmark that stays within one row: the row, the byte, and the options of `nvim_buf_set_extmark`. */
export type Mark = readonly [row: number, byte: number, options: Readonly<Record<string, unknown>>];

/** What `view.lua` reports. */
export interface View {
  readonly windows: readonly {
    readonly width: number;
    readonly wrap: boolean;
    /** Whether it wraps at its very edge, and adds nothing to the later rows. */
    readonly plain: boolean;
    readonly rows: readonly Rows[];
  }[];
  readonly tabstop: number;
  readonly reading: boolean;
  /** The rows of the cursor or the selection, in reading mode. */
  readonly raw?: Rows;
  readonly inserting?: boolean;
}

/** Marks belong to the buffer, so they are laid out for the narrowest of its windows. */
export const narrowest = ({ windows }: View): { width: number; wrap: boolean } =>
  windows.reduce(
    (least, window) => (window.width < least.width ? window : least),
    windows[0] ?? { width: 80, wrap: true },
  );

/** One kind of decoration. */
export interface Layer {
  /** Whether its marks stay when they scroll away, as they must if they take up lines. */
  readonly lasting: boolean;
  /** At least the marks on these rows. */
  marks(rows: Rows, view: View): Mark[];
}

export const groupOf = (style: Style): string => `CljNotebook${style}`;

export const toChunks = (line: Line): unknown[] =>
  line
    .filter(([text]) => text !== '')
    .map(([text, ...styles]) => (styles.length > 0 ? [text, styles.map(groupOf)] : [text]));
