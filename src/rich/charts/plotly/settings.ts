// Every setting of a Plotly spec is translated, harmless, or named under the chart. A setting is harmless if a
// reader learns the same from a still picture without it: it is about hovering, fonts, margins or the paper.
import { asArray, asObject, isObject, type Json } from '../json.ts';
import { typeOf } from './axis.ts';
import { DASHES, isKnownSymbol } from './symbols.ts';

/** `a.b` is the key `b` of the map under `a`. A setting that is listed is known with all that is in it. */
const paths = (list: string) => new Set(list.trim().split(/\s+/));
const under = (key: string, list: string) => list.replace(/\S+/g, `${key}.$&`);

const COLOUR_SCALE = `colorscale reversescale autocolorscale showscale
  ${under('colorbar', 'title thickness thicknessmode len lenmode x y xanchor yanchor xpad ypad outlinewidth orientation')}`;
const ERRORS = 'type array arrayminus value valueminus symmetric visible color thickness width';

const OF_EVERY_TRACE = `type name visible showlegend x y x0 y0 dx dy xaxis yaxis opacity orientation
  uid ids meta customdata legendgroup legendrank legendwidth cliponaxis selected unselected zorder
  marker.color marker.opacity marker.line marker.size marker.cornerradius line.color line.width`;
const POINTS = `text textposition texttemplate insidetextanchor textangle constraintext
  ${under('error_x', ERRORS)} ${under('error_y', ERRORS)} ${under('marker', `cmin cmax ${COLOUR_SCALE}`)}`;
const BARS = `${POINTS} width offset base alignmentgroup`;

/** A setting that Plotly ignores for a type, as it does a bar's `mode`, is harmless too. */
const TRACES: Readonly<Record<string, ReadonlySet<string>>> = {
  scatter: paths(`${OF_EVERY_TRACE} ${POINTS} mode fill fillcolor connectgaps width z r theta lat lon
    line.shape line.dash line.smoothing line.simplify marker.symbol marker.sizeref marker.sizemode marker.sizemin`),
  bar: paths(`${OF_EVERY_TRACE} ${BARS} mode fill`),
  histogram:
    paths(`${OF_EVERY_TRACE} ${BARS.replace('texttemplate', '')} mode histfunc histnorm nbinsx nbinsy xbins ybins
    autobinx autobiny bingroup cumulative`),
  heatmap: paths(`${OF_EVERY_TRACE} ${COLOUR_SCALE} mode z zmin zmax zauto transpose text xgap ygap zsmooth`),
  box: paths(
    `${OF_EVERY_TRACE} mode text boxpoints jitter pointpos whiskerwidth width fillcolor quartilemethod marker.symbol`,
  ),
};

const AXIS = `title type range rangemode autorange visible showgrid showticklabels tickvals ticktext tickformat
  tickprefix ticksuffix tickmode categoryorder categoryarray
  dtick tick0 nticks tickangle ticks ticklen tickwidth tickcolor gridcolor gridwidth griddash zeroline zerolinecolor
  zerolinewidth showline linecolor linewidth mirror color side automargin fixedrange anchor domain constrain minor
  exponentformat separatethousands rangeselector`;
const LAYOUT = paths(`title width height showlegend legend colorway barmode bargap boxmode annotations
  ${under('xaxis', AXIS)} ${under('yaxis', AXIS)}
  autosize automargin margin paper_bgcolor plot_bgcolor template bargroupgap boxgap boxgroupgap dragmode clickmode
  modebar transition uirevision uniformtext meta`);
const SPEC = paths('data layout config');

const ANYWHERE = /hover|font$|spike/;

export const TEMPLATE_FIELD = /%\{(x|y|text|label|value)(?::([+ ]?\$?,?(?:\.\d+)?~?[defgrs%]?))?\}/g;
export const isKnownTemplate = (template: unknown): boolean =>
  !String(template).replace(TEMPLATE_FIELD, '').includes('%{');

/** Settings of which only some values are translated. */
const PARTLY: Readonly<Record<string, (value: unknown) => boolean>> = {
  texttemplate: (value) => [value].flat().every(isKnownTemplate),
  'marker.symbol': (value) => [value].flat().every(isKnownSymbol),
  'marker.opacity': (value) => !Array.isArray(value),
  'line.dash': (value) => Object.hasOwn(DASHES, String(value)),
  'xaxis.autorange': (value) => !/^(min|max) reversed$/.test(String(value)),
  'yaxis.autorange': (value) => !/^(min|max) reversed$/.test(String(value)),
};

/** Nothing, `false` and an empty list or map ask for nothing. Nor does a part that is not `visible`. */
function isSet(value: unknown): boolean {
  if (isObject(value)) return value.visible !== false && Object.values(value).some(isSet);
  return Array.isArray(value) ? value.length > 0 : value != null && value !== false && value !== '';
}

function unknownIn(settings: Json, known: ReadonlySet<string>, prefix = ''): string[] {
  return Object.entries(settings).flatMap(([key, value]) => {
    const path = prefix + key;
    if (!isSet(value) || ANYWHERE.test(key)) return [];
    if (known.has(path)) return Object.hasOwn(PARTLY, path) && !PARTLY[path]?.(value) ? path : [];
    const hasKnownParts = isObject(value) && [...known].some((other) => other.startsWith(`${path}.`));
    return hasKnownParts ? unknownIn(value, known, `${path}.`) : path;
  });
}

/** The settings of a spec that its drawing leaves out. */
export function untranslated(spec: Json): string[] {
  const traces = asArray(spec.data)
    .map(asObject)
    .filter(({ visible }) => visible !== false)
    .flatMap((trace) => {
      const type = typeOf(trace);
      return Object.hasOwn(TRACES, type) ? unknownIn(trace, TRACES[type] as Set<string>) : [];
    });
  return [...traces, ...unknownIn(asObject(spec.layout), LAYOUT), ...unknownIn(spec, SPEC)];
}
