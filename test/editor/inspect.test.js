import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { open as openAlone } from '../support/neovim.js';
import { bothRepls } from '../support/servers.js';

const repls = bothRepls();
const TALL = { height: 70 };

/** On a busy machine, the printed text stands in for a moment. */
async function opened(nvim) {
  await nvim.sees(/esult {3}<CR>/);
  await nvim.lacks('has not answered');
}

/** Runs code, and opens the inspector on its result in place of the last one. */
async function inspect(nvim, code) {
  await nvim.does('1<C-w>w:only<CR>');
  await nvim.load(code);
  await nvim.evaluates('\\er');
  await nvim.type(':CljInspect<CR>');
  await opened(nvim);
}

const register = (nvim) => expect.poll(() => nvim.call('getreg', '"'));

describe.each(repls)('on %s', (_, open) => {
  test('the inspector goes in and out, plots numbers, and runs nothing', async () => {
    const nvim = await open(
      '(def runs (atom 0))\n(do (println "said") (swap! runs inc) {:rows [{:a 1} {:a {:deep 2}}] :xs (range 200)})',
      TALL,
    );
    await nvim.evaluates('\\eb', 2);
    await nvim.type('G:CljInspect<CR>');
    await opened(nvim);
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
    expect(await nvim.value('[@runs (count *1)]')).toBe('[1 2]');
  });

  test("it opens a def's value, references, records, arrays and metadata, and binds what it finds", async () => {
    const nvim = await open('1', TALL);
    await nvim.value('(defrecord Plot [area])');
    await inspect(
      nvim,
      `(def farm (atom ^{:season 7} {(keyword "east plot") (->Plot 3) :sums (int-array [4 5])
         :later (delay (throw (ex-info "forced" {}))) :tally (volatile! {:n [1]})}))`,
    );
    await nvim.sees(/#'user\/farm → atom\n\{:east plot #user.Plot\{:area 3\}[\s\S]*Metadata\n\{:season 7\}/);
    await nvim.type('/:sums<CR><CR>');
    await nvim.sees(/› :sums.*\n.*2 items\n[\s\S]*\[4 5\]/);
    await nvim.type('-');
    await nvim.sees('Result   <CR>');
    await nvim.type('/:later<CR><CR>');
    await nvim.sees(/› :later.*\ndelay, not realised yet/);
    await nvim.type('-');
    await nvim.sees('Result   <CR>');
    await nvim.type('/:tally<CR><CR>');
    await nvim.sees(/› :tally.*\nvolatile\n\{:n \[1\]\}/);
    await nvim.evaluates(':CljEval (vswap! (:tally @farm) assoc :n [2])<CR>');

    // What is bound is what is on the screen, until `r` shows the value anew.
    await nvim.type('/:n<CR>d');
    await nvim.sees('Bind to the var: it');
    await nvim.type('<CR>');
    await nvim.says("Bound #'user/it.");
    await nvim.type('r');
    await nvim.sees('volatile\n{:n [2]}');
    await nvim.type('d');
    await nvim.sees('Bind to the var: it');
    await nvim.type('<C-u>farm<CR>');
    await nvim.says("farm already means #'user/farm");
    await nvim.type('-');
    await nvim.sees('Result   <CR>');
    await nvim.type('/:area<CR><CR>');
    await nvim.sees(/› :east plot.*\n#user.Plot\{:area 3\}/);
    expect(await nvim.value('[it (realized? (:later @farm))]')).toBe('[[1] false]');
  });

  test('it pages through what is endless, realises no more than it shows, and outlives its REPL', async () => {
    const nvim = await open('1', { ...TALL, setup: '{ results = { print_quota = 200 } }' });
    await nvim.value('(def made (atom 0))');
    await inspect(
      nvim,
      '(def endless (iterate (fn [{:keys [n]}] (swap! made inc) {:n (inc n) :of [n]}) {:n 0}))',
    );
    await nvim.sees(/items 1 to 1,000, and more {3}\]\] next\n/);
    expect(await nvim.value('@made')).toBe('999');
    await nvim.type('2]]');
    await nvim.sees(/items 2,001 to 3,000, and more .*\n.*:n.*\n.*\n2000 +\[1999\]/);
    await nvim.type('[[');
    await nvim.sees('items 1,001 to 2,000');
    await nvim.type('6G<CR>');
    await nvim.sees(/Result › 1001.*\n\{:n 1001, :of \[1000\]\}/);

    await inspect(nvim, '(def fails (concat [1 2] (lazy-seq (throw (ex-info "no third" {})))))');
    await nvim.sees(/the next item throws: no third\n[\s\S]*\(1 2 \.\.\.\)/);

    await inspect(nvim, '{:first [:a :b] :all (vec (range 10500))}');
    await nvim.sees(':first [:a :b]');
    await nvim.type('/:all<CR><CR>');
    await nvim.sees('items 1 to 10,000 of 10,500');
    await nvim.type(']]');
    await nvim.sees(/items 10,001 to 10,500 of 10,500 {3}\[\[ previous[\s\S]*\(?10000 10001/);
    await nvim.type('q:CljCell yank<CR>');
    await register(nvim).toMatch(/^\{:first \[:a :b\], :all \[0 1 .* 10499\]\}$/);

    await nvim.does(':CljDisconnect<CR>:let @" = "kept"<CR>:CljCell yank<CR>');
    await nvim.says('Only a part of this value was printed');
    await register(nvim).toBe('kept');
    await nvim.type(':CljInspect<CR>');
    await nvim.sees(/As it was printed. Its REPL is gone.\n\{:first[\s\S]*cut short after/);
    await nvim.type('/:first<CR><CR>');
    await nvim.sees(/› :first.*\n\[:a :b\]/);
  });

  test("it has an error's chain, both sides of a failed =, and the taps", async () => {
    const nvim = await open("(require '[clojure.test :refer [deftest is]])", TALL);
    await nvim.evaluates('\\er');
    await inspect(nvim, '(throw (ex-info "No import" {:row 17} (ex-info "No date" {:seen (atom [:text])})))');
    await nvim.sees(/No import\n\nex-data\n\{:row 17\}\n\nCaused by\n.*No date\n[\s\S]*\{:seen/);
    await nvim.type('/:seen<CR><CR>');
    await nvim.sees(/› ex-data › :seen.*\natom\n\[:text\]/);
    await nvim.type('q:CljLog<CR>');
    await nvim.sees(/✗ .*No date [\s\S]*\n {2}wrapped in .*No import \{:row 17\}/);

    await nvim.evaluates('q:CljEval (tap> {:first (atom 1)})<CR>');
    await nvim.type(':CljTaps<CR>');
    await nvim.sees(/Taps .*\n\d\d:\d\d:\d\d {2}\{:first #atom 1\}/);
    await nvim.evaluates(':CljEval (tap> [:second])<CR>');
    await nvim.sees(/Taps .*\n.* \[:second\]\n.* \{:first/);
    await nvim.type('3G<CR>');
    await nvim.sees(/Taps › .*\n\{:first #atom 1\}/);
    await nvim.type('l<CR>');
    await nvim.sees(/Taps › .* › :first.*\natom\n1/);
  });
});

describe('on the JVM', () => {
  const [[, open]] = repls;

  test('getters are called only when asked, and datafy and nav are followed', async () => {
    const nvim = await open('(definterface Meter (getReading []) (isBroken []))\n(def reads (atom 0))', TALL);
    await nvim.evaluates('\\eb', 2);
    await nvim.value(
      '(deftype Gauge [unit] Meter (getReading [_] [(swap! reads inc)]) (isBroken [_] (/ 1 0)))',
    );
    await inspect(nvim, '(Gauge. {:si "m"})');
    await nvim.sees(/user.Gauge\n[\s\S]*Fields\nunit +\{:si "m"\}\n\nGetters.*\ngetReading\nisBroken\n/);
    expect(await nvim.value('@reads')).toBe('0');
    await nvim.type('/^getR<CR><CR>');
    await nvim.sees(/getReading +\[1\]\nisBroken\n/);
    await nvim.type('k<CR>');
    await nvim.sees(/getReading +\[1\]\nisBroken +✗ Divide by zero/);
    await nvim.type('j<CR>');
    await nvim.sees(/› .getReading.*\n\[1\]/);

    await inspect(nvim, '(java.util.TreeMap. {"k" (java.nio.file.Paths/get "a" (into-array ["b"]))})');
    await nvim.sees(/java.util.TreeMap, 1 key\n\{"k" /);
    await nvim.type('l<CR>');
    await nvim.sees('Getters');
    await nvim.type('/^getFileName<CR><CR>');
    await nvim.sees(/getFileName +#UnixPath "b"/);

    await inspect(
      nvim,
      `(with-meta {:id 1} {'clojure.core.protocols/datafy
         #(with-meta (assoc % :owner 9) {'clojure.core.protocols/nav (fn [_ k v] (if (= k :owner) {:user v} v))})})`,
    );
    await nvim.sees(/datafy\n\{:id 1, :owner 9\}\n\nBefore datafy\n\{:id 1\}/);
    await nvim.type('/:owner<CR><CR>');
    await nvim.sees(/› :owner › nav.*\n\{:user 9\}/);
  });
});

describe('on the built-in REPL', () => {
  test('it opens objects, pages through a marked table, and opens an image outside', async () => {
    const nvim = await openAlone('1', TALL);
    await inspect(nvim, '#js {:when (js/Date. 0) :sizes (js/Set. #js [3])}');
    await nvim.sees(/Fields\nwhen +#inst/);
    await nvim.type('/^when<CR><CR>');
    await nvim.sees('Getters');
    await nvim.type('/^getTime$<CR><CR>');
    await nvim.sees(/getTime +0\n/);

    await inspect(nvim, '^:kind/table {:n (range 1500) :double (map #(* 2 %) (range 1500))}');
    await nvim.sees('rows 1 to 1,000');
    await nvim.type(']]');
    await nvim.sees(/rows 1,001 to 1,500 of 1,500.*\n.*:double\n.*\n1000 +2000/);

    const png =
      'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==';
    await nvim.lua('vim.ui.open = function(path) opened = path end');
    await inspect(nvim, `^:kind/image {:src "data:image/png;base64,${png}"}`);
    await nvim.sees(/Result .*\nPNG image/);
    await nvim.type('o');
    await expect.poll(() => nvim.lua('return opened')).toMatch(/\.png$/);
    expect(readFileSync(await nvim.lua('return opened'), 'base64')).toBe(png);
  });
});
