// Turns a chart of any kind into a Vega spec, in the colours of a theme.
import { mergeConfig, type Spec } from 'vega';
import { compile, type TopLevelSpec } from 'vega-lite';
import { messageOf } from '../../../problem.ts';
import { blend, css, type Theme } from '../colour.ts';
import { type Figure, Refusal } from '../figure.ts';
import { asObject, isObject, type Json } from '../json.ts';
import { translatePlotly } from '../plotly/translate.ts';
import { quietLogger } from './view.ts';

const MARKS = new Set(
  'arc area bar boxplot circle errorband errorbar geoshape image line point rect rule square text tick trail'.split(
    ' ',
  ),
);
const COMPOSITIONS = ['layer', 'concat', 'hconcat', 'vconcat'];
const MARK_COLOURS = { fill: ['arc', 'area', 'rect', 'symbol'], stroke: ['line', 'path', 'shape'] };

/** The settings that Vega and Vega-Lite have in common. */
function themeConfig({ foreground, background, series }: Theme): Json {
  const ink = css(foreground);
  const faint = (amount: number) => css(blend(foreground, background, amount));
  return {
    background: 'transparent',
    range: { category: series.map(css) },
    title: { color: ink, subtitleColor: ink },
    axis: { domainColor: faint(0.5), tickColor: faint(0.5), gridColor: faint(0.13) },
    style: {
      'guide-label': { fill: ink, fontSize: 11 },
      'guide-title': { fill: ink },
      'group-title': { fill: ink },
      cell: { stroke: faint(0.13) },
    },
  };
}

/** Vega-Lite answers these faults with a bare TypeError, or with the whole spec. */
function checkViews(spec: unknown): void {
  if (!isObject(spec)) throw new Refusal('A view in this Vega-Lite spec is not a map.');
  const parts = [...COMPOSITIONS.flatMap((key) => spec[key] ?? []), ...(spec.spec ? [spec.spec] : [])];
  for (const part of parts) checkViews(part);
  if (parts.length > 0) return;

  const mark = isObject(spec.mark) ? spec.mark.type : spec.mark;
  if (mark == null) throw new Refusal('This Vega-Lite spec has no mark.');
  if (!MARKS.has(String(mark))) throw new Refusal(`Vega-Lite has no mark ${JSON.stringify(mark)}.`);
}

function fromVegaLite(given: Json, theme: Theme): Spec {
  checkViews(given);
  const isSingle = 'mark' in given || 'layer' in given;
  const isFaceted =
    isObject(given.encoding) && ['row', 'column', 'facet'].some((key) => key in (given.encoding as Json));
  const isPie = asObject(given.mark).type === 'arc' || given.mark === 'arc';
  const size =
    isSingle && !isFaceted
      ? { continuousWidth: isPie ? 260 : 480, continuousHeight: 260, discreteWidth: { step: 32 } }
      : { continuousWidth: 240, continuousHeight: 180 };
  const ink = { color: css(theme.foreground) };
  // `aria` would describe each mark in words, which is slow, and which nothing can read in a picture.
  const own = { aria: false, view: size, mark: { color: css(theme.series[0] ?? 0) }, text: ink, rule: ink };
  const spec = { ...given };
  // There is no container to ask, so the usual size stands in.
  for (const side of ['width', 'height']) if (spec[side] === 'container') delete spec[side];

  const config = mergeConfig(themeConfig(theme), own as Json);
  return compile(spec as unknown as TopLevelSpec, { config: config as never, logger: quietLogger() }).spec;
}

function fromVega(spec: Json, theme: Theme): Spec {
  // Vega takes one mark for a list of one.
  if (!Array.isArray(spec.marks) && !isObject(spec.marks)) throw new Refusal('This Vega spec has no marks.');
  const first = css(theme.series[0] ?? 0);
  const marks = Object.entries(MARK_COLOURS).flatMap(([paint, types]) =>
    types.map((type) => [type, { [paint]: first }]),
  );
  const own = {
    ...Object.fromEntries(marks),
    text: { fill: css(theme.foreground) },
    rule: { stroke: css(theme.foreground) },
  };
  return { ...spec, config: mergeConfig(themeConfig(theme), own, spec.config ?? {}) } as Spec;
}

export function vegaSpec(figure: Figure, theme: Theme): Spec {
  if (!('spec' in figure) || !isObject(figure.spec)) throw new Refusal("A chart's spec must be a map.");
  try {
    if (figure.kind === 'vega') return fromVega(figure.spec, theme);
    return fromVegaLite(figure.kind === 'plotly' ? translatePlotly(figure.spec, theme) : figure.spec, theme);
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal(`This spec is wrong: ${messageOf(error)}`);
  }
}
