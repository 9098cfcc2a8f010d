import fc from 'fast-check';
import { expect, test } from 'vitest';
import { open } from '../support/neovim.js';
import { tokens, wellFormed } from '../support/notation.js';

/** Formats from Insert mode, where the cursor is between characters, as in Calva. */
async function formatted(nvim, marked) {
  await nvim.load(marked);
  const atEnd = /‸($|\n)/.test(marked);
  await nvim.does(`${atEnd ? 'A' : 'i'}<Plug>(clj-format)`);
  const after = await nvim.marked();
  await nvim.does('<Esc>');
  return after;
}

test("Calva's rules for rich comments", async () => {
  const nvim = await open('');
  for (const [before, after] of [
    ['(comment\n  (def foo\n:foo)‸)', '(comment\n  (def foo\n    :foo)\n  ‸)'],
    ['(comment\n  (def foo\n:foo)\n\n‸\n\n)', '(comment\n  (def foo\n    :foo)\n\n  ‸\n\n  )'],
    ['(comment\n  (def foo\n:foo))‸', '(comment\n  (def foo\n    :foo))‸'],
    ['(comment\n  (def foo\n:foo)\n\n  )‸', '(comment\n  (def foo\n    :foo))‸'],
    ['‸(comment\n  a\n  )', '‸(comment\n  a)'],
    ['(comment‸)', '(comment\n  ‸)'],
    ['‸(comment\n  a ; note\n)', '‸(comment\n  a ; note\n  )'],
    ['(comment\n  (def ‸foo\n:foo))', '(comment\n  (def ‸foo\n    :foo))'],
    ['(defn f []\n"a\n b"\n(‸é))\n(g\n      1)', '(defn f []\n  "a\n b"\n  (‸é))\n(g\n      1)'],
  ]) {
    expect(await formatted(nvim, before)).toBe(after);
  }
  await nvim.load('(comment\na‸)');
  await nvim.does(':CljFormat<CR>');
  expect(await nvim.marked()).toBe('(comment\n  a\n  ‸)');
  await nvim.does('gg0:CljFormat<CR>');
  expect(await nvim.marked()).toBe('‸(comment\n  a)');
  await nvim.lua("require('clj-notebook').setup({ rich_comment_rules = false })");
  expect(await formatted(nvim, '(comment\na‸)')).toBe('(comment\n  a‸)');
});

test.each([
  ['syntax highlighting', '', 'clojure'],
  // Neovim ships no parser for Clojure. Any parser's highlighter turns the syntax items off.
  ['tree-sitter highlighting', "vim.treesitter.start(0, 'lua')", null],
  ['no highlighting', "vim.cmd.syntax('off')", null],
])('a bracket in a string, a character or a comment does not count, with %s', async (_, setup, syntax) => {
  const nvim = await open('');
  await nvim.lua(setup);
  expect(await formatted(nvim, '(defn ‸f []\n(g ":-("\n\\[ ; {\n1)\n2)')).toBe(
    '(defn ‸f []\n  (g ":-("\n     \\[ ; {\n     1)\n  2)',
  );
  expect(await nvim.lua('return vim.b.current_syntax')).toBe(syntax);
  expect(await nvim.call('synID', 1, 2, 0)).toSatisfy((id) => id > 0 === (syntax !== null));
});

test('formatting keeps the tokens', async () => {
  const nvim = await open('');
  await fc.assert(
    fc.asyncProperty(wellFormed, fc.nat(), async (text, pick) => {
      const at = pick % (text.length + 1);
      await nvim.load(`${text.slice(0, at)}‸${text.slice(at)}`);
      await nvim.lua('vim.cmd.CljFormat()');
      expect(tokens((await nvim.marked()).replace('‸', ''))).toEqual(tokens(text));
    }),
    { numRuns: 100 },
  );
});

test('each edit is one undo step', async () => {
  const nvim = await open('');
  for (const [before, keys, after] of [
    ['(‸a)\n(b)', ':CljComment<CR>(x)<Esc>', '(a)\n\n(comment\n  (x‸)\n  )\n\n(b)'],
    ['(comment\n  (‸a))', ':CljCell new<CR>x<Esc>', '(comment\n  (a)\n\n  ‸x\n  )'],
    ['(‸a)', ':CljCell prose<CR>Hi<Esc>', '(a)\n\n;; H‸i'],
    ['(‸a)\n\n(b)', ':CljCell delete<CR>', '‸(b)'],
    ['(a)\n\n(日本 ‸b)', ':CljCell up<CR>', '(日本 ‸b)\n\n(a)'],
    ['(comment\n(f\n1)‸)', ':CljFormat<CR>', '(comment\n  (f\n   1)\n  ‸)'],
  ]) {
    await nvim.load(before);
    await nvim.does(keys);
    expect(await nvim.marked(), keys).toBe(after);
    await nvim.does('u');
    expect((await nvim.marked()).replace('‸', ''), `undo of ${keys}`).toBe(before.replace('‸', ''));
  }
  expect(await nvim.call('getreg', '"')).toBe('(a)\n');
  await nvim.load('(‸a');
  await nvim.type(':CljCell delete<CR>');
  await nvim.says('This cell is broken. The ( on line 1 is never closed.');
});

test('a result moves with its cell, and can be written under it', async () => {
  const nvim = await open('(comment\n  (+ 1 2)\n  (vec (range 40)))');
  await nvim.evaluates(':2,3CljCellEval<CR>', 2);
  await nvim.type('2G:CljCell down<CR>');
  await nvim.sees(/\(range 40\)\) {2}=> 40 numbers[\s\S]*\(\+ 1 2\)\) {2}=> 3/);
  await nvim.does(':CljCell result<CR>2G:CljCell result<CR>');
  expect(await nvim.marked()).toMatch(
    /^\(comment\n {2}‸\(vec \(range 40\)\)\n {2};; => \[0 1 .*\n {2};; {5}\d+ .* 39\]\n {2}\(\+ 1 2\)\n {2};; => 3\n {2}\)$/,
  );
  await nvim.does('f4x:CljCell result<CR>');
  await nvim.says('This result is stale');
  await nvim.evaluates('\\er');
  await nvim.does(':CljCell result<CR>');
  expect((await nvim.marked()).replace('‸', '')).toBe(
    '(comment\n  (vec (range 0))\n  ;; => []\n  (+ 1 2)\n  ;; => 3\n  )',
  );
});

test('bytes that are not UTF-8 are never rewritten', async () => {
  const nvim = await open('');
  await nvim.lua(String.raw`vim.api.nvim_buf_set_lines(0, 0, -1, false, { '(a "\233 text")', '(b)' })`);
  await nvim.type(':CljCell down<CR>');
  await nvim.says('not valid UTF-8');
  expect(await nvim.lua('return vim.fn.getline(1):byte(5)')).toBe(233);
});
