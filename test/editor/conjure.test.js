// The keys that people bring from Conjure.
import { describe, expect, test } from 'vitest';
import { open as openAlone } from '../support/neovim.js';
import { bothRepls } from '../support/servers.js';

const repls = bothRepls();
const textOf = async (nvim) => (await nvim.call('getline', 1, '$')).join('\n');
const has = (nvim, text) => expect.poll(() => textOf(nvim)).toBe(text);

describe.each(repls)('on %s', (_, open) => {
  test('ece, ecr, ecw and e! write a value, each as one undo step, and never an error', async () => {
    const rate = '(def rate 4)\n';
    const nvim = await open(rate);
    await nvim.evaluates('\\er');
    const cases = [
      ['(+ 1 (‸* rate 2))', '\\ece', '(+ 1 (* rate 2)) ; (* rate 2) => 8'],
      ['(+ 1 (‸* rate 2))\n;; => 0', '\\ecr', '(+ 1 (* rate 2))\n;; => 9'],
      ['(+ 1 (* ra‸te 2))', '\\ecw', '(+ 1 (* rate 2)) ; rate => 4'],
      ['["é" (* ra‸te 2)]', '\\e!', '["é" 8]'],
    ];
    for (const [marked, keys, expected] of cases) {
      await nvim.load(rate + marked);
      await nvim.evaluates(keys);
      await has(nvim, rate + expected);
      if (keys === '\\e!') expect(await nvim.marked()).toContain('["é" ‸8]');
      await nvim.does('u');
      expect(await textOf(nvim)).toBe(rate + marked.replace('‸', ''));
    }

    await nvim.load('(def rate 5)\n(‸inc rate)');
    await nvim.evaluates('\\ecr');
    await nvim.says('This value is stale, so it is not recorded');

    for (const keys of ['\\ece', '\\ecr', '\\ecw', '\\e!']) {
      await nvim.load('[(inc no‸pe)]');
      expect((await nvim.evaluates(keys)).state).toBe('failed');
      await nvim.value('1');
      expect(await textOf(nvim)).toBe('[(inc nope)]');
    }
  });

  test('ep, tc, x1, xa, vs, v1 and ve do as in Conjure', async () => {
    const source = [
      '(ns habits (:require [clojure.test :refer [deftest is]]))',
      '(def hits (atom 0))',
      '(defn hit\n  "Counts."\n  [] (swap! hits inc))',
      '(deftest sums (is (= 2 (+ 1 1))))',
      '(when 1 (when 2 (hit)))',
    ].join('\n');
    const nvim = await open(source, { height: 30 });
    await nvim.type('\\ep');
    await nvim.says('Nothing has been evaluated yet.');
    await nvim.evaluates('\\ef', 5);
    expect((await nvim.evaluates('G\\er')).value).toBe('2');
    expect((await nvim.evaluates('gg\\ep')).value).toBe('3');
    await nvim.sees(/\(ns habits.*\n?.*=> 3/);
    expect(await nvim.value('(* 10 (hit))')).toBe('40');
    expect((await nvim.evaluates('\\ep')).value).toBe('50');

    for (const [key, value] of [
      [2, 40],
      [1, 50],
      [3, 3],
      [1, 50],
    ]) {
      await nvim.type(`\\v${key}`);
      await nvim.sees(new RegExp(`\\*${key} .*\\n${value}\\n`));
      await nvim.does('q');
    }
    await nvim.value('(throw (ex-info "Sold out" {:sku 7}))');
    await nvim.type('\\ve');
    await nvim.sees(/\*e .*\n.*Sold out[\s\S]*:sku 7/);

    await nvim.type('1<C-w>_g?');
    await nvim.sees(/<CR> +Go into the value[\s\S]*g\? +List these keys.*\n.*q +Close/);
    await nvim.type('q');
    await nvim.lacks('List these keys');

    await nvim.type('qG\\tc');
    await nvim.says('No test at the cursor.');
    await nvim.evaluates('kf=\\tc');
    await nvim.sees(/deftest sums.*✓/);

    await nvim.type('G0\\x1');
    await nvim.sees('(if 1 (do (when 2 (hit))))');
    await nvim.type('q\\xa');
    await nvim.sees('(if 1 (do (if 2 (do (hit)))))');
    await nvim.type('q$b\\vs');
    await nvim.sees('habits/hit\n(defn hit\n  "Counts."\n  [] (swap! hits inc))');
    await nvim.does('q');
    expect(await textOf(nvim)).toBe(source);
  });
});

describe('on the JVM only', () => {
  const [[, open]] = repls;

  test('a late value follows its form, even out of sight, but not an edit of it', async () => {
    const nvim = await open({ 'a.clj': '[(read-line)]\n', 'b.txt': 'other\n' });
    await nvim.lua('vim.ui.input = function(_, done) answer = done end');
    const answer = async (line) => {
      await expect.poll(() => nvim.lua('return answer ~= nil')).toBe(true);
      await nvim.lua('local done = answer; answer = nil; done(...)', line);
    };
    await nvim.does('fr\\e!O1<Esc>:edit b.txt<CR>');
    await answer('late');
    await expect.poll(() => nvim.call('getbufline', 'a.clj', 1, '$')).toEqual(['1', '["late"]']);
    expect(await nvim.marked()).toBe('‸other');

    await nvim.does(':buffer a.clj<CR>u');
    expect(await textOf(nvim)).toBe('1\n[(read-line)]');
    await nvim.does('G0fr\\ecefeaX<Esc>');
    await answer('later');
    await nvim.says('The cell was edited while it ran, so nothing is written.');
    expect(await textOf(nvim)).toBe('1\n[(reXad-line)]');
  });

  test('cf and cd connect and leave, lv and lq open and close the log, and vs reads a jar', async () => {
    const nvim = await open('frequencies');
    await nvim.type('\\cf');
    await nvim.says('Connected to Clojure nREPL');
    await nvim.type('\\vs');
    await nvim.sees('clojure.core/frequencies\n(defn frequencies');
    await nvim.type('q\\lv');
    await expect.poll(async () => (await nvim.call('winlayout'))[0]).toBe('row');
    await nvim.does('<C-w>p\\lq');
    expect(await nvim.call('winnr', '$')).toBe(1);
    await nvim.type('\\cd');
    await nvim.says('Disconnected.');
  });
});

test("Conjure's other keys edit nothing, and leave a user's own alone", async () => {
  const nvim = await openAlone('(one two)', { before: ['nnoremap \\s <Cmd>let g:mine = 1<CR>'] });
  await expect.poll(() => nvim.call('maparg', '\\xr', 'n')).not.toBe('');
  await nvim.does('\\xr\\xr\\rc\\emx');
  await nvim.says("Conjure's em has no counterpart here. See :help clj-notebook-conjure");
  expect(await textOf(nvim)).toBe('(one two)');
  await nvim.does(':nnoremap \\lt <lt>Cmd>let g:later = 1<lt>CR><CR>\\lt');
  expect(await nvim.lua('return vim.g.later')).toBe(1);
  expect(await nvim.call('maparg', '\\sc', 'n')).toBe('');
  await nvim.lua("require('clj-notebook').setup({ keymaps = false })");
  expect(await nvim.call('maparg', '\\xr', 'n')).toBe('');
});

test('which-key gets names for the groups of keys, also if it loads later', async () => {
  const nvim = await openAlone('1');
  await expect.poll(() => nvim.call('maparg', '\\xr', 'n')).not.toBe('');
  const groups = await nvim.lua(`
    local names = {}
    package.loaded['which-key'] = { add = function(specs)
      for _, spec in ipairs(specs) do names[spec[1]] = spec.buffer == 1 and spec.group end
    end }
    vim.api.nvim_exec_autocmds('User', { pattern = 'LazyLoad' })
    return names`);
  const prefixes =
    await nvim.lua(`return vim.tbl_map(function(default) return default[2]:match('^(<localleader>.+).$') or false end,
    require('clj-notebook.keymaps').defaults)`);
  expect(groups['<localleader>e']).toBe('evaluate');
  expect(Object.keys(groups).sort()).toEqual([...new Set(prefixes.filter(Boolean))].sort());
});
