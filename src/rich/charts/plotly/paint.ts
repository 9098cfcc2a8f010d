// The colours of traces: one for each series, one for each point, or a scale of numbers.
import { asArray, isObject, type Json } from '../json.ts';
import { max, min } from '../statistics.ts';
import { markerOf, plainLabel, toNumber } from './axis.ts';

/** Plotly's scales that Vega has too. Others become Viridis, and the legend tells the truth about that. */
const SCHEMES: Record<string, string> = {
  Blues: 'blues',
  Cividis: 'cividis',
  Greens: 'greens',
  Greys: 'greys',
  Hot: 'inferno',
  Jet: 'turbo',
  Reds: 'reds',
  YlGnBu: 'yellowgreenblue',
  YlOrRd: 'yelloworangered',
};
/** Those that run the other way in Plotly. */
const REVERSED = ['Blues', 'Greens', 'Greys', 'YlGnBu', 'YlOrRd'];
/** Plotly's "RdBu" is grey in the middle, so white text can be read on all of it. */
const BLUE_TO_RED = ['#1428b4', '#b4b4b4', '#b41420'].map((colour, at) => [at / 2, colour]);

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
  const least = toNumber(settings[`${prefix}min`]) ?? min(levels);
  const most = toNumber(settings[`${prefix}max`]) ?? max(levels);
  const isReversed = settings.reversescale === true;
  // Plotly ignores a name in lower case. Its default is "RdBu" for a heatmap, and for levels around zero.
  const name = String(settings.colorscale);
  const isChosen = Array.isArray(settings.colorscale) || /^[A-Z]/.test(name);
  const isBlueToRed = isChosen ? name === 'RdBu' : prefix === 'z' || (least < 0 && most > 0);
  const stops = isBlueToRed ? BLUE_TO_RED : asArray(settings.colorscale).map(asArray);

  const along = (share: unknown) => least + (most - least) * (isReversed ? 1 - Number(share) : Number(share));
  const scale =
    stops.length > 1
      ? {
          domain: stops.map(([share]) => along(share)),
          range: stops.map(([, colour]) => colour),
          interpolate: 'rgb',
        }
      : {
          domain: [least, most],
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
