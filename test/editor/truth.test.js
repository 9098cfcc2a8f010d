import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { bothRepls } from '../support/servers.js';

const repls = bothRepls();
const ran = (nvim) => nvim.done.splice(0).map(({ range }) => range[0] + 1);
const idle = (nvim) =>
  expect.poll(() => nvim.lua("return require('clj-notebook').status()")).not.toContain('running');
const diagnostics = (nvim) =>
  expect.poll(() =>
    nvim.lua('return vim.tbl_map(function(d) return { d.lnum + 1, d.message } end, vim.diagnostic.get(0))'),
  );

describe.each(repls)('on %s', (_, open, jvm) => {
  const CHAIN = '(def a 1)\n(def b (inc a))\n(* b 10)\n(+ 5 5)\n(comment (- b))';

  test('results go stale as one types, come back with undo, and `stale` runs just those', async () => {
    const nvim = await open(CHAIN);
    await nvim.evaluates('\\ebG$\\er', 5);
    ran(nvim);
    await nvim.type('gg$i0');
    await nvim.shows(
      "(def a 10)  => #'user/a  stale",
      "(def b (inc a))  => #'user/b  stale",
      '(* b 10)  => 20  stale',
      '(+ 5 5)  => 10',
      '(comment (- b))  => -2  stale',
    );
    expect(nvim.styleOf('20  stale')).toEqual(nvim.styleOf('stale'));
    await nvim.type('<Esc>u');
    await nvim.lacks('stale');
    await nvim.evaluates('<C-r>:CljCellEval stale<CR>', 3);
    await nvim.shows(
      "(def a 10)  => #'user/a",
      "(def b (inc a))  => #'user/b",
      '(* b 10)  => 110',
      '(+ 5 5)  => 10',
      '(comment (- b))  => -2  stale',
    );
    expect(ran(nvim)).toEqual([1, 2, 3]);
  });

  test('`needed` runs what the cell needs', async () => {
    const nvim = await open(`(ns needs)\n${CHAIN}`);
    expect((await nvim.evaluates('4G:CljCellEval needed<CR>', 4)).value).toBe('20');
    expect(ran(nvim)).toEqual([1, 2, 3, 4]);
    expect((await nvim.evaluates('G$:CljCellEval needed<CR>')).value).toBe('-2');
    expect(ran(nvim)).toEqual([6]);
  });

  test('with the option, dependents run again', async () => {
    const nvim = await open(CHAIN, { setup: '{ rerun_dependents = true }' });
    await nvim.evaluates('\\ebG$\\er', 5);
    ran(nvim);
    expect((await nvim.evaluates('gg0f1r2\\er', 3)).value).toBe('30');
    await idle(nvim);
    expect(ran(nvim)).toEqual([1, 2, 3]);
  });

  test('values are laid out for the window, again when it changes', async () => {
    const nvim = await open(
      '[{:n "a" :v 1} {:n "日本" :v 250}]\n(range 20)\n"x\\ny"\n(vec (repeat 5 {:key :value}))\n(sorted-map :a [:one :two :three] :b [:four :five :six] :c 1)',
      { width: 50, height: 40 },
    );
    await nvim.evaluates('\\eb', 5);
    await nvim.sees('│ :n       :v\n│ ──────  ───\n│ "a"       1\n│ "日本"  250\n');
    await nvim.sees(/│ ▁▁▂.*█ {2}0 to 19, 20 numbers/);
    await nvim.sees('=> "x\\ny"\n│ x\n│ y\n');
    await nvim.sees('│ {:a [:one :two :three]\n│  :b [:four :five :six]\n│  :c 1}');
    await nvim.client.request('nvim_ui_try_resize', [130, 40]);
    await nvim.sees(':c 1)  => {:a [:one :two :three], :b [:four :five :six], :c 1}\n~');
  });

  test('the inspector goes in and out, plots numbers, and runs nothing', async () => {
    const nvim = await open(
      '(def runs (atom 0))\n(do (println "said") (swap! runs inc) {:rows [{:a 1} {:a {:deep 2}}] :xs (range 200)})',
      { height: 60 },
    );
    await nvim.evaluates('\\eb', 2);
    await nvim.type('G:CljInspect<CR>');
    await nvim.sees(/Result .*\n\{:rows[\s\S]* 199\)\}\n\nOutput\nsaid/);
    await nvim.type('/:xs<CR><CR>');
    await nvim.sees(/Result › :xs.*\n199 ┤.*█\n[\s\S]*\n {2}0 ┤.*\n.*0 to 199, 200 numbers/);
    await nvim.type('<BS>');
    await nvim.sees('Result   <CR>');
    await nvim.type('/:rows<CR><CR>');
    await nvim.sees(/Result › :rows.*\n:a/);
    await nvim.type('5G<CR>');
    await nvim.sees(/Result › :rows › 1.*\n\{:a \{:deep 2\}\}/);
    await nvim.does('yyq');
    expect(await nvim.call('getreg', '"')).toBe('{:a {:deep 2}}\n');
    expect(await nvim.value('@runs')).toBe('1');
  });

  test('an error has its root cause, a diagnostic and a trace, also after its lines have moved', async () => {
    const nvim = await open(
      '(ns my-app)\n(defn go! [x]\n  (throw (ex-info "Outer" {} (ex-info "Root" {:x x}))))\n(defn call []\n  (inc (go! 1)))\n(call)',
    );
    await nvim.evaluates('\\eb', 4);
    await nvim.type('ggO<Esc>');
    await nvim.sees(/\(call\) {2}✗ ExceptionInfo: Root\n.*│ \{:x 1\}\n.*│ at line 4 in my-app\/go!/);
    await diagnostics(nvim).toEqual([[4, 'ExceptionInfo: Root']]);
    const frames = () =>
      expect.poll(() =>
        nvim.lua(
          "return vim.tbl_map(function(e) return vim.fs.basename(vim.fn.bufname(e.bufnr)) .. ':' .. e.lnum .. ' ' .. e.text end, vim.fn.getqflist())",
        ),
      );
    await nvim.type(':CljTrace<CR>');
    await frames().toEqual(['a.clj:4 my-app/go!', 'a.clj:6 my-app/call', 'a.clj:7 my-app/eval']);
    await nvim.type('<C-w>p:CljTrace!<CR>');
    if (jvm) await frames().toContainEqual(expect.stringMatching(/^core.clj:\d+ clojure.core\/eval$/));
    await nvim.type(':cclose<CR>:CljClear!<CR>');
    await diagnostics(nvim).toEqual([]);
  });

  test('a deftest runs, with each failure at its `is`', async () => {
    const nvim = await open(
      '(ns t (:require [clojure.test :refer [deftest is]]))\n(deftest good (is true) (is 1))\n(deftest bad\n  (is (= 1 2) "why")\n  (is (= 2 2))\n  (is (throw (ex-info "Oh" {}))))',
    );
    await nvim.evaluates('\\eb', 3);
    await nvim.sees(/✓ 2 passed/);
    await nvim.sees(
      /"why"\)\n *│ why\n *│ expected: \(= 1 2\)\n *│ {3}actual: \(not \(= 1 2\)\)\n.*\n.*✗ 2 failed, 1 passed.*\n.*expected: \(throw.*\n.*actual: .*Oh/,
    );
    await diagnostics(nvim).toEqual([
      [4, expect.stringContaining('(not (= 1 2))')],
      [6, expect.stringContaining('Oh')],
    ]);
  });

  test('docs, definitions, completion and expansion leave *1 alone', async () => {
    const nvim = await open('(ns tools)\n(defn twice\n  "Doubles it."\n  [x] (* 2 x))\n(when 1 (twice 21))');
    await nvim.evaluates('\\eb', 3);
    await nvim.type('ggO<Esc>Gft:CljDoc<CR>');
    await nvim.sees(/tools\/twice.*\n.*\[x\].*\n.*\n.*Doubles it\./);
    await nvim.type(':CljDefinition<CR>');
    await expect.poll(() => nvim.call('line', '.')).toBe(3);
    await nvim.type('<C-t>0:CljExpand<CR>');
    await nvim.sees('(if 1 (do (twice 21)))');
    await nvim.does('qo(twi<C-x><C-o>)<Esc>');
    expect(await nvim.call('getline', '.')).toBe('(twice)');
    await nvim.type(':CljDoc nope<CR>');
    await nvim.says('The REPL does not know nope');
    expect(await nvim.value('*1')).toBe('42');
  });
});

describe('on the JVM only', () => {
  const [[, open, jvm]] = repls;

  test('a definition in a jar opens while a cell runs, and leads on', async () => {
    const nvim = await open('(Thread/sleep 60000)\nfrequencies');
    await nvim.type('\\er');
    await nvim.sees('running');
    await nvim.type('j:CljDefinition<CR>');
    await expect.poll(() => nvim.call('getline', '.')).toBe('(defn frequencies');
    await nvim.type('/persistent!<CR>:CljDefinition<CR>');
    await expect.poll(() => nvim.call('getline', '.')).toMatch(/^\(defn persistent!/);
    expect((await nvim.evaluates('<C-t><C-t>\\ei')).state).toBe('interrupted');
    expect(await nvim.marked()).toContain('‸frequencies');
  });

  test('a trace leads to other buffers, and to files on the class path', async () => {
    writeFileSync(join(jvm.cwd, 'on_disk.clj'), '(ns on-disk)\n\n(defn fail [] (/ 1 0))\n');
    const nvim = await open({
      'a.clj': '(ns near (:require on-disk))\n(defn relay [] (inc (on-disk/fail)))\n',
      'b.clj': '\n\n\n(near/relay)\n',
    });
    await nvim.evaluates('\\eb:e b.clj<CR>\\eb', 3);
    await nvim.sees('at on_disk.clj:3 in on-disk/fail');
    await nvim.type(':CljTrace<CR>');
    await nvim.sees(/on_disk.clj\|3\| on-disk\/fail\na.clj\|2\| near\/relay\nb.clj\|4\| user\/eval/);
  });

  test('a custom print-method is shown as printed', async () => {
    const nvim = await open(
      '(deftype Odd [])\n(defmethod print-method Odd [_ w] (.write w "<<odd ) one>>"))\n[(Odd.)]\n(Object.)',
    );
    await nvim.evaluates('\\eb', 4);
    await nvim.sees(/=> \[<<odd \) one>>\]\n.*=> #object\[java.lang.Object 0x/);
  });

  test("a language server keeps K and 'omnifunc', and answers while no REPL is connected", async () => {
    const nvim = await open('inc');
    await expect.poll(() => nvim.lua('return vim.bo.omnifunc')).toContain('clj-notebook');
    // clojure-lsp itself is not packaged; Neovim's real client talks to this in its place.
    await nvim.lua(`
      local answers = {
        initialize = { capabilities = { hoverProvider = true, completionProvider = {} } },
        ['textDocument/hover'] = { contents = 'From the language server' },
      }
      local function request(method, _, reply)
        vim.schedule(function() reply(nil, answers[method]) end)
        return true, 1
      end
      local function yes() return true end
      vim.lsp.start({ name = 'clojure_lsp', cmd = function() return { request = request, notify = yes, is_closing = function() end, terminate = yes } end })`);
    await expect.poll(() => nvim.lua('return vim.bo.omnifunc')).toBe('v:lua.vim.lsp.omnifunc');
    expect((await nvim.call('maparg', 'K', 'n', false, true)).desc).toMatch(/lsp/);
    await nvim.type(':CljDoc<CR>');
    await nvim.sees('From the language server');
    await nvim.type(':checkhealth clj-notebook<CR>');
    await nvim.sees(/has loaded its parser[\s\S]*clojure-lsp is attached/);
  });
});
