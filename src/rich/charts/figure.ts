// A figure is what only the chart process can draw: a chart's spec, an SVG, or a picture's bytes.
import type { Line } from '../../present/line.ts';
import { Problem } from '../../problem.ts';

/** Drawings are remembered by the identity of this object, so keep one for as long as its result lives. */
export type Figure =
  | { readonly kind: 'vega-lite' | 'vega' | 'plotly'; readonly spec: unknown }
  | { readonly kind: 'svg'; readonly text: string }
  | { readonly kind: 'image'; readonly bytes: Uint8Array };

/** Why a figure is not drawn, in one line: `Cannot draw a Plotly "violin" trace.` Its data is shown instead. */
export class Refusal extends Problem {}

/** A figure as a file, with the size in CSS pixels at which to show it. */
export interface Picture {
  readonly mime: 'image/svg+xml' | 'image/png' | 'image/jpeg' | 'image/gif' | 'image/webp' | 'image/bmp';
  readonly bytes: Uint8Array;
  readonly width: number;
  readonly height: number;
}

/** What stands under a cell for a figure. */
export interface FigureLines {
  /** When it is `refused`, the lines give the reason, and the figure's data belongs under them. */
  readonly state: 'drawing' | 'drawn' | 'refused';
  /** No wider than asked, and already faded if stale. Their styles carry the picture, so they must be kept. */
  readonly lines: readonly Line[];
}

/** Gives what can be shown now. If that is not final, `ready` is called once there is more, to ask again. */
export type DrawFigure = (figure: Figure, width: number, stale: boolean, ready: () => void) => FigureLines;
