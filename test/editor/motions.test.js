import { expect, test } from 'vitest';
import { open } from '../support/neovim.js';

const TEXT = '(a) (日本 b)\n\n;; prose\n;; more\n(comment\n  (c)\n  d)\n\n(e\n 1)\n;; => 1\n\n(f é)';
const at = (where) => TEXT.replace(where, `‸${where}`);

test('motions and text objects', async () => {
  const nvim = await open('');
  for (const [before, keys, after] of [
    [at('(a'), ']]', at('(日')],
    [at('(a'), '2]]', at(';; prose')],
    [at('(a'), '4]]', at('d)')],
    [at('(a'), '99]]', at('(f')],
    [at('b)'), '[[', at('(日')],
    [at('(e'), '2[[', at('(c)')],
    [at('(a'), '3]]``', at('(a')],
    [at('(a'), 'qq]]q2@q', at('(c)')],
    ['‸(a) (b) (c) (d)', 'd]].', '‸(c) (d)'],
    ['‸(a) (b) (c)', 'v2]]hd', '‸(c)'],
    ['(a) ‸(b é)', 'd]]', '(a)‸ '],
    ['(a) (‸b)', 'd2[[', '‸b)'],
    ['‸(a)', 'c[[x<Esc>', '‸a)'],
    ['(a) (‸b é) (c)', 'cicx<Esc>', '(a) ‸x (c)'],
    ['‸é é', 'dic', '‸ é'],
    ['(‸a)\n;; => 1\n\n(b)\n\n(c)', 'dac.', '(‸c)'],
    ['(‸a) (b) (c)', 'd2ac', '‸(c)'],
    ['(comment\n  (‸a\n   1)\n  b)', 'vicd', '(comment\n ‸ \n  b)'],
    [';; ‸a\n;; b\n(c)', 'dac0', '‸(c)'],
    ['‸\n(a)', 'cicjx<Esc>', '\n‸a)'],
  ]) {
    await nvim.load(before);
    await nvim.does(keys);
    expect(await nvim.marked(), `${keys} on ${before}`).toBe(after);
  }
});

const DRAWS_MESSAGES = `vim.ui_attach(vim.api.nvim_create_namespace('messages'), { ext_messages = true }, function()
  return vim.in_fast_event() or vim.api.nvim_eval('1')
end)`;

test.each([
  ['Neovim', ''],
  ['a plugin', DRAWS_MESSAGES],
])('an operator with no cell is cancelled, when %s draws the messages', async (_, setup) => {
  const nvim = await open('');
  await nvim.lua(setup);
  for (const [before, keys, after] of [
    ['‸\n(a)', 'cicjx<Esc>', '\n‸a)'],
    ['‸ \n(b)', '>ic', '‸ \n(b)'],
    ['\n(‸a)', 'cicjdd<Esc>k.', '‸\njdd'],
    ['\n(‸a)\n(b)', 'cicx<Esc>kdicG.', '\nx\n‸x'],
    ['‸\n(a)', ":let @q = 'cicjx'<CR>@q", '‸\n(a)'],
    ['‸\n(a)', ':normal cicjx<CR>', '‸\n(a)'],
    ['‸\n(a)', 'i<C-o>dicx<Esc>', '‸x\n(a)'],
  ]) {
    await nvim.load(before);
    await nvim.does(keys);
    expect(await nvim.marked(), keys).toBe(after);
  }
  if (setup === '') await nvim.says('No cell there.');
});

test('a macro stops at the last cell', async () => {
  const nvim = await open('a\nb\nc');
  await nvim.does('qqA!<Esc>]]q');
  await nvim.does('9@q');
  expect((await nvim.marked()).replace('‸', '')).toBe('a!\nb!\nc!');
});

test('cells() is current at once, and counts bytes', async () => {
  const nvim = await open('(ns a)');
  const cells = await nvim.lua(`
    vim.api.nvim_buf_set_lines(0, 1, 1, false, { '"😀" (comment #_x)', ';; p', '(b' })
    return require('clj-notebook').cells(0)`);
  const plain = { kind: 'code', ns: 'a', rich: false, discarded: false, broken: false };
  expect(cells).toEqual([
    { ...plain, text: '(ns a)', range: [0, 0, 0, 6] },
    { ...plain, text: '"😀"', range: [1, 0, 1, 6] },
    { ...plain, text: '#_x', range: [1, 16, 1, 19], rich: true, discarded: true },
    { ...plain, text: ';; p', range: [2, 0, 2, 4], kind: 'prose' },
    { ...plain, text: '(b', range: [3, 0, 3, 2], broken: true },
  ]);
});

test('keys are buffer-local, described, polite, and can be turned off', async () => {
  const nvim = await open('a', { before: ['nnoremap ]] gg'] });
  const map = (keys) => nvim.call('maparg', keys, 'n', false, true);
  expect((await map(']]')).rhs).toBe('gg');
  expect(await map('[[')).toMatchObject({
    rhs: '<Plug>(clj-previous-cell)',
    buffer: 1,
    desc: 'Previous cell',
  });
  await nvim.lua("require('clj-notebook').setup({ keymaps = false })");
  expect(await nvim.lua("return vim.api.nvim_buf_get_keymap(0, '')")).toEqual([]);
});

test('wrong options are named', async () => {
  const nvim = await open('a');
  await expect(
    nvim.lua(
      "require('clj-notebook').setup({ keymap = 1, results = { max_lines = -1, x = 1 }, jack_in_command = 'lein' })",
    ),
  ).rejects.toThrow(
    '"jack_in_command" must be a list of strings; "results.max_lines" must be a whole number, 0 or more; unknown option "keymap"; unknown option "results.x"',
  );
});

test('a BitBake recipe is left alone', async () => {
  const nvim = await open({ 'a.bb': 'SUMMARY = "x"\n' });
  await nvim.type(':CljCellEval<CR>');
  await nvim.says('This is not a Clojure buffer.');
});
