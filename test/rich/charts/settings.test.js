import { afterAll, expect, test } from 'vitest';
import { omissionsOf } from '../../../src/rich/charts/omissions.ts';
import { pictureOf } from '../../../src/rich/charts/picture.ts';
import { translatePlotly } from '../../../src/rich/charts/plotly/translate.ts';
import { chartProcess } from '../../../src/rich/charts/process.ts';
import { DARK, RAIN, readPng, vegaLite } from '../../support/figures.js';

afterAll(() => chartProcess.stop());

const plotly = (data, layout) => ({ kind: 'plotly', spec: { data, layout } });
const labelsOf = async (figure) =>
  Buffer.from((await pictureOf(figure)).bytes)
    .toString()
    .match(/(?<=>)[^<]+(?=<\/text>)/g);

test("Plotly's units, templates, half-open ranges and unnamed traces are drawn", async () => {
  const bar = { type: 'bar', x: ['a'], y: [1234.5], texttemplate: '%{x}: %{y:,.2f}' };
  const units = plotly([bar], { yaxis: { tickprefix: '$', ticksuffix: "'s" } });
  expect(await labelsOf(units)).toEqual(expect.arrayContaining(["$0's", 'a: 1,234.50']));
  expect(omissionsOf(units)).toBeUndefined();

  const lines = [{ y: [100, 101] }, { y: [102, 103] }];
  expect(await labelsOf(plotly(lines, { yaxis: { range: [0, null] } }))).toEqual(
    expect.arrayContaining(['0', '20', '100', 'trace 0', 'trace 1']),
  );
  expect(await labelsOf(plotly(lines.map((line) => ({ ...line, name: '' }))))).not.toContain('trace 0');
});

test('a subtitle, and the labels that are given to dates, are drawn', async () => {
  const days = ['2020-01-01', '2020-02-01'];
  const title = { text: 'Rain', subtitle: { text: 'in mm' } };
  const figure = plotly([{ x: days, y: [1, 2] }], {
    title,
    xaxis: { tickvals: days, ticktext: ['Before', 'After'] },
  });
  expect(await labelsOf(figure)).toEqual(expect.arrayContaining(['Rain', 'in mm', 'Before', 'After']));
});

test("a label is never cut at a range's end, and one beyond it is left out", () => {
  const data = [{ y: [1, 9], mode: 'text', text: ['in', 'out'] }];
  const [{ data: shown, mark }] = translatePlotly(
    { data, layout: { yaxis: { range: [null, 5] } } },
    DARK,
  ).layer;
  expect([shown.values.map(({ text }) => text), mark.clip]).toEqual([['in'], false]);
});

test('a date may have one digit for its month and its day', () => {
  const { layer } = translatePlotly({ data: [{ x: ['1970-1-2', '1970-1-3 4:00'], y: [1, 2] }] }, DARK);
  expect(layer[0].data.values.map(({ x }) => x / 3_600_000)).toEqual([24, 52]);
});

test.each([
  [
    plotly([{ y: [1], hoverinfo: 'x', marker: { size: 3, gradient: { type: 'radial' } } }]),
    'marker.gradient',
  ],
  [
    plotly([{ y: [1], marker: { symbol: ['x', 'star'], opacity: [1] }, line: { dash: '5px,9px' } }]),
    'marker.symbol, marker.opacity, line.dash',
  ],
  [plotly([{ y: [1], texttemplate: '%{x|%b}' }]), 'texttemplate'],
  [
    plotly([{ y: [1] }], { xaxis: { rangebreaks: [{}], tickfont: { size: 3 } }, made: 1 }),
    'xaxis.rangebreaks, made',
  ],
  [
    vegaLite({ layer: [{ ...RAIN, params: [{ name: 'n', bind: { input: 'range' } }] }] }),
    'the control for n',
  ],
  [{ kind: 'vega', spec: { signals: [{ name: 'n', bind: { input: 'select' } }] } }, 'the control for n'],
])('a setting that is left out is named: %#', (figure, names) => {
  expect(omissionsOf(figure)).toBe(`Drawn without: ${names}.`);
});

test('what a still picture cannot show, or does not need, is not named', () => {
  const layout = { margin: { t: 0 }, xaxis: { rangeslider: { visible: false } }, grid: null };
  expect(omissionsOf(plotly([{ y: [1], hovertemplate: '%{y}' }], layout))).toBeUndefined();
  expect(omissionsOf(vegaLite({ ...RAIN, params: [{ name: 'zoom', bind: 'scales' }] }))).toBeUndefined();
});

test("Vega's marks may be one map", async () => {
  const marks = { type: 'text', encode: { enter: { text: { value: 'one' } } } };
  expect(await labelsOf({ kind: 'vega', spec: { width: 50, height: 20, marks } })).toEqual(['one']);
});

test.each([
  ['width="100%" viewBox="0 0 1 1"', 736, 736],
  ['viewBox="0,0,2,1"', 736, 368],
  ['width="50%" height="40" viewBox="0 0 1 1"', 368, 40],
  ['height="40" viewBox="0 0 2 1"', 80, 40],
  ['style="width: 100%; max-width: 200px" viewBox="0 0 2 1"', 200, 100],
  ['width="100%" stroke-width="3"', 736, 150],
  ['width="30" height="20" viewBox="0 0 1 1"', 30, 20],
])('<svg %s> is %d by %d on a page', async (attributes, width, height) => {
  expect(await pictureOf({ kind: 'svg', text: `<svg ${attributes}></svg>` })).toMatchObject({
    width,
    height,
  });
});

test('an SVG with no size in pixels fills the width of the window', async () => {
  const figure = {
    kind: 'svg',
    text: '<svg width="100%" viewBox="0 0 4 1"><rect width="4" height="1" fill="red"/></svg>',
  };
  const job = {
    as: 'pixels',
    figure,
    theme: DARK,
    columns: 40,
    rows: 20,
    cell: { width: 8, height: 20 },
    opacity: 1,
  };
  const { columns, rows, png } = await chartProcess.draw(job);
  expect([columns, rows, new Set(readPng(png).pixels)]).toEqual([40, 4, new Set([0xff0000ff])]);
});
