// Tells a Plotly chart's traces apart: the colour of each, and the legend.
import { css, type Theme } from '../colour.ts';
import { asArray, asObject, type Json } from '../json.ts';
import { lookUp, markerOf, plainLabel, type Trace, typeOf } from './axis.ts';
import { legendSymbol } from './scatter.ts';

type LegendEntry = ReturnType<typeof legendSymbol> & { readonly series: number; readonly name: string };

function coloursOf(traces: readonly Trace[], layout: Json, theme: Theme): unknown[] {
  const colorway = asArray(layout.colorway).length > 0 ? asArray(layout.colorway) : theme.series.map(css);
  return traces.map(({ given, series }) => {
    const own = [asObject(given.line).color, markerOf(given).color];
    if (!String(given.mode).includes('lines')) own.reverse();
    return own.find((colour) => typeof colour === 'string') ?? colorway[series % colorway.length];
  });
}

const isListed = (given: Json): boolean =>
  given.showlegend !== false &&
  typeOf(given) !== 'heatmap' &&
  given.mode !== 'text' &&
  !Array.isArray(markerOf(given).color);

/** Points and the line through them often have one name and colour, and then share the first one's entry. */
function entriesOf(traces: readonly Trace[], colours: readonly unknown[]): LegendEntry[] {
  const entries = new Map<string, LegendEntry>();
  for (const [at, { given, series }] of traces.entries()) {
    const name = plainLabel(given.name).trim();
    const key = `${colours[at]} ${name}`;
    const symbol = typeOf(given) === 'scatter' ? legendSymbol(given) : { shape: 'square', dash: [] };
    if (isListed(given) && !entries.has(key)) entries.set(key, { series, name, ...symbol });
  }
  return [...entries.values()];
}

function legendOf(entries: readonly LegendEntry[], layout: Json): Json {
  const values = entries.map(({ series }) => series);
  const each = (setting: (entry: LegendEntry) => unknown) => lookUp(values, entries.map(setting));
  return {
    values,
    labelExpr: each(({ series, name }) => name || `trace ${series}`),
    symbolType: { expr: each(({ shape }) => shape) },
    symbolDash: { expr: each(({ dash }) => dash) },
    symbolOpacity: 1,
    title: plainLabel(asObject(layout.legend).title) || null,
  };
}

/** The scale and the legend of the channel that colours each series. */
export function seriesChannel(traces: readonly Trace[], layout: Json, theme: Theme): Json {
  const range = coloursOf(traces, layout, theme);
  const entries = entriesOf(traces, range);
  // Plotly calls a trace with no name `trace 0`. Tableplot gives its layers empty names, to have no legend.
  const hasLabels = traces.some(
    ({ given }) => isListed(given) && (given.name == null || plainLabel(given.name).trim() !== ''),
  );
  const isShown = hasLabels && (layout.showlegend ?? traces.length > 1);
  return {
    scale: { domain: traces.map(({ series }) => series), range },
    legend: isShown ? legendOf(entries, layout) : null,
  };
}
