import { type Line, restyle } from './line.ts';

/** The room that a result may take on the screen. */
export interface Space {
  /** The cells that are free after the code on its last line. */
  readonly room: number;
  /** The width of a line under the cell. */
  readonly width: number;
  /** The most lines for a value, and for output. */
  readonly lines: number;
  /** From how many ms a time is shown. */
  readonly slow: number;
  /** Whether a definition gets a tick in place of its value, as it does beside its code. */
  readonly ticksDefinitions?: boolean;
}

/** What stands before each line under a cell. */
export const GUTTER = '│ ';

export const inGutter = (lines: readonly Line[], failed: boolean, stale: boolean | undefined): Line[] =>
  lines
    .map((line): Line => [[GUTTER, failed ? 'Error' : 'Marker'], ...line])
    .map((line) => (stale ? restyle(line, 'Stale') : line));
