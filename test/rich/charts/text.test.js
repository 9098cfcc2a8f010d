import { afterAll, expect, test } from 'vitest';
import { textWidth } from '../../../src/present/line.ts';
import { distance, seriesColours, TABLEAU, terminalColour } from '../../../src/rich/charts/colour.ts';
import { chartProcess } from '../../../src/rich/charts/process.ts';
import { DARK, RAIN, vegaLite } from '../../support/figures.js';

afterAll(() => chartProcess.stop());

const runsOf = (figure, columns = 40) => chartProcess.draw({ as: 'text', figure, theme: DARK, columns });
const linesOf = async (figure, columns) =>
  (await runsOf(figure, columns)).map((runs) =>
    runs
      .map(({ text }) => text)
      .join('')
      .trimEnd(),
  );
const pictureOf = async (figure, columns) => `\n${(await linesOf(figure, columns)).join('\n')}\n`;

const NUMBER = { type: 'quantitative' };
const CROSS = {
  data: {
    values: [
      [0, 0, 'up'],
      [4, 4, 'up'],
      [0, 4, 'down'],
      [4, 0, 'down'],
    ].map(([x, y, way]) => ({ x, y, way })),
  },
  height: 64,
  mark: 'line',
  encoding: { x: { field: 'x', ...NUMBER }, y: { field: 'y', ...NUMBER }, color: { field: 'way' } },
};

test('bars are blocks, with real text for the title, the ticks and the labels', async () => {
  expect(await pictureOf(vegaLite(RAIN))).toMatchInlineSnapshot(`
    "
                        Rain
      mm
    40 ┤ ▄▄▄▄▄▄▄▄▄▄
       │ ██████████
    20 ┤ ██████████              ██████████
       │ ██████████  ▄▄▄▄▄▄▄▄▄▄  ██████████
     0 ┤─▀▀▀▀▀▀▀▀▀▀──▀▀▀▀▀▀▀▀▀▀──▀▀▀▀▀▀▀▀▀▀─
            Jan         Feb         Mar
                       month
    "
  `);
  const lying = { ...RAIN, height: undefined, encoding: { x: RAIN.encoding.y, y: RAIN.encoding.x } };
  expect(await pictureOf(vegaLite(lying))).toMatchInlineSnapshot(`
    "
                       Rain
    month
    Jan ┤████████████████████████████████
    Feb ┤████████
    Mar ┤████████████████████
         ┬───────┬───────┬───────┬───────┬
         0       10      20      30      40
                         mm
    "
  `);
});

test('lines are braille, with a legend beside them or, in a narrow window, under them', async () => {
  expect(await pictureOf(vegaLite(CROSS), 60)).toMatchInlineSnapshot(`
    "
      y                                                   way
    4 ┤⠤⠤⠤⣀⣀⣀                                    ⢀⣀⣀⡠⠤⠤⠄  ● down
      │      ⠉⠉⠉⠒⠒⠒⠤⠤⠤⣀⣀⣀            ⢀⣀⣀⡠⠤⠤⠔⠒⠒⠊⠉⠉⠁        ● up
    2 ┤                  ⢉⣉⣉⡲⠶⠶⠴⠶⠶⣊⣉⣉⠁
      │      ⢀⣀⣀⡠⠤⠤⠔⠒⠒⠊⠉⠉⠁           ⠉⠉⠉⠒⠒⠒⠤⠤⠤⣀⣀⣀
    0 ┤⠔⠒⠒⠊⠉⠉⠁─────┬───────────┬───────────┬─────⠉⠉⠉⠒⠒⠒⠄
       0           1           2           3           4
                               x
    "
  `);
  expect((await linesOf(vegaLite(CROSS), 40)).at(-1)).toBe('way  ● down  ● up');
});

test('series differ in colour, in shape or in dashes, as in their legend', async () => {
  const runs = (await runsOf(vegaLite(CROSS))).flat();
  const coloursOf = (pattern) => new Set(runs.filter(({ text }) => pattern.test(text)).map(({ fg }) => fg));
  expect(coloursOf(/[⠁-⣿]/)).toEqual(new Set(TABLEAU.slice(0, 2)));
  expect(coloursOf(/●/)).toEqual(coloursOf(/[⠁-⣿]/));

  const by = (mark, channel) =>
    vegaLite({
      ...CROSS,
      mark,
      encoding: { ...CROSS.encoding, color: undefined, [channel]: { field: 'way' } },
    });
  expect(await pictureOf(by('point', 'shape'))).toMatch(/● +■.*● down {2}■ up/s);
  expect((await linesOf(by('line', 'strokeDash'))).at(-1)).toBe('way  ⠒⠒⠒⠒⠒ down  ⠒⠐⠂⠒⠐ up');
});

test("a pie's slices have the share of its cells that their values ask for", async () => {
  const pie = {
    data: { values: [{ n: 1 }, { n: 3 }] },
    mark: 'arc',
    encoding: { theta: { field: 'n', ...NUMBER }, color: { field: 'n' } },
  };
  const runs = (await runsOf(vegaLite(pie), 60)).flat();
  const cells = (colour) =>
    runs
      .filter(({ fg }) => fg === colour)
      .map(({ text }) => text.replace(/[^█]/g, ''))
      .join('').length;
  expect(cells(TABLEAU[1]) / cells(TABLEAU[0])).toBeCloseTo(3, 0);
});

test('a Plotly chart is drawn with the names of its categories and traces', async () => {
  const data = [
    { type: 'bar', name: 'p', x: ['ant', 'bee'], y: [2, 4] },
    { type: 'bar', name: '<b>q</b>', x: ['ant', 'bee'], y: [3, 1] },
  ];
  expect(await pictureOf({ kind: 'plotly', spec: { data, layout: { height: 200 } } })).toMatchInlineSnapshot(`
    "
    4 ┤                    ▄▄▄▄▄▄▄
      │                    ███████
      │         ███████    ███████
    2 ┤  ▄▄▄▄▄▄▄███████    ███████
      │  ██████████████    ███████
      │  ██████████████    ██████████████
    0 ┤──▀▀▀▀▀▀▀▀▀▀▀▀▀▀────▀▀▀▀▀▀▀▀▀▀▀▀▀▀──
               ant               bee
    ● p  ● q
    "
  `);
});

test("a Plotly legend has each trace's symbol, and a point keeps its colour on a line", async () => {
  const trace = (name, mode, more) => ({ name, mode, y: [1, 2], ...more });
  const plotly = (...data) => ({ kind: 'plotly', spec: { data } });
  const shapes = plotly(
    trace('p', 'markers'),
    trace('q', 'markers', { marker: { symbol: 'x' } }),
    trace('r', 'lines'),
  );
  expect((await linesOf(shapes)).at(-1)).toBe('● p  × q  ─ r');

  const runs = await runsOf(
    plotly(trace('', 'markers', { x: [0.5], y: [1.5], marker: { size: 3 } }), trace('', 'lines')),
  );
  expect(runs.flat().filter(({ fg }) => fg === TABLEAU[0])).toHaveLength(1);
});

test('each filled Plotly trace has its own colour in the legend', async () => {
  const data = ['p', 'q'].map((name) => ({ name, y: [1, 2], mode: 'lines', fill: 'tozeroy' }));
  const symbols = (await runsOf({ kind: 'plotly', spec: { data } }))
    .at(-1)
    .filter(({ text }) => text === '●');
  expect(symbols.map(({ fg }) => fg)).toEqual(TABLEAU.slice(0, 2));
});

test('a heatmap that is finer than the cells has no holes', async () => {
  const z = Array.from({ length: 200 }, (_, row) => Array.from({ length: 20 }, (_, column) => row + column));
  const lines = await runsOf({ kind: 'plotly', spec: { data: [{ type: 'heatmap', z }] } });
  const plot = lines.filter((runs) => runs.some(({ text }) => /[│┤]/.test(text)));
  const inner = plot.slice(1, -1).flatMap((runs) => runs.filter(({ fg }) => fg !== undefined).slice(0, -1));
  expect(inner.length).toBeGreaterThan(100);
  expect(inner.filter(({ bg }) => bg === undefined)).toEqual([]);
});

test('crowded names take two rows before any is left out', async () => {
  const values = ['January', 'February', 'March', 'April', 'September', 'October'].map((month) => ({
    month,
    mm: 1,
  }));
  const lines = await linesOf(vegaLite({ ...RAIN, data: { values } }), 46);
  expect(lines.slice(-3, -1).map((line) => line.trim().split(/ +/))).toEqual([
    ['January', 'March', 'September'],
    ['February', 'April', 'October'],
  ]);
});

test('a chart fills most of the window and never more, or says that it cannot', async () => {
  for (const columns of [24, 47, 80, 120]) {
    const widest = Math.max(...(await linesOf(vegaLite(CROSS), columns)).map((line) => textWidth(line)));
    expect(widest).toBeLessThanOrEqual(columns);
    expect(widest).toBeGreaterThan(columns * 0.75);
  }
  await expect(runsOf(vegaLite({ hconcat: Array(6).fill(CROSS) }), 30)).rejects.toThrow(
    'This chart needs a wider window.',
  );
});

test('text from the data is spelled out, and wide characters keep the axis straight', async () => {
  const values = [
    { month: '\x1b[2J', mm: 1 },
    { month: '一月', mm: 2 },
  ];
  const lines = await linesOf(
    vegaLite({ data: { values }, mark: 'bar', encoding: { x: RAIN.encoding.y, y: RAIN.encoding.x } }),
  );
  expect(lines.slice(1, 3).map((line) => line.split('┤')[0])).toEqual(['^[[2J ', ' 一月 ']);
});

test('marks far outside the plot cost nothing when clipped, and are refused when not', async () => {
  const far = (clip) =>
    vegaLite({
      ...CROSS,
      mark: { type: 'line', clip },
      encoding: { ...CROSS.encoding, y: { ...CROSS.encoding.y, scale: { domain: [0, 1e-7] } } },
    });
  expect((await runsOf(far(true))).length).toBeLessThan(12);
  await expect(runsOf(far(false))).rejects.toThrow('over 200 lines');
});

test("series take the scheme's colours, but none that is grey, lost on the background, or like another", () => {
  const colours = seriesColours([0x888888, 0x200010, 0x00ffff, 0x08f8f8, 0xffff00], 0x000000);
  expect(colours.slice(0, 2)).toEqual([0x00d9d9, 0xd9d900]);
  expect(new Set(colours.map(terminalColour)).size).toBe(10);
  for (const [at, colour] of colours.entries())
    for (const other of colours.slice(0, at)) expect(distance(colour, other)).toBeGreaterThan(50);
});
