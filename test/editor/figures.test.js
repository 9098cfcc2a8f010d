import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { spawnInKitty } from '../../scripts/screen.mjs';
import { deletion, imageId, MAX_CELLS, transmission } from '../../src/editor/figures/kitty.ts';
import { choosePixels } from '../../src/editor/figures/terminal.ts';
import { png, readPng } from '../support/figures.js';
import { folder, open } from '../support/neovim.js';

const CHART = `^:kind/vega-lite
{:mark :bar :height 64 :data {:values [{:plot "east" :kg kg} {:plot "west" :kg 4}]}
 :encoding {:x {:field :plot} :y {:field :kg :type :quantitative}}}`;

test('a chart as text follows its result, the window and the colours', async () => {
  const nvim = await open(`(def kg 2)\n${CHART}`, { width: 60, height: 40 });
  const axis = () => nvim.lines.find((line) => line.includes('0 ┤')) ?? '';
  const colour = () => nvim.styleOf('█')?.foreground;
  await nvim.evaluates('\\eb', 2);
  await nvim.sees(/│ +east +west\n│ +plot/);

  await nvim.does(':hi DiagnosticInfo guifg=#ff0000|set termguicolors|doautocmd ColorScheme<CR>');
  await expect.poll(colour).toBe(0xdc0304);

  await nvim.type('gg$hr3');
  await expect.poll(colour).toBe(0x780d10);
  await nvim.type('u');
  await expect.poll(colour).toBe(0xdc0304);

  await nvim.type(':colorscheme morning<CR>');
  await expect.poll(() => [undefined, 0xdc0304].includes(colour())).toBe(false);

  await nvim.type(':2,4fold<CR>');
  await nvim.lacks('█');
  await nvim.type('zR:vsplit|vertical resize 22|wincmd l|enew<CR>');
  await expect.poll(axis).toMatch(/┤[─┬▀]{10,17} *│/);
  await nvim.sees(/east +west/);

  await nvim.type('<C-w>h:CljClear!<CR>');
  await nvim.lacks('█');

  await nvim.type(':checkhealth clj-notebook<CR>');
  await expect
    .poll(async () => (await nvim.call('getline', 1, '$')).join('\n'))
    .toContain('Charts are drawn as text, and images are not drawn: Neovim is not running in a terminal');
  await expect(nvim.lua("require('clj-notebook').setup({ images = 'sixel' })")).rejects.toThrow(
    '"images" must be "auto", "kitty" or "text"',
  );
});

/** Neovim on a pseudo-terminal that answers as kitty does, and is read slowly. */
function inSlowKitty(files) {
  const child = spawnInKitty(['--cmd', 'set notermguicolors', 'a.clj'], { cwd: folder(files), rows: 50 });
  const terminal = { output: '', type: (keys) => child.stdin.write(keys), exited: once(child, 'close') };
  onTestFinished(() => child.kill());

  child.stdout.on('data', async (data) => {
    const before = terminal.output.length;
    terminal.output += data.toString('latin1');
    if (terminal.output.includes('\x1b[>q', before - 3)) terminal.type('\x1bP>|kitty(0.41.1)\x1b\\');
    child.stdout.pause();
    await sleep(data.length / 1000);
    child.stdout.resume();
  });
  return terminal;
}

// biome-ignore-start lint/suspicious/noControlCharactersInRegex: these are escape sequences
const GRAPHICS = /\x1b_G([^;]*);([^\x1b]*)\x1b\\/g;
const INTERRUPTED = /(\x1b(\[[0-?]*)?|[\xc0-\xff]|[\xe0-\xff][\x80-\xbf]|[\xf0-\xff][\x80-\xbf]{2})\x1b_G/;
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: these are escape sequences

/** The images that have arrived, and whether each has been deleted since. */
function imagesIn(output) {
  const images = [];
  for (const [, control, data] of output.matchAll(GRAPHICS)) {
    const keys = Object.fromEntries(control.split(',').map((pair) => pair.split('=')));
    if (keys.a === 'T') images.push({ id: keys.i, data: '' });
    if (keys.a === 'd') images.findLast(({ id }) => id === keys.i).isDeleted = true;
    else Object.assign(images.at(-1), { data: images.at(-1).data + data, isWhole: keys.m === '0' });
  }
  return images.filter(({ isWhole }) => isWhole);
}

test('an image arrives whole on a slow terminal that is being redrawn, and is freed with its result', async () => {
  const noise = (x, y) => Math.imul(x * 7919 + y * 104_729, x * 31 + y + 0x9e3779b1) >>> 8;
  const source = `data:image/png;base64,${png(400, 300, noise).toString('base64')}`;
  const terminal = inSlowKitty({
    'image.txt': source,
    'a.clj': `(require '["fs" :as fs])\n^:kind/image {:src (fs/readFileSync "image.txt" "utf8")}\n`,
  });
  const images = () => imagesIn(terminal.output);
  await expect.poll(() => terminal.output).toContain('readFileSync');

  terminal.type(":let timer = timer_start(15, {-> execute('mode')}, {'repeat': -1})\r\\eb");
  await expect.poll(() => images().length).toBe(1);
  terminal.type(':call timer_stop(timer)\r');
  const { width, pixels } = readPng(Buffer.from(images()[0].data, 'base64'));
  expect([width, pixels.length]).toEqual([400, 120_000]);
  expect(pixels.findIndex((pixel, at) => pixel >>> 8 !== noise(at % 400, Math.floor(at / 400)))).toBe(-1);

  // The last cell of the last row, in the colour that is the low byte of the id.
  const placeholder = Buffer.from('\u{10EEEE}\u0352\u0597').toString('latin1');
  await expect.poll(() => terminal.output.includes(placeholder)).toBe(true);
  expect(terminal.output.includes(`38;5;${images()[0].id % 256}m`)).toBe(true);

  const held = () => images().map(({ isDeleted }) => !isDeleted);
  terminal.type('jdd');
  await expect.poll(held).toEqual([false]);
  terminal.type('u');
  await expect.poll(held).toEqual([false, true]);
  expect(images()[1].data === images()[0].data).toBe(true);

  // A stale image gives way to a faded copy.
  terminal.type('Gf"a./\x1b');
  await expect.poll(held).toEqual([false, false, true]);
  expect(readPng(Buffer.from(images()[2].data, 'base64')).pixels[0] & 255).toBeCloseTo(128, -1);
  terminal.type(':qa!\r');
  await terminal.exited;
  expect(held()).toEqual([false, false, false]);
});

test.each([
  ['goes on', ''],
  ['quits at once', '|qa!'],
])("images arrive whole, outside Neovim's own escape sequences, when it %s", async (_, quit) => {
  const terminal = inSlowKitty({
    'a.clj': `${'(é "a" :b 1)'.repeat(8)}\n`.repeat(50),
    'send.lua': `for id = 1, 20 do
      vim.cmd('mode | redraw | mode | redraw | sleep 10m')
      local image = ('\\27_Ga=T,m=0,i=%d;%s\\27\\\\'):format(id, ('A'):rep(4096))
      require('clj-notebook.terminal').send_image(id, image, ('\\27_Ga=d,i=%d;\\27\\\\'):format(id))
    end`,
  });
  await expect.poll(() => terminal.output).toContain(':b');
  terminal.type(`:set termguicolors|source send.lua${quit}\r`);
  if (!quit) {
    await expect.poll(() => imagesIn(terminal.output).length).toBe(20);
    terminal.type(':qa!\r');
  }
  await terminal.exited;
  const images = imagesIn(terminal.output).map(({ data, isDeleted }) => [data.length, isDeleted]);
  expect(images).toEqual(Array(20).fill([4096, true]));
  expect(INTERRUPTED.exec(terminal.output)?.[0]).toBeUndefined();
});

const KITTY = { writable: true, version: 'kitty(0.41.1)', ambiwidth: 'single', termguicolors: true };
const tmux = (passthrough, features = 'xterm-kitty,focus') => ({ tmux: { passthrough, features } });

test.each([
  ['auto', {}, true, 'kitty(0.41.1)'],
  ['auto', { version: 'ghostty 1.1.3' }, true, 'ghostty'],
  ['auto', tmux('1'), true, 'through tmux'],
  ['auto', tmux('all', 'xterm-256color,RGB'), true, 'through tmux'],
  ['kitty', { version: undefined }, true, '"images"'],
  ['text', {}, false, '"images"'],
  ['auto', { version: undefined }, false, 'not known'],
  ['auto', { version: 'kitty(0.26.5)' }, false, 'kitty(0.26.5)'],
  ['auto', { version: 'Zellij(4001)' }, false, 'Zellij'],
  ['auto', tmux('off'), false, 'allow-passthrough'],
  ['auto', tmux('on', 'xterm-256color'), false, 'true colour'],
  ['kitty', { ambiwidth: 'double' }, false, 'ambiwidth'],
  ['kitty', { writable: false }, false, 'terminal'],
])('images = %s with %j: pixels are %s', (option, facts, pixels, reason) => {
  expect(choosePixels(option, { ...KITTY, ...facts })).toEqual({
    pixels,
    reason: expect.stringContaining(reason),
  });
});

test('inside tmux each piece is wrapped, and ids never repeat or outgrow their marks', () => {
  const pixels = { png: Buffer.alloc(3075), columns: 2, rows: 1 };
  expect(transmission(7, pixels, true).replaceAll('A'.repeat(4096), '...')).toBe(
    '\x1bPtmux;\x1b\x1b_Ga=T,U=1,f=100,i=7,c=2,r=1,m=1,q=2;...\x1b\x1b\\\x1b\\\x1bPtmux;\x1b\x1b_Gm=0,q=2;AAAA\x1b\x1b\\\x1b\\',
  );
  expect(deletion(7, false)).toBe('\x1b_Ga=d,d=I,i=7,q=2;\x1b\\');

  const ids = Array.from({ length: 2000 }, (_, nth) => imageId(nth, 125));
  expect(new Set(ids).size).toBe(2000);
  expect(Math.max(...ids) / 2 ** 24).toBeLessThan(MAX_CELLS);
});
