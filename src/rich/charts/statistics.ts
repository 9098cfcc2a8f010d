// What d3-array lacks, or defines otherwise than Plotly does.
import * as d3 from 'd3-array';

/** Like `Math.min(...values)`, which a long array would overflow: infinite if there are none. */
export const min = (values: Iterable<number>): number => d3.min(values) ?? Infinity;
export const max = (values: Iterable<number>): number => d3.max(values) ?? -Infinity;

/** Of the whole population. d3's is that of a sample. */
export function deviation(values: readonly number[]): number {
  const mean = d3.mean(values) ?? 0;
  return Math.sqrt(d3.mean(values, (value) => (value - mean) ** 2) ?? 0);
}

/** Plotly's quantile of sorted values, in which each value stands in the middle of its share. */
export function quantile(sorted: readonly number[], share: number): number {
  const at = Math.min(sorted.length - 1, Math.max(0, share * sorted.length - 0.5));
  const [below = 0, above = 0] = [sorted[Math.floor(at)], sorted[Math.ceil(at)]];
  return below + (above - below) * (at % 1);
}

/** The distance from each place to the next. */
export const gaps = (places: readonly number[]): number[] => d3.pairs(places, (a, b) => Math.abs(b - a));

/** The least distance between two different places, which is the room that a bar or a box has. */
export const leastGap = (places: readonly number[]): number => d3.min(gaps(d3.sort(new Set(places)))) ?? 1;
