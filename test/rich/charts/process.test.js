import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { distFile } from '../../../src/dist.ts';
import { Refusal } from '../../../src/rich/charts/figure.ts';
import { describeFigure, pictureOf } from '../../../src/rich/charts/picture.ts';
import { ChartProcess, chartProcess } from '../../../src/rich/charts/process.ts';
import { DARK, png, RAIN, readPng, vegaLite } from '../../support/figures.js';
import { folder, isAlive } from '../../support/neovim.js';

afterAll(() => chartProcess.stop());

const asFile = (spec) => ({ as: 'file', format: 'best', figure: vegaLite(spec) });
const svgOf = async (figure) => Buffer.from((await pictureOf(figure)).bytes).toString();
const refusalOf = (figure) => pictureOf(figure).catch((error) => error instanceof Refusal && error.message);
const asPixels = (figure, more) =>
  chartProcess.draw({
    as: 'pixels',
    figure,
    theme: DARK,
    columns: 80,
    rows: 20,
    cell: { width: 8, height: 17 },
    opacity: 1,
    ...more,
  });

/** Works for ever in little memory. */
const ENDLESS = {
  ...RAIN,
  transform: [{ calculate: `test('^(a+)+$', '${'a'.repeat(60)}b')`, as: 'never' }],
};

function own(limits) {
  const child = new ChartProcess({ seconds: 60, megabytes: 512, idleSeconds: 60, ...limits });
  onTestFinished(() => child.stop());
  return child;
}

test('a chart is an SVG on white, or a PNG if asked for or if it has very many marks', async () => {
  expect(await svgOf(vegaLite(RAIN))).toMatch(/^<svg .*fill="white".*>Feb<.*>Rain</s);
  const { mime, bytes, width } = await pictureOf(vegaLite(RAIN), 'png');
  expect([mime, readPng(bytes).width]).toEqual(['image/png', 2 * width]);

  const many = {
    data: { sequence: { start: 0, stop: 2100 } },
    mark: 'tick',
    encoding: { x: { field: 'data', type: 'quantitative' } },
  };
  expect((await pictureOf(vegaLite(many))).mime).toBe('image/png');
});

test('a Vega spec is drawn, and so is data given as CSV', async () => {
  const values = 'name,n\r\n"a, ""b""",1\r\nc,2\r\n';
  const text = {
    type: 'text',
    from: { data: 'd' },
    encode: { enter: { text: { signal: 'datum.name + datum.n' } } },
  };
  const spec = { data: [{ name: 'd', values, format: { type: 'csv' } }], marks: [text] };
  expect(await svgOf({ kind: 'vega', spec })).toMatch(/>a, "b"1<.*>c2</);
});

test('a time axis whose ends are timestamps has its dates', async () => {
  const [from, to] = [Date.UTC(2001, 0), Date.UTC(2010, 0)];
  const x = { field: 'at', type: 'temporal', scale: { domain: [from, to] } };
  expect(
    await svgOf(vegaLite({ data: { values: [{ at: from }] }, mark: 'tick', encoding: { x } })),
  ).toContain('>2005<');
});

test('pixels fill whole cells, within the room that is given, and fade', async () => {
  const bars = await asPixels(vegaLite({ ...RAIN, width: 900 }), { columns: 40 });
  const { width, height, pixels } = readPng(bars.png);
  expect([bars.columns, width, height]).toEqual([40, 40 * 8, bars.rows * 17]);
  expect(pixels.filter((pixel) => pixel === 0x4c78a8ff).length).toBeGreaterThan(5000);
  expect(pixels[0]).toBe(0);

  const tall = await asPixels({ kind: 'image', bytes: png(80, 680, () => 0xff0000) }, { opacity: 0.4 });
  expect([tall.columns, tall.rows, readPng(tall.png).pixels[1000]]).toEqual([5, 20, 0xff000066]);

  const svg = await asPixels({
    kind: 'svg',
    text: '<svg width="16" height="17"><rect width="8" height="17" fill="#00f"/></svg>',
  });
  expect(new Set(readPng(svg.png).pixels)).toEqual(new Set([0x0000ffff, 0xffffffff]));
});

test.each([
  ['PNG image, 3 × 2', png(3, 2, () => 0).toString('hex')],
  ['GIF image, 300 × 2', '4749463839612c010200'],
  ['JPEG image, 640 × 480', 'ffd8ffe00004aaaaffc000110801e00280ffd9'],
  ['WEBP image, 16 × 8', '52494646000000005745425056503858' + '0a000000000000000f0000070000'],
  ['BMP image, 5 × 4', `424d${'00'.repeat(16)}05000000fcffffff`],
  ['image', 'ffd8ffe000'],
])('an image is known by its header: %s', (description, bytes) => {
  expect(describeFigure({ kind: 'image', bytes: Buffer.from(bytes, 'hex') })).toBe(description);
});

test.each([
  [vegaLite([1]), "A chart's spec must be a map."],
  [vegaLite({ data: RAIN.data }), 'This Vega-Lite spec has no mark.'],
  [vegaLite({ layer: [{ mark: { type: 'pie' } }] }), 'Vega-Lite has no mark "pie".'],
  [
    vegaLite({ ...RAIN, encoding: { y: { field: 'cm', type: 'quantitative' } } }),
    'Nothing to draw: the field "cm" has no values.',
  ],
  [vegaLite({ ...RAIN, data: { values: [] } }), /^Nothing to draw/],
  [
    vegaLite({ ...RAIN, transform: [{ filter: 'nope(1)' }] }),
    'This spec is wrong: Unrecognized function: nope',
  ],
  [vegaLite({ ...RAIN, transform: [{ filter: 'datum.a.b' }] }), /^This spec is wrong: Cannot read/],
  [{ kind: 'vega', spec: RAIN }, 'This Vega spec has no marks.'],
  [{ kind: 'svg', text: '<svg><g></svg>' }, /^This SVG is wrong: /],
  [{ kind: 'image', bytes: Buffer.from('hello') }, 'This is not a PNG, JPEG, GIF, WebP or BMP image.'],
])('a wrong figure is refused with the cause, %#', async (figure, message) => {
  expect(await refusalOf(figure)).toMatch(message);
});

test('a huge canvas is scaled down, and a huge image refused', async () => {
  const { bytes } = await pictureOf(
    { kind: 'svg', text: '<svg width="1000000" height="1000"><circle r="900"/></svg>' },
    'png',
  );
  expect(readPng(bytes).width).toBe(4000);
  const huge = png(1, 1, () => 0);
  huge.writeUInt32BE(60_000_000, 16);
  await expect(asPixels({ kind: 'image', bytes: huge })).rejects.toThrow('over 50,000,000 pixels');
});

test('there are no pixels for a damaged image, nor for labels that the font lacks', async () => {
  const damaged = png(9, 9, () => 0).fill(0, 41, 50);
  await expect(asPixels({ kind: 'image', bytes: damaged })).rejects.toThrow('This picture is damaged');
  expect(await asPixels(vegaLite({ ...RAIN, title: '雨' }))).toBeUndefined();
  expect(await asPixels(vegaLite({ ...RAIN, title: 'Größe − µ… дождь' }))).toHaveProperty('png');
});

test('a figure reads no file and no URL, and says so', async () => {
  const requests = [];
  const server = createServer(({ url }, response) => response.end(String(requests.push(url))));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close());
  const file = join(folder({ 'rain.json': JSON.stringify(RAIN.data.values) }), 'rain.json');

  for (const url of [`http://127.0.0.1:${server.address().port}/rain.json`, file, `file://${file}`]) {
    const names = `reads no file or URL, and this one names "${url}"`;
    expect(await refusalOf(vegaLite({ ...RAIN, data: { url } }))).toContain(names);
    expect(await refusalOf(vegaLite({ data: RAIN.data, mark: { type: 'image', url } }))).toContain(names);
    expect(await refusalOf({ kind: 'svg', text: `<svg><image href="${url}"/></svg>` })).toContain(names);
  }
  expect(requests).toEqual([]);
});

test("a spec's text stays text in its SVG, and its links are dropped", async () => {
  const encoding = { ...RAIN.encoding, href: { value: 'javascript:alert(1)' } };
  const svg = await svgOf(vegaLite({ ...RAIN, encoding, title: '<script>\x1b</script>' }));
  expect(svg).toContain('>&lt;script&gt;&lt;/script&gt;<');
  expect(svg).not.toMatch(/<script|<a |javascript:/);
});

test('a spec that is endless or huge ends its process, and the next chart works', async () => {
  await expect(own({ seconds: 1 }).draw(asFile(ENDLESS))).rejects.toThrow(
    'Drawing this took over 1 s, the limit.',
  );

  const small = own({ megabytes: 48 });
  const huge = { ...RAIN, data: { sequence: { start: 0, stop: 3e6 } } };
  const [first, next] = await Promise.allSettled([small.draw(asFile(huge)), small.draw(asFile(RAIN))]);
  expect([first.reason.message, next.value.mime]).toEqual([
    'Drawing this needs over 48 MB, the limit.',
    'image/svg+xml',
  ]);
});

test('the process starts on first use, and ends when idle', async () => {
  const child = own({ idleSeconds: 0.05 });
  expect(child.pid).toBeUndefined();
  await child.draw(asFile(RAIN));
  const { pid } = child;
  expect(isAlive(pid)).toBe(true);
  await expect.poll(() => isAlive(pid)).toBe(false);
});

test('the process ends with its parent, even while a spec keeps it busy', async () => {
  const code = `const [file, first, endless] = JSON.parse(process.argv[1]);
    const child = require('node:child_process').fork(file, { execArgv: [] });
    child.send(first);
    child.on('message', () => child.send(endless, () => console.log(child.pid)));`;
  const parent = spawn(process.execPath, [
    '-e',
    code,
    JSON.stringify([distFile('charts.mjs'), asFile({}), asFile(ENDLESS)]),
  ]);
  onTestFinished(() => parent.kill('SIGKILL'));
  const pid = Number(await once(parent.stdout, 'data'));
  onTestFinished(() => isAlive(pid) && process.kill(pid, 'SIGKILL'));
  parent.kill('SIGKILL');
  await expect.poll(() => isAlive(pid)).toBe(false);
});

test('no other bundle holds Vega or resvg', () => {
  const dist = dirname(distFile('charts.mjs'));
  const holds = (name) =>
    /Infinite extent for field|__wbg_resvg/.test(readFileSync(join(dist, name), 'utf8'));
  expect(
    readdirSync(dist, { recursive: true }).filter((name) => name.endsWith('.mjs') && holds(name)),
  ).toEqual(['charts.mjs']);
});
