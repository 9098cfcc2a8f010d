// Our count of cells, against Neovim's own.
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { setGlyphRules, take, textWidth } from '../../src/present/width.ts';
import { neovimHas, open } from '../support/neovim.js';

const SCRIPTS = ['हिन्दी', 'क्\u200Dष', 'น้ำ', 'กำลัง', 'தமிழ்', 'বাংলা', 'سلام', 'می\u200Cخواهم', '한글', 'ｶﾞ'];
const SYMBOLS = ['👨‍👩‍👧', '👍🏽', '☝🏽', '🇩🇪', '❤️', '1️⃣', '🌡', '│', 'e\u0301', 'a\u200Bb', '日本', ' '];

test('a text is as wide as Neovim says, and is cut between glyphs', async () => {
  const nvim = await open('');
  setGlyphRules({ joinsEmoji: await nvim.lua("return require('clj-notebook.view').take(0).joins_emoji") });
  onTestFinished(() => setGlyphRules({}));
  const words = [...SCRIPTS, ...SYMBOLS];
  const mixed = fc.array(fc.constantFrom(...words), { maxLength: 200, size: 'max' });
  const texts = [...words, ...fc.sample(mixed, 50).map((each) => each.join(''))];
  const widths = (all) =>
    nvim.lua('vim.wo.wrap = false; return vim.tbl_map(vim.fn.strdisplaywidth, ...)', all);
  const whole = await widths(texts);
  expect(texts.map((text) => textWidth(text))).toEqual(whole);

  const heads = texts.map((text, at) => take(text, whole[at] >> 1));
  const left = await widths(heads);
  const right = await widths(texts.map((text, at) => text.slice(heads[at].length)));
  expect(left.map((width, at) => width + right[at])).toEqual(whole);
});

test('a table with Devanagari and Thai is aligned on the screen', async () => {
  const nvim = await open(':top\n;; | a | b |\n;; |-|-|\n;; | हिन्दी | 1 |\n;; | กำลัง | 2 |', {
    setup: '{ read_on_open = true }',
  });
  await nvim.sees(/│ 1 │\n.*│ 2 │/);
  const edges = nvim.grid.slice(1, 5).map((row) => row.findLastIndex(([char]) => char !== ' '));
  expect(edges).toEqual(Array(4).fill(neovimHas('nvim-0.11') ? 10 : 12));
});
