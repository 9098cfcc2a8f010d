// What the chart process is asked, and what it answers.
import type { Rgb, Theme } from './colour.ts';
import type { Figure, Picture } from './figure.ts';

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** A file, for an export or a viewer. */
export interface FileJob {
  readonly as: 'file';
  readonly figure: Figure;
  readonly format: 'best' | 'png';
}

/** A chart in characters. */
export interface TextJob {
  readonly as: 'text';
  readonly figure: Figure;
  readonly theme: Theme;
  readonly columns: number;
}

/** A PNG that covers a whole number of the terminal's cells. */
export interface PixelJob {
  readonly as: 'pixels';
  readonly figure: Figure;
  readonly theme: Theme;
  /** The most that it may take. */
  readonly columns: number;
  readonly rows: number;
  /** The size of one cell, in pixels. */
  readonly cell: Size;
  readonly opacity: number;
}

export type ChartJob = FileJob | TextJob | PixelJob;

/** Characters of one look. Without a colour they have that of ordinary text, or of a `quiet` line. */
export interface TextRun {
  text: string;
  readonly fg?: Rgb | undefined;
  readonly bg?: Rgb | undefined;
  /** `reverse` swaps the colours, for the blocks that Unicode has only the complement of. */
  readonly look?: 'quiet' | 'bold' | 'reverse' | undefined;
}

export interface Pixels {
  readonly png: Uint8Array;
  readonly columns: number;
  readonly rows: number;
}

export interface Drawings {
  file: Picture;
  text: TextRun[][];
  /** Nothing for a chart with characters that the font lacks. */
  pixels: Pixels | undefined;
}

export type ChartResponse = { readonly drawing: Drawings[ChartJob['as']] } | { readonly refusal: string };
