// Plotly's scatter traces: points, lines, filled areas and text. Bars use its error bars and its text too.
import { asArray, asObject, type Json } from '../json.ts';
import { cannotDraw, coordinates, markerOf, type Trace, toNumber, valueAt } from './axis.ts';
import { BY_SERIES, paintChannels, pointPaint } from './paint.ts';
import { DASHES, shapeOf } from './symbols.ts';
import { textAt } from './template.ts';

const CURVES: Record<string, string> = {
  spline: 'catmull-rom',
  hv: 'step-after',
  vh: 'step-before',
  hvh: 'step',
};
const USUAL_DIAMETER = 6;
/** With fewer points than this, Plotly marks each one on a line. */
const FEW_POINTS = 20;

export interface DataPoint extends Json {
  readonly x: number | null;
  readonly y: number | null;
  /** Its index in the trace. */
  readonly at: number;
}

function pointsOf({ given, series, x, y }: Trace): DataPoint[] {
  const xs = coordinates(given, 'x', asArray(given.y).length);
  const ys = coordinates(given, 'y', xs.length);
  return xs
    .slice(0, ys.length)
    .map((value, at) => ({ x: x.place(value) ?? null, y: y.place(ys[at]) ?? null, at, series }));
}

const isPlaced = ({ x, y }: DataPoint): boolean => x !== null && y !== null;

function modeOf(given: Json): string {
  const length = asArray(given.x ?? given.y).length;
  return String(given.mode ?? (length < FEW_POINTS ? 'lines+markers' : 'lines'));
}

/** How a trace looks in the legend, besides its colour. */
export function legendSymbol(given: Json): { shape: string; dash: number[] } {
  const dash = DASHES[String(asObject(given.line).dash)] ?? [];
  if (!modeOf(given).includes('markers') || dash.length > 0) return { shape: 'stroke', dash };
  return { shape: shapeOf(valueAt(markerOf(given).symbol, 0)), dash };
}

function lineLayer({ given }: Trace, points: readonly DataPoint[]): Json {
  const { shape, dash, width } = asObject(given.line);
  if (shape === 'vhv') throw cannotDraw(`Plotly's line shape "vhv"`);
  return {
    data: { values: given.connectgaps ? points.filter(isPlaced) : points },
    mark: {
      type: 'line',
      interpolate: CURVES[String(shape)] ?? 'linear',
      strokeDash: DASHES[String(dash)] ?? [],
      strokeWidth: toNumber(width) ?? 2,
      strokeJoin: 'round',
      invalid: 'break-paths-filter-domains',
    },
    encoding: { color: BY_SERIES, order: { field: 'at' } },
  };
}

function markerLayer({ given }: Trace, points: readonly DataPoint[]): Json {
  const marker = markerOf(given);
  const scale = Array.isArray(marker.size) ? (toNumber(marker.sizeref) ?? 1) : 1;
  const area = (size: number) => (marker.sizemode === 'area' ? (2 * size) / scale : (size / scale) ** 2);
  const rows = points.filter(isPlaced).map((point) => ({
    ...point,
    ...pointPaint(given, point.at),
    size: area(toNumber(valueAt(marker.size, point.at)) ?? USUAL_DIAMETER),
    shape: shapeOf(valueAt(marker.symbol, point.at)),
  }));
  return {
    data: { values: rows },
    mark: {
      type: 'point',
      filled: true,
      size: { expr: 'datum.size' },
      shape: { expr: 'datum.shape' },
      fillOpacity: toNumber(marker.opacity) ?? 1,
    },
    encoding: paintChannels(rows, marker),
  };
}

/** `position` is as Plotly writes it: `top left`. */
export function textLayer({ given }: Trace, points: readonly DataPoint[], position: string): Json {
  const dx = Number(position.includes('right')) - Number(position.includes('left'));
  const dy = Number(position.includes('bottom')) - Number(position.includes('top'));
  const { color } = asObject(given.textfont);
  return {
    data: {
      values: points.filter(isPlaced).map((point) => ({ ...point, text: textAt(given, point.at) })),
    },
    mark: {
      type: 'text',
      align: ['right', 'center', 'left'][dx + 1],
      dx: dx * 6,
      dy: dy * 12,
      ...(typeof color === 'string' && { color }),
    },
    encoding: { text: { field: 'text' } },
  };
}

/** A fill is a closed outline: along the trace, and back along zero or the trace before it. */
function fillLayer(trace: Trace, points: readonly DataPoint[], previous: Trace | undefined): Json {
  const { fill, fillcolor, line } = trace.given;
  const outline = points.filter(isPlaced);
  const side = String(fill).endsWith('x') ? 'x' : 'y';
  if (
    fill === 'tonext' ||
    (asObject(line).shape ?? 'linear') !== 'linear' ||
    (fill === 'toself' && outline.length < points.length)
  )
    throw cannotDraw(`this Plotly fill, ${JSON.stringify(fill)}`);

  let back: Json[] = [];
  if (String(fill).startsWith('tonext') && previous) back = pointsOf(previous).filter(isPlaced).reverse();
  else if (fill !== 'toself') {
    if (trace[side].type !== 'linear') throw cannotDraw('a Plotly fill to zero on an axis that has no zero');
    back = [outline.at(-1), outline[0]].map((end) => ({ ...end, [side]: 0 }));
  }
  const isOwn = typeof fillcolor === 'string';
  return {
    data: { values: [...outline, ...back].map((point, at) => ({ ...point, at, series: trace.series })) },
    mark: {
      type: 'line',
      interpolate: 'linear-closed',
      strokeWidth: 0,
      fillOpacity: isOwn ? 1 : 0.5,
      fill: isOwn ? fillcolor : { expr: `scale('color', ${trace.series})` },
    },
    encoding: { color: BY_SERIES, order: { field: 'at' } },
  };
}

export function errorLayers({ given }: Trace, points: readonly DataPoint[]): Json[] {
  return (['x', 'y'] as const).flatMap((side) => {
    const error = asObject(given[`error_${side}`]);
    const type = error.type ?? (error.array ? 'data' : 'percent');
    if (error.visible === false || !(error.array || error.value !== undefined || type === 'sqrt')) return [];

    const reach = (point: DataPoint, suffix: '' | 'minus'): number => {
      const own = error.symmetric === true ? '' : suffix;
      const size = Math.abs(point[side] ?? 0);
      if (type === 'data') return toNumber(asArray(error[`array${own}`] ?? error.array)[point.at]) ?? 0;
      if (type === 'sqrt') return Math.sqrt(size);
      return (toNumber(error[`value${own}`] ?? error.value) ?? 0) * (type === 'percent' ? size / 100 : 1);
    };
    const values = points.filter(isPlaced).map((point) => {
      const middle = point[side] ?? 0;
      return { ...point, [side]: middle - reach(point, 'minus'), end: middle + reach(point, '') };
    });
    return [{ data: { values }, mark: { type: 'rule' }, encoding: { [`${side}2`]: { field: 'end' } } }];
  });
}

export function scatterLayers(trace: Trace, previous: Trace | undefined): Json[] {
  const { given } = trace;
  const points = pointsOf(trace);
  const mode = modeOf(given);
  return [
    ...(given.fill && given.fill !== 'none' ? [fillLayer(trace, points, previous)] : []),
    ...errorLayers(trace, points),
    ...(mode.includes('lines') ? [lineLayer(trace, points)] : []),
    ...(mode.includes('markers') ? [markerLayer(trace, points)] : []),
    ...(mode.includes('text') ? [textLayer(trace, points, String(given.textposition))] : []),
  ];
}
