// Plotly's histograms: values are counted into bins, which are then bars.
import { rollup, sum } from 'd3-array';
import { asArray, asObject, type Json } from '../json.ts';
import { deviation, leastGap, max, min } from '../statistics.ts';
import { cannotDraw, type Trace, toNumber } from './axis.ts';
import { type BarTrace, sidesOf } from './bar.ts';

interface Bins {
  readonly start: number;
  readonly size: number;
  readonly end: number;
}

const SUMMARIES: Record<string, (values: readonly number[]) => number> = {
  count: (values) => values.length,
  sum,
  avg: (values) => sum(values) / values.length,
  min,
  max,
};

/** The least of 2, 5 and 10, times a power of ten, that is above `rough`. */
function roundSize(rough: number): number {
  const unit = 10 ** Math.floor(Math.log10(rough));
  return unit * ([2, 5].find((step) => step > rough / unit) ?? 10);
}

/** About as many bins as Plotly would choose. Whole numbers never fall on an edge. */
function chooseBins(values: readonly number[], given: Json, side: 'x' | 'y'): Bins {
  const settings = asObject(given[`${side}bins`]);
  if (settings.size != null && toNumber(settings.size) === undefined)
    throw cannotDraw('Plotly bins of months');
  const [least, most] = [min(values), max(values)];
  const wanted = toNumber(given[`nbins${side}`]);
  const rough = wanted
    ? (most - least) / wanted
    : Math.max(leastGap(values) * 0.99, (2 * deviation(values)) / values.length ** 0.4);
  const size = toNumber(settings.size) || roundSize(rough || 0.99);

  const shift = values.every(Number.isInteger) ? Math.min(size, 1) / 2 : 0;
  const start = toNumber(settings.start) ?? Math.floor(least / size) * size - shift;
  return { start, size, end: toNumber(settings.end) ?? Infinity };
}

/** Histograms share their bins, so that they can be compared, unless a trace sets its own. */
export function withBins(trace: Trace, all: readonly Trace[]): BarTrace {
  const { given } = trace;
  const [along, up] = sidesOf(given);
  const axis = trace[along];
  const summarise = SUMMARIES[given[up] ? String(given.histfunc ?? 'count') : 'count'];
  if (!summarise || axis.type === 'date') throw cannotDraw('this Plotly histogram');

  const places = (each: Trace) => asArray(each.given[along]).map((value) => axis.place(value));
  const shared = all.flatMap(places).filter((place) => place !== undefined);
  const settings =
    [trace, ...all].find((each) => each.given[`${along}bins`] || each.given[`nbins${along}`]) ?? trace;
  const { start, size, end } =
    axis.type === 'category'
      ? { start: -0.5, size: 1, end: Infinity }
      : chooseBins(shared, settings.given, along);

  const counted = places(trace).flatMap((place, at) => {
    const value = summarise === SUMMARIES.count ? 1 : toNumber(asArray(given[up])[at]);
    if (place === undefined || value === undefined) return [];
    // The margin keeps 0.3 out of the bin that ends at 0.1 * 3.
    const bin = Math.floor((place - start) / size + 1e-9);
    return bin < 0 || start + bin * size >= end ? [] : { bin, value };
  });
  const summaries = rollup(
    counted,
    (inBin) => summarise(inBin.map(({ value }) => value)),
    ({ bin }) => bin,
  );

  const norm = String(given.histnorm ?? '');
  const total = sum(summaries.values());
  const whole = norm === 'percent' ? total / 100 : norm.startsWith('probability') ? total : 1;
  const divisor = whole * (norm.endsWith('density') ? size : 1);
  const bars = [...summaries].map(([bin, summary]) => ({
    at: bin,
    place: start + (bin + 0.5) * size,
    size: summary / divisor,
    ...(axis.type !== 'category' && { room: size }),
  }));
  return { ...trace, bars };
}
