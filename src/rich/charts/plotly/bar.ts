// Plotly's bars, side by side or stacked. They are placed together, and become one layer of rectangles.
import { sum } from 'd3-array';
import { asArray, type Json } from '../json.ts';
import { leastGap, min } from '../statistics.ts';
import { cannotDraw, coordinates, markerOf, type Trace, toNumber, valueAt } from './axis.ts';
import { paintChannels, pointPaint } from './paint.ts';
import { type DataPoint, errorLayers, textLayer } from './scatter.ts';

interface Bar {
  /** Its index in the trace. */
  readonly at: number;
  readonly place: number;
  readonly size: number;
  /** The room between it and the next, if the trace knows that. */
  readonly room?: number;
}

export interface BarTrace extends Trace {
  readonly bars: readonly Bar[];
}

/** A bar's text stands just inside its end, where no bar that is stacked on it can seem to own it. */
const INSIDE = { x: 'bottom', y: 'left' };

/** Whether a trace's values run along the x axis. */
function isHorizontal(given: Json): boolean {
  if (given.orientation) return given.orientation === 'h';
  return given.type === 'histogram' ? Boolean(given.y && !given.x) : Boolean(given.x && !given.y);
}

/** The axis along which the bars or boxes stand, and that of their values. */
export const sidesOf = (given: Json): ['x', 'y'] | ['y', 'x'] =>
  isHorizontal(given) ? ['y', 'x'] : ['x', 'y'];

export function withBars(trace: Trace): BarTrace {
  const [along, up] = sidesOf(trace.given);
  const sizes = asArray(trace.given[up]);
  const bars = coordinates(trace.given, along, sizes.length).flatMap((value, at) => {
    const [place, size] = [trace[along].place(value), trace[up].place(sizes[at])];
    return place === undefined || size === undefined ? [] : [{ at, place, size }];
  });
  return { ...trace, bars };
}

/** Bars of one trace in one place stand on each other in any mode but `overlay`. */
function stacker(mode: string): (trace: Trace, bar: Bar) => number {
  const tops = new Map<string, number>();
  return ({ series }, { place, size }) => {
    const key = `${mode === 'group' ? series : ''} ${place} ${mode !== 'stack' && size < 0}`;
    const base = tops.get(key) ?? 0;
    if (mode !== 'overlay') tops.set(key, base + size);
    return base;
  };
}

export function barLayers(traces: readonly BarTrace[], layout: Json): Json[] {
  const [first] = traces;
  if (!first) return [];
  const [along, up] = sidesOf(first.given);
  if (traces.some(({ given }) => sidesOf(given)[0] !== along))
    throw cannotDraw('Plotly bars in two directions');
  if (first[along].type === 'log' || first[up].type === 'date')
    throw cannotDraw('Plotly bars on this kind of axis');

  const mode = String(layout.barmode ?? 'group');
  const bars = traces.flatMap((trace) => trace.bars);
  const areBins = bars.some(({ room }) => room !== undefined);
  const filled = 1 - (toNumber(layout.bargap) ?? (areBins ? 0 : 0.2));
  const gap = first[along].type === 'category' ? 1 : leastGap(bars.map(({ place }) => place));
  // Traces that never meet in one place each take the whole width.
  const placeCount = (some: readonly Bar[]) => new Set(some.map(({ place }) => place)).size;
  const doMeet = placeCount(bars) < sum(traces, (trace) => placeCount(trace.bars));
  const slots = mode === 'group' && doMeet ? traces.length : 1;
  // A log axis has no zero, so its bars rise from the power of ten below the least.
  const least = min(bars.map(({ size }) => size));
  const floor = first[up].type === 'log' ? 10 ** (Math.ceil(Math.log10(least)) - 1) : undefined;
  first[up].hasZero = true;

  const baseOf = stacker(mode);
  const extras: Json[] = [];
  const rows = traces.flatMap((trace, slot) => {
    const { given, series } = trace;
    const tips: DataPoint[] = [];
    const own = trace.bars.map((bar) => {
      const share = ((bar.room ?? gap) * filled) / slots;
      const width = toNumber(valueAt(given.width, bar.at)) ?? share;
      const centre = bar.place + (slots > 1 ? (slot - (slots - 1) / 2) * share : 0);
      const offset = toNumber(valueAt(given.offset, bar.at));
      const start = offset === undefined ? centre - width / 2 : bar.place + offset;
      const base = toNumber(valueAt(given.base, bar.at)) ?? baseOf(trace, bar);
      tips.push({ x: null, y: null, at: bar.at, [along]: start + width / 2, [up]: base + bar.size });
      return {
        [along]: start,
        [`${along}2`]: start + width,
        [up]: base || (floor ?? 0),
        [`${up}2`]: base + bar.size,
        series,
        opacity: (toNumber(given.opacity) ?? 1) * (toNumber(markerOf(given).opacity) ?? 1),
        ...pointPaint(given, bar.at),
      };
    });
    extras.push(...errorLayers(trace, tips));
    if (given.type === 'bar' && (given.text || given.texttemplate) && given.textposition !== 'none')
      extras.push(textLayer(trace, tips, INSIDE[along]));
    return own;
  });

  const encoding = {
    x2: { field: 'x2' },
    y2: { field: 'y2' },
    ...paintChannels(rows, markerOf(first.given)),
  };
  return [
    { data: { values: rows }, mark: { type: 'rect', fillOpacity: { expr: 'datum.opacity' } }, encoding },
    ...extras,
  ];
}
