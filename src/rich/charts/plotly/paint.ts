// The colours of traces: one for each series, one for each point, or a scale of numbers.
import { asArray, isObject, type Json } from '../json.ts';
import { markerOf, plainLabel, toNumber } from './axis.ts';

/** Plotly's scales that Vega has too. Others become Viridis, and the legend tells the truth about that. */
const SCHEMES: Record<string, string> = {
  blues: 'blues',
  cividis: 'cividis',
  greens: 'greens',
  greys: 'greys',
  hot: 'inferno',
  jet: 'turbo',
  rdbu: 'redblue',
  reds: 'reds',
  ylgnbu: 'yellowgreenblue',
  ylorrd: 'yelloworangered',
};
/** Those that run the other way in Plotly. */
const REVERSED = ['blues', 'greens', 'greys', 'rdbu', 'ylgnbu', 'ylorrd'];

export const BY_SERIES = { field: 'series', type: 'nominal' };

/** The fields that colour one point: a `level` on a scale, or its `own` colour. */
export function pointPaint(given: Json, at: number): Json {
  const { color } = markerOf(given);
  if (!Array.isArray(color)) return {};
  const level = toNumber(color[at]);
  return level === undefined ? { own: color[at] } : { level };
}

/** The channel for the field `level`. The legend always shows, as nobody can hover to read a value. */
export function levelChannel(settings: Json, levels: readonly number[], prefix: 'z' | 'c'): Json {
  const least = toNumber(settings[`${prefix}min`]) ?? levels.reduce((a, b) => Math.min(a, b), Infinity);
  const most = toNumber(settings[`${prefix}max`]) ?? levels.reduce((a, b) => Math.max(a, b), -Infinity);
  const isReversed = settings.reversescale === true;
  const stops = asArray(settings.colorscale).map(asArray);
  const name = String(settings.colorscale ?? (least < 0 && most > 0 ? 'rdbu' : '')).toLowerCase();

  const along = (share: unknown) => least + (most - least) * (isReversed ? 1 - Number(share) : Number(share));
  const scale =
    stops.length > 1
      ? {
          domain: stops.map(([share]) => along(share)),
          range: stops.map(([, colour]) => colour),
          interpolate: 'rgb',
        }
      : {
          domain: name === 'rdbu' && least < 0 && most > 0 ? [least, 0, most] : [least, most],
          scheme: SCHEMES[name] ?? 'viridis',
          reverse: REVERSED.includes(name) !== isReversed,
        };
  const title = (isObject(settings.colorbar) && plainLabel(settings.colorbar.title)) || null;
  return { field: 'level', type: 'quantitative', title, scale: { ...scale, clamp: true } };
}

/** The channels that colour these rows. */
export function paintChannels(rows: readonly Json[], marker: Json): Json {
  const levels = rows.flatMap(({ level }) => (typeof level === 'number' ? [level] : []));
  if (levels.length > 0) return { fill: levelChannel(marker, levels, 'c') };
  const own = { test: 'isString(datum.own)', value: { expr: 'datum.own' } };
  return { color: { ...BY_SERIES, ...(rows.some((row) => row.own) && { condition: own }) } };
}
