// Plotly's annotations, as far as they are plain text at a place in the data, like the numbers on a heatmap.
import { asArray, asObject, type Json } from '../json.ts';
import { type Axis, cannotDraw, plainLabel, toNumber } from './axis.ts';

const ALIGNS = ['left', 'right'];
/** Smaller text cannot be read in Plotly either, and is a way to hide it. */
const LEAST_FONT_SIZE = 4;

/** Unlike a trace, an annotation counts categories from 0, and a log axis in powers of ten. */
function placeOn(axis: Axis, value: unknown): number | undefined {
  const number = toNumber(value);
  if (axis.type === 'log') return number === undefined ? undefined : 10 ** number;
  return axis.type === 'category' && typeof value === 'number' ? number : axis.place(value);
}

export function annotationLayers(layout: Json, xAxis: Axis, yAxis: Axis): Json[] {
  // Those of one look make one layer.
  const layers = new Map<string, { data: { values: Json[] }; mark: Json; encoding: Json }>();
  for (const given of asArray(layout.annotations).map(asObject)) {
    const { color, size } = asObject(given.font);
    if (given.visible === false || Number(size ?? LEAST_FONT_SIZE) < LEAST_FONT_SIZE) continue;
    const [x, y] = [placeOn(xAxis, given.x), placeOn(yAxis, given.y)];
    if (given.showarrow !== false) throw cannotDraw('a Plotly annotation with an arrow');
    if ((given.xref ?? 'x') !== 'x' || (given.yref ?? 'y') !== 'y' || x === undefined || y === undefined)
      throw cannotDraw('a Plotly annotation that has no place on the axes');

    const align = ALIGNS.find((side) => side === given.xanchor) ?? 'center';
    const mark = { type: 'text', align, ...(typeof color === 'string' && { color }) };
    const look = JSON.stringify(mark);
    const layer = layers.get(look) ?? {
      data: { values: [] as Json[] },
      mark,
      encoding: { text: { field: 'text' } },
    };
    layer.data.values.push({ x, y, text: plainLabel(given.text) });
    layers.set(look, layer);
  }
  return [...layers.values()];
}
