// The dashes and the symbols of Plotly's that Vega can draw.

export const DASHES: Readonly<Record<string, number[]>> = {
  solid: [],
  dot: [2, 4],
  dash: [8, 6],
  longdash: [14, 6],
  dashdot: [8, 4, 2, 4],
  longdashdot: [14, 4, 2, 4],
};

const SYMBOL = /^(circle|square|diamond|cross|x|triangle-(?:up|down|left|right))/;
/** Plotly's symbol "x", for which Vega has no name. */
export const SALTIRE = 'M0-.4L.6-1L1-.6L.4 0L1 .6L.6 1L0 .4L-.6 1L-1 .6L-.4 0L-1-.6L-.6-1Z';

export const isKnownSymbol = (symbol: unknown): boolean => SYMBOL.exec(String(symbol))?.[0] === symbol;

/** A variant such as `square-open` gets its plain shape, and an unknown symbol a circle. */
export function shapeOf(symbol: unknown): string {
  const name = SYMBOL.exec(String(symbol))?.[0] ?? 'circle';
  return name === 'x' ? SALTIRE : name;
}
