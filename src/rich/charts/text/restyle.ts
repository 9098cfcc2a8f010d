// Rewrites a Vega spec's axes, legends and titles for a grid of cells, where all text is level and of one size.
import type { Spec } from 'vega';
import { asArray, asObject, isObject, type Json } from '../json.ts';
import { CELL_HEIGHT, CELL_WIDTH } from './canvas.ts';

/** What an axis says, as against how it looks. */
const AXIS_CONTENT = [
  'scale',
  'orient',
  'title',
  'values',
  'format',
  'formatType',
  'tickCount',
  'tickMinStep',
  'labels',
  'offset',
];

const pick = (from: Json, keys: readonly string[]): Json =>
  Object.fromEntries(keys.filter((key) => from[key] !== undefined).map((key) => [key, from[key]]));

/** Vega-Lite asks for a tick every 40 pixels, and a character needs more room than its font does. */
function fewerTicks(count: unknown, isUpright: boolean): unknown {
  const size = /^ceil\((\w+)\/40\)$/.exec(String(asObject(count).signal))?.[1];
  if (size) return { signal: isUpright ? `clamp(round(${size}/48), 2, 5)` : `max(2, round(${size}/90))` };
  return count;
}

function restyleAxis(axis: Json, columns: number): Json[] {
  const isOnlyGrid = axis.labels === false && axis.domain === false && !axis.title;
  if (isOnlyGrid) return [];

  const isUpright = axis.orient === 'left' || axis.orient === 'right';
  const labels = asObject(asObject(axis.encode).labels);
  const text = asObject(labels.update).text ?? asObject(labels.enter).text;
  // Text is placed when it is drawn. These settings only keep room for it.
  const room = isUpright
    ? {
        labelLimit: Math.max(10, columns >> 2) * CELL_WIDTH,
        labelPadding: 2 * CELL_WIDTH,
        titleAngle: 0,
        titleX: 0,
        titleY: -CELL_HEIGHT,
        titleLimit: 0,
        titleAlign: axis.orient,
      }
    : { labelLimit: 30 * CELL_WIDTH, labelPadding: 2 * CELL_HEIGHT, titlePadding: CELL_HEIGHT };
  return [
    {
      ...pick(axis, AXIS_CONTENT),
      ...room,
      tickCount: fewerTicks(axis.tickCount, isUpright),
      ...(text !== undefined && { encode: { labels: { update: { text } } } }),
      labelAngle: 0,
      labelOverlap: false,
      labelFontSize: CELL_HEIGHT,
      titleFontSize: CELL_HEIGHT,
      // The line tells how long the axis is, even if it is not to be drawn.
      domain: true,
      domainOpacity: axis.domain === false ? 0 : 1,
      grid: false,
      ticks: false,
    },
  ];
}

function restyleTitle(given: unknown, columns: number): Json {
  const title = isObject(given) ? given : { text: given };
  const isBeside = title.orient === 'left' || title.orient === 'right';
  return {
    ...pick(title, ['text', 'subtitle', 'orient', 'anchor', 'frame', 'style']),
    ...(isBeside && { align: title.orient === 'left' ? 'right' : 'left', baseline: 'middle' }),
    angle: 0,
    fontSize: CELL_HEIGHT,
    lineHeight: CELL_HEIGHT,
    subtitleFontSize: CELL_HEIGHT,
    subtitleLineHeight: CELL_HEIGHT,
    subtitlePadding: 0,
    offset: CELL_HEIGHT,
    limit: (isBeside ? columns >> 2 : columns - 12) * CELL_WIDTH,
  };
}

function restyleGroup(group: Json, columns: number): Json {
  const { axes, legends, title, layout, marks } = group;
  return {
    ...group,
    ...(Array.isArray(axes) && { axes: axes.flatMap((axis) => restyleAxis(asObject(axis), columns)) }),
    // Legends are laid out apart, so here they take no room.
    ...(Array.isArray(legends) && { legends: legends.map((legend) => restyleLegend(asObject(legend))) }),
    ...(Boolean(title) && { title: restyleTitle(title, columns) }),
    ...(isObject(layout) && {
      layout: { ...layout, padding: { row: 2 * CELL_HEIGHT, column: 3 * CELL_WIDTH } },
    }),
    marks: asArray(marks).map((mark) =>
      isObject(mark) && mark.type === 'group' ? restyleGroup(mark, columns) : mark,
    ),
  };
}

const restyleLegend = (legend: Json): Json => ({
  ...legend,
  orient: 'none',
  legendX: 0,
  legendY: 0,
  labelLimit: 0,
  titleLimit: 0,
  labelOverlap: false,
  tickCount: legend.tickCount ?? 5,
});

export function restyleForText(spec: Spec, columns: number): Spec {
  return { ...restyleGroup(spec as Json, columns), autosize: { type: 'pad' }, padding: 0 } as Spec;
}
