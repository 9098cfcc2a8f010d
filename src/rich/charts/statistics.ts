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
