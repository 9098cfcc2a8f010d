// Plotly needs a browser, so its common charts are translated to Vega-Lite: each trace becomes layers on one
// pair of axes. A setting that changes what a chart says is either followed or refused by name,
// and `settings.ts` names the lesser ones that are left out.
import type { Theme } from '../colour.ts';
import { Refusal } from '../figure.ts';
import { asArray, asObject, isObject, type Json } from '../json.ts';
import { annotationLayers } from './annotations.ts';
import { Axis, cannotDraw, plainLabel, type Trace, toNumber, typeOf } from './axis.ts';
import { barLayers, sidesOf, withBars } from './bar.ts';
import { boxLayers, boxPositions } from './box.ts';
import { heatmapLayer } from './heatmap.ts';
import { withBins } from './histogram.ts';
import { scatterLayers } from './scatter.ts';
import { seriesChannel } from './series.ts';

const TYPES = ['scatter', 'bar', 'histogram', 'heatmap', 'box'];
const REFUSED_IN_TRACE = ['transforms', 'stackgroup', 'xperiod', 'yperiod', 'offsetgroup', 'coloraxis', 'q1'];
const REFUSED_IN_LAYOUT = ['shapes', 'images', 'barnorm', 'updatemenus', 'sliders'];
const ROW_PIXELS = 16;

const isSet = (value: unknown): boolean => (Array.isArray(value) ? value.length > 0 : Boolean(value));

function checkTrace(given: Json): void {
  if (!TYPES.includes(typeOf(given))) throw cannotDraw(`a Plotly ${JSON.stringify(given.type)} trace`);
  if (['x', 'y'].some((side) => ![side, `${side}1`].includes(String(given[`${side}axis`] ?? side))))
    throw cannotDraw('Plotly subplots, or a second axis');

  const refused = [
    ...REFUSED_IN_TRACE.filter((key) => isSet(given[key])),
    ...(asObject(given.cumulative).enabled ? ['cumulative'] : []),
    ...((given.quartilemethod ?? 'linear') === 'linear' ? [] : ['quartilemethod']),
  ];
  if (refused[0]) throw cannotDraw(`a Plotly trace with "${refused[0]}"`);
  const odd = ['x', 'y', 'z'].find((key) => given[key] != null && !Array.isArray(given[key]));
  if (odd) throw new Refusal(`The "${odd}" of a Plotly trace must be a sequence.`);
}

/** The values that a trace puts on one axis, from which the axis takes its type. */
function valuesOn(side: 'x' | 'y', given: Json, series: number): unknown[] {
  const isAlong = sidesOf(given)[0] === side;
  if (typeOf(given) === 'box' && isAlong) return boxPositions(given, series);
  return typeOf(given) === 'histogram' && !isAlong ? [] : asArray(given[side]);
}

function layersOf(traces: readonly Trace[], layout: Json): Json[] {
  const ofType = (type: string) => traces.filter(({ given }) => typeOf(given) === type);
  const [scatters, histograms] = [ofType('scatter'), ofType('histogram')];
  const bars = traces.flatMap((trace) => {
    if (histograms.includes(trace)) return [withBins(trace, histograms)];
    return typeOf(trace.given) === 'bar' ? [withBars(trace)] : [];
  });
  const faded = ({ given }: Trace, layer: Json) => ({
    ...layer,
    mark: { ...asObject(layer.mark), opacity: toNumber(given.opacity) ?? 1 },
  });

  // This is the order in which Plotly draws them, whatever the order of the traces.
  return [
    ...ofType('heatmap').map(heatmapLayer),
    ...barLayers(bars, layout),
    ...boxLayers(ofType('box'), layout),
    ...scatters.flatMap((trace, at) =>
      scatterLayers(trace, scatters[at - 1]).map((layer) => faded(trace, layer)),
    ),
  ];
}

export function translatePlotly(spec: Json, theme: Theme): Json {
  const layout = asObject(spec.layout);
  const all = asArray(spec.data);
  if (all.length === 0 || !all.every(isObject))
    throw new Refusal('The "data" of a Plotly spec must be a sequence of traces.');
  const shown = [...all.entries()].filter(([, { visible }]) => visible !== false && visible !== 'legendonly');
  for (const [, given] of shown) checkTrace(given);
  const refused = REFUSED_IN_LAYOUT.find((key) => isSet(layout[key]));
  if (refused) throw cannotDraw(`a Plotly layout with "${refused}"`);

  const axisOn = (side: 'x' | 'y') =>
    new Axis(
      asObject(layout[`${side}axis`]),
      shown.flatMap(([series, given]) => valuesOn(side, given, series)),
    );
  const [x, y] = [axisOn('x'), axisOn('y')];
  const traces = shown.map(([series, given]) => ({ given, series, x, y }));
  const layers = layersOf(traces, layout).filter(({ data }) => isSet(asObject(data).values));
  if (layers.length === 0) throw new Refusal('Nothing to draw: the chart has no data.');

  // Plotly's size includes the margins.
  const width = Math.max(120, (toNumber(layout.width) ?? 560) - 80);
  const height = Math.max(
    80,
    (toNumber(layout.height) ?? 380) - 120,
    Math.min(60, y.categoryCount) * ROW_PIXELS,
  );
  const colour = seriesChannel(traces, layout, theme);
  const clip = [...x.ends(), ...y.ends()].some((end) => end !== undefined);
  const isInView = (point: Json) => x.shows(point.x) && y.shows(point.y);
  const layer = [...layers, ...annotationLayers(layout, x, y)].map(({ data, mark, encoding }) => {
    const { color } = asObject(encoding);
    // A label is whole or absent: `100.0` with its start cut off is another number.
    const isText = asObject(mark).type === 'text';
    return {
      data: isText ? { values: asArray(asObject(data).values).map(asObject).filter(isInView) } : data,
      mark: { ...asObject(mark), clip: clip && !isText },
      encoding: { ...asObject(encoding), ...(isObject(color) && { color: { ...color, ...colour } }) },
    };
  });
  const [text, subtitle] = [layout.title, asObject(layout.title).subtitle].map(plainLabel);
  return {
    ...((text || subtitle) && { title: subtitle ? { text: text || ' ', subtitle } : text }),
    width,
    height,
    encoding: { x: x.channel('x', width), y: y.channel('y', height) },
    layer,
  };
}
