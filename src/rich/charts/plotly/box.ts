// Plotly's box plots. The quartiles are computed here, as Vega-Lite's own box plot defines them otherwise.
import { rollup, sort } from 'd3-array';
import { asArray, type Json } from '../json.ts';
import { leastGap, quantile } from '../statistics.ts';
import { cannotDraw, plainLabel, type Trace } from './axis.ts';
import { sidesOf } from './bar.ts';
import { BY_SERIES } from './paint.ts';

/** Where each value's box stands. Without positions, a trace is one box under its name. */
export function boxPositions(given: Json, series: number): unknown[] {
  const [along, up] = sidesOf(given);
  const own = given[along];
  const only = given[`${along}0`] ?? (plainLabel(given.name) || `trace ${series}`);
  return Array.isArray(own) ? own : asArray(given[up]).map(() => only);
}

/** The values of each box in order, by its place. */
function samplesOf(trace: Trace): Map<number, number[]> {
  const [along, up] = sidesOf(trace.given);
  const placed = boxPositions(trace.given, trace.series).flatMap((position, at) => {
    const [place, value] = [trace[along].place(position), trace[up].place(asArray(trace.given[up])[at])];
    return place === undefined || value === undefined ? [] : { place, value };
  });
  return rollup(
    placed,
    (inBox) => sort(inBox.map(({ value }) => value)),
    ({ place }) => place,
  );
}

export function boxLayers(traces: readonly Trace[], layout: Json): Json[] {
  const [first] = traces;
  if (!first) return [];
  const [along, up] = sidesOf(first.given);
  if (traces.some(({ given }) => sidesOf(given)[0] !== along))
    throw cannotDraw('Plotly boxes in two directions');

  const samples = traces.map(samplesOf);
  const slots = layout.boxmode === 'group' ? traces.length : 1;
  const share = (0.7 * leastGap(samples.flatMap((each) => [...each.keys()]))) / slots;
  const [whiskers, boxes, medians, points]: [Json[], Json[], Json[], Json[]] = [[], [], [], []];

  for (const [slot, { given, series }] of traces.entries()) {
    for (const [place, values] of samples[slot] ?? []) {
      const [q1, median, q3] = [quantile(values, 0.25), quantile(values, 0.5), quantile(values, 0.75)];
      const reach = given.boxpoints === false ? Infinity : 1.5 * (q3 - q1);
      const isInside = (value: number) => value >= q1 - reach && value <= q3 + reach;
      const centre = place + (slots > 1 ? (slot - (slots - 1) / 2) * share : 0);
      const row = (width: number, from: number, to: number) => ({
        [along]: centre - width / 2,
        [`${along}2`]: centre + width / 2,
        [up]: from,
        [`${up}2`]: to,
        series,
      });

      whiskers.push(
        row(0, Math.min(q1, values.find(isInside) ?? q1), q1),
        row(0, q3, Math.max(q3, values.findLast(isInside) ?? q3)),
      );
      boxes.push(row(share * 0.7, q1, q3));
      medians.push(row(share * 0.7, median, median));
      for (const value of values)
        if (given.boxpoints === 'all' || !isInside(value)) points.push(row(0, value, value));
    }
  }

  const ends = { x2: { field: 'x2' }, y2: { field: 'y2' } };
  return [
    {
      data: { values: whiskers },
      mark: { type: 'rule', strokeWidth: 2 },
      encoding: { ...ends, color: BY_SERIES },
    },
    {
      data: { values: boxes },
      mark: { type: 'rect', fillOpacity: 0.6 },
      encoding: { ...ends, color: BY_SERIES },
    },
    { data: { values: medians }, mark: { type: 'rule', strokeWidth: 2 }, encoding: ends },
    { data: { values: points }, mark: { type: 'circle' }, encoding: { color: BY_SERIES } },
  ];
}
