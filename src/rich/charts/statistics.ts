// These take arrays of any length, which `Math.min(...values)` cannot.
export const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);
export const min = (values: readonly number[]): number => values.reduce((a, b) => Math.min(a, b), Infinity);
export const max = (values: readonly number[]): number => values.reduce((a, b) => Math.max(a, b), -Infinity);

export function deviation(values: readonly number[]): number {
  const mean = sum(values) / values.length;
  return Math.sqrt(sum(values.map((value) => (value - mean) ** 2)) / values.length);
}

/** Plotly's quantile of sorted values, in which each value stands in the middle of its share. */
export function quantile(sorted: readonly number[], share: number): number {
  const at = Math.min(sorted.length - 1, Math.max(0, share * sorted.length - 0.5));
  const [below = 0, above = 0] = [sorted[Math.floor(at)], sorted[Math.ceil(at)]];
  return below + (above - below) * (at % 1);
}

/** The least distance between two different places, which is the room that a bar or a box has. */
export function leastGap(places: readonly number[]): number {
  const sorted = [...new Set(places)].sort((a, b) => a - b);
  const gap = sorted
    .slice(1)
    .reduce((least, place, at) => Math.min(least, place - (sorted[at] ?? 0)), Infinity);
  return Number.isFinite(gap) ? gap : 1;
}
