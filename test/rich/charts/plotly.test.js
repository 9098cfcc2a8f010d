import { expect, test } from 'vitest';
import { translatePlotly } from '../../../src/rich/charts/plotly/translate.ts';
import { DARK } from '../../support/figures.js';

const translate = (data, layout) => translatePlotly({ data, layout }, DARK);
const round = (value) => (typeof value === 'number' ? Number(value.toFixed(3)) + 0 : value);
/** These fields of each row of a layer. */
const rows = (spec, fields, layer = 0) =>
  spec.layer[layer].data.values.map((row) => fields.split(' ').map((field) => round(row[field])));

const BARS = [
  { type: 'bar', name: 'p', x: ['a', 'b'], y: [2, 3] },
  { type: 'bar', name: 'q', x: ['a', 'b'], y: [4, -1] },
];

test('a line keeps the order of its points and its gaps, and a short one has markers', () => {
  const spec = translate([{ x: [3, 1, 2], y: [5, null, '7'] }]);
  expect(spec.layer.map(({ mark }) => mark.type)).toEqual(['line', 'point']);
  expect(rows(spec, 'x y')).toEqual([
    [3, 5],
    [1, null],
    [2, 7],
  ]);
  expect(rows(translate([{ y: [4, 5], x0: 10, dx: 2, mode: 'markers' }]), 'x y')).toEqual([
    [10, 4],
    [12, 5],
  ]);
});

test('an axis holds numbers, dates or categories, as its values suggest or its layout says', () => {
  const places = (x, xaxis) => rows(translate([{ x, y: [1, 1] }], { xaxis }), 'x').flat();
  expect(places(['10', '2'])).toEqual([10, 2]);
  expect(places(['10', '2'], { type: 'category' })).toEqual([0, 1]);
  expect(places(['b', 'a'], { categoryorder: 'category ascending' })).toEqual([1, 0]);
  expect(places(['1970-01-02', '1970-01-01 00:00:01'])).toEqual([86_400_000, 1000]);
  expect(translate([{ y: [1] }], { yaxis: { type: 'log', range: [0, 2] } }).encoding.y.scale).toMatchObject({
    type: 'log',
    domain: [1, 100],
  });
});

test('bars stand side by side, on each other, or lie down', () => {
  expect(rows(translate(BARS), 'x x2 y y2')).toEqual([
    [-0.4, 0, 0, 2],
    [0.6, 1, 0, 3],
    [0, 0.4, 0, 4],
    [1, 1.4, 0, -1],
  ]);
  expect(rows(translate(BARS, { barmode: 'stack' }), 'x y y2').slice(2)).toEqual([
    [-0.4, 2, 6],
    [0.6, 3, 2],
  ]);
  expect(rows(translate(BARS, { barmode: 'relative' }), 'y y2').slice(2)).toEqual([
    [2, 6],
    [0, -1],
  ]);
  expect(rows(translate([{ type: 'bar', orientation: 'h', y: ['a'], x: [5] }]), 'x x2 y y2')).toEqual([
    [0, 5, -0.4, 0.4],
  ]);
});

test('bars on a number axis are as wide as they are told, or as their distance allows', () => {
  expect(rows(translate([{ type: 'bar', x: [10, 20], y: [1, 1] }]), 'x x2')).toEqual([
    [6, 14],
    [16, 24],
  ]);
  expect(rows(translate([{ type: 'bar', x: [10, 20], y: [1, 1], width: [10, 2] }]), 'x x2')).toEqual([
    [5, 15],
    [19, 21],
  ]);
});

test("a bar's text stands at its end", () => {
  const bars = [BARS[0], { ...BARS[1], text: ['four', 'less'] }];
  expect(rows(translate(bars, { barmode: 'stack' }), 'x y text', 1)).toEqual([
    [0, 6, 'four'],
    [1, 2, 'less'],
  ]);
});

test('a histogram counts every value once', () => {
  const histogram = (more) => rows(translate([{ type: 'histogram', x: [1, 2, 2, 5], ...more }]), 'x x2 y2');
  expect(histogram({})).toEqual([
    [-0.5, 1.5, 1],
    [1.5, 3.5, 2],
    [3.5, 5.5, 1],
  ]);
  expect(histogram({ xbins: { start: 0, size: 4 }, histnorm: 'percent' })).toEqual([
    [0, 4, 75],
    [4, 8, 25],
  ]);
  expect(histogram({ x: ['a', 'b', 'a'], y: [1, 2, 3], histfunc: 'sum' })).toEqual([
    [-0.4, 0.4, 4],
    [0.6, 1.4, 2],
  ]);
});

test("a box has Plotly's quartiles, whiskers that end at values, and outliers", () => {
  const spec = translate([{ type: 'box', y: [1, 2, 3, 4, 50] }]);
  expect([0, 1, 2, 3].map((layer) => rows(spec, 'y y2', layer))).toEqual([
    [
      [1, 1.75],
      [15.5, 15.5],
    ],
    [[1.75, 15.5]],
    [[3, 3]],
    [[50, 50]],
  ]);
});

test("a heatmap's first row is at the bottom, and its coordinates are centres or edges", () => {
  const heatmap = (more) =>
    rows(
      translate([
        {
          type: 'heatmap',
          z: [
            [1, 2],
            [3, null],
          ],
          ...more,
        },
      ]),
      'x x2 y level',
    );
  expect(heatmap({})).toEqual([
    [-0.5, 0.5, -0.5, 1],
    [0.5, 1.5, -0.5, 2],
    [-0.5, 0.5, 0.5, 3],
  ]);
  expect(heatmap({ x: [0, 1, 10], y: [10, 20] })).toEqual([
    [0, 1, 5, 1],
    [1, 10, 5, 2],
    [0, 1, 15, 3],
  ]);
});

test('a trace keeps its own colour, and a hidden one its place among the colours', () => {
  const spec = translate([{ y: [1], marker: { color: 'red' } }, { y: [1], visible: false }, { y: [2] }]);
  expect(spec.layer[0].encoding.color.scale).toEqual({ domain: [0, 2], range: ['red', '#e45756'] });
});

test('an annotation is text at a place in the data, as on the correlations of Tableplot', () => {
  const note = (x, text, more) => ({ x, y: 2, text, showarrow: false, ...more });
  const annotations = [note('b', '<b>top</b>'), note(0, 7), note('a', 'hidden', { font: { size: 2 } })];
  expect(rows(translate(BARS, { annotations }), 'x y text', 1)).toEqual([
    [1, 2, 'top'],
    [0, 2, '7'],
  ]);
});

test.each([
  [BARS, { annotations: [{ x: 'a', y: 1 }] }, 'annotation with an arrow'],
  [BARS, { annotations: [{ x: 0, y: 1, showarrow: false, xref: 'paper' }] }, 'no place on the axes'],
  [[{ y: [1] }, { type: 'scatter3d' }], {}, 'Cannot draw a Plotly "scatter3d" trace.'],
  [[{ y: [1], yaxis: 'y2' }], {}, 'Cannot draw Plotly subplots, or a second axis.'],
  [[{ y: [1], stackgroup: 'a' }], {}, 'Cannot draw a Plotly trace with "stackgroup".'],
  [[{ type: 'histogram', x: [1], cumulative: { enabled: true } }], {}, 'with "cumulative"'],
  [BARS, { barnorm: 'percent' }, 'Cannot draw a Plotly layout with "barnorm".'],
  [BARS, { shapes: [{}] }, 'with "shapes"'],
  [BARS, { xaxis: { categoryorder: 'total descending' } }, 'order "total descending"'],
  [[{ y: 'column' }], {}, 'The "y" of a Plotly trace must be a sequence.'],
  [null, {}, 'The "data" of a Plotly spec must be a sequence of traces.'],
])('what cannot be drawn truly is refused by name, %#', (data, layout, message) => {
  expect(() => translate(data, layout)).toThrow(message);
});
