// Figures as files, for exports and for the system's viewer.
import type { Figure, Picture } from './figure.ts';
import { readImage } from './image.ts';
import { chartProcess } from './process.ts';

/**
 * `best` is SVG for a chart, unless it has very many marks, and an image as it is. Charts are dark on white.
 * An SVG figure is not sanitised, so show it only as an image. Rejects with a `Refusal`.
 */
export async function pictureOf(figure: Figure, format: 'best' | 'png' = 'best'): Promise<Picture> {
  const image = figure.kind === 'image' ? readImage(figure.bytes) : undefined;
  if (image && (format === 'best' || image.mime === 'image/png')) return image;
  return chartProcess.draw({ as: 'file', figure, format });
}

const NAMES = {
  'vega-lite': 'Vega-Lite chart',
  vega: 'Vega chart',
  plotly: 'Plotly chart',
  svg: 'SVG image',
};

/** `Vega-Lite chart`, `PNG image, 800 × 600`. */
export function describeFigure(figure: Figure): string {
  if (figure.kind !== 'image') return NAMES[figure.kind];
  try {
    return describePicture(readImage(figure.bytes));
  } catch {
    return 'image';
  }
}

export const describePicture = ({ mime, width, height }: Picture): string =>
  `${mime.replace(/^image\/|\+xml$/g, '').toUpperCase()} image, ${Math.round(width)} × ${Math.round(height)}`;
