import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ends, quickfix, SHOP, testNs, testProjects } from '../support/test-projects.js';

const { root, project: projectOn } = testProjects();

describe.each([
  ['the JVM', true],
  ['the built-in REPL', false],
])('on %s', (_, onJvm) => {
  const project = (files) => projectOn(files, onJvm);

  test('each scope runs its tests, and ends with a line, a list and ticks', async () => {
    const nvim = await project(SHOP);
    await ends(nvim, '\\tf', 'No test has run on this REPL yet. :CljTest project runs them all.');
    await ends(nvim, 'jw\\tn', '2 passed');

    const before = await nvim.marked();
    await ends(nvim, '\\ta', '3 passed, 1 failed');
    await quickfix(nvim).toEqual(['cart_test.cljc:6:3 totals: at [:total] expected 31, actual 30']);
    expect(await nvim.marked()).toBe(before);
    await nvim.lacks('Quickfix');
    await ends(nvim, ':CljTest stale<CR>', 'No test is stale.');

    // Neither test file has been open so far.
    await nvim.type(':cc<CR>');
    await nvim.sees(/\(empty\? \[\]\)\)\) {2}✓ 1 passed\n.*\n.*✗ 1 failed, 0 passed\n *│ at \[:total\]/);
    await nvim.edit('test/SHOP/price_test.cljc');
    await nvim.sees(/adds-vat .*✓ 1 passed\n.*halves .*✓ 1 passed\n/);

    // The edit is neither saved nor evaluated.
    await nvim.edit('src/SHOP/price.cljc');
    await nvim.does(':%s/20/21<CR>');
    await ends(nvim, '\\tf', '1 passed');
    await quickfix(nvim).toEqual([]);
    await ends(nvim, '\\tf', 'No test has failed.');
    await nvim.edit('test/SHOP/price_test.cljc');
    await nvim.sees(/adds-vat .*✓ 1 passed {2}stale: price\/vat\n.*halves .*✓ 1 passed\n/);
    await ends(nvim, ':CljTest stale<CR>', '0 passed, 1 failed');
    await quickfix(nvim).toEqual(['price_test.cljc:4:19 adds-vat: expected 120, actual 121']);

    await nvim.does('Go(deftest added (is (= 1 (price/half 2))))<Esc>');
    await ends(nvim, ':CljTest stale<CR>', '1 passed');
    await nvim.sees(/added .*✓ 1 passed/);
    await ends(nvim, '4Gdd\\tn', '2 passed');
    await ends(nvim, ':CljTest all<CR>', expect.stringMatching(/project, failed(,| or) stale/));
  });

  test('selectors go by the metadata of a test or its namespace, and what is left out is counted', async () => {
    const uses = '(:require [clojure.test :refer [deftest is]])';
    const nvim = await project({
      'test/SHOP/a_test.cljc': `(ns SHOP.a-test ${uses})
(deftest plain (is true))
(deftest ^:slow slow (is false))
(deftest ^:kaocha/skip broken (is false))
`,
      'test/SHOP/db_test.cljc': `(ns ^:db SHOP.db-test ${uses})
(deftest reads (is true))
(deftest ^{:db false} parses (is true))
`,
      'test/SHOP/web_test.cljc': `(ns SHOP.web-test "Doc." {:web true} ${uses})\n(deftest serves (is true))\n`,
    });
    const completions = (line) => nvim.call('getcompletion', `CljTest ${line}`, 'cmdline');
    expect(await completions('')).toEqual(['project', 'failed', 'stale']);
    expect(await completions('project :db -')).toEqual(['-:kaocha/skip', '-:slow']);

    await ends(nvim, ':CljTest -:slow<CR>', '1 passed, 2 left out');
    await nvim.sees(/plain .*✓ 1 passed\n.*slow .*○ left out\n.*broken .*○ left out\n/);
    await ends(nvim, ':CljTest project :db :web<CR>', '2 passed, 4 left out');
    await ends(nvim, ':CljTest :solw<CR>', '0 passed, 3 left out. None of these tests has :solw.');
    await nvim.sees(/plain .*✓ 1 passed\n/);

    await nvim.lua("require('clj-notebook').setup({ tests = { without = { 'slow', ':db' } } })");
    await ends(nvim, '\\ta', '3 passed, 3 left out');
    await ends(nvim, ':CljTest :slow<CR>', '0 passed, 1 failed, 2 left out');
    await ends(nvim, '\\tf', '0 passed, 1 failed');
    await nvim.evaluates('4G\\er');
    await nvim.sees(/broken .*✗ 1 failed/);

    // The REPL's namespace keeps the key.
    nvim.write('test/SHOP/db_test.cljc', `(ns SHOP.db-test ${uses})\n(deftest reads (is true))\n`);
    await ends(nvim, '\\ta', '3 passed, 2 left out');

    for (const [args, error] of [
      ['slow', 'A selector is :slow or -:slow.'],
      ['project stale', 'Give one scope, not project and stale.'],
      [':slow -:slow', ':slow is both asked for and left out.'],
      ['::slow', '"::slow" is no key of metadata'],
    ])
      await ends(nvim, `:CljTest ${args}<CR>`, expect.stringContaining(error));
  });

  test('a test that did not run says why, and a failure in a fixture says where', async () => {
    const nvim = await project({
      'test/SHOP/a_test.cljc': `${testNs('a-test')}
(deftest same (is false))
(deftest same (is true))
(oops)
`,
    });
    for (const keys of ['\\tn', '\\eb']) {
      await nvim.does(':CljClear!<CR>');
      await ends(nvim, keys, expect.stringMatching(/^Stopped at line 6/));
      await nvim.sees(/false\)\) +○ not run\n.*true\)\) +○ not run\n/);
    }
    await nvim.does('Gdd');
    for (const keys of ['\\tn', '\\eb']) {
      await nvim.does(':CljClear!<CR>');
      await ends(nvim, keys, '1 passed, 1 replaced');
      await nvim.sees(/false\)\) +○ replaced by line 5\n.*true\)\) +✓ 1 passed\n/);
    }
    await nvim.does('4Go(use-fixtures :each (fn [f] (f) (is (= 1 (inc 1)))))<Esc>');
    await nvim.sees('replaced by line 6');
    await ends(nvim, '\\tn', '0 passed, 1 failed, 1 replaced');
    await nvim.sees(onJvm ? '│ in a fixture, at a_test.cljc:5' : '│ in a fixture, at line 5');

    await nvim.does(':5d<CR>:5s/same/other<CR>');
    await nvim.sees(/replaced by line 5 +stale/);
    await ends(nvim, ':CljTest stale<CR>', '1 passed, 1 failed');
    await quickfix(nvim).toEqual([expect.stringMatching(/^a_test.cljc:4:\d+ same/)]);
  });

  test('fixtures outlast an edit to an ns form that has a docstring', async () => {
    const nvim = await project({
      'test/SHOP/a_test.cljc': `(ns SHOP.a-test "Doc." (:require [clojure.test :as t]))
(def ^:dynamic *open* false)
(t/use-fixtures :each (fn [f] (binding [*open* true] (f))))
(t/deftest opened (t/is *open*))
`,
    });
    await ends(nvim, '\\tn', '1 passed');
    await nvim.does(':1s/t]/t] [clojure.set]<CR>');
    await ends(nvim, '\\tn', '1 passed');
  });

  test('it follows files that change on the disk, and stops at one that does not load', async () => {
    const nvim = await project({
      'src/SHOP/price.fiddle': '(gross 1)\n',
      ...SHOP,
      'test/runner.cljc': '(ns runner)\n(throw (ex-info "A script ran." {}))\n(clojure.test/run-all-tests)\n',
      'test/data.cljc': '(not code)\n',
    });
    await ends(nvim, '\\tn', '2 passed');
    nvim.write('src/SHOP/price.cljc', SHOP['src/SHOP/price.cljc'].replace('20', '21').replace('/ n', '/ m'));
    await ends(nvim, '\\ta', expect.stringMatching(/^Stopped at price.cljc:4: .*resolve symbol: m/));
    await quickfix(nvim).toEqual([expect.stringMatching(/^price.cljc:4:\d+ .*resolve symbol: m/)]);

    nvim.write('src/SHOP/price.cljc', SHOP['src/SHOP/price.cljc'].replace('20', '21'));
    await ends(nvim, '\\ta', '3 passed, 1 failed');
    await quickfix(nvim).toEqual([expect.stringContaining('adds-vat')]);

    nvim.write('test/SHOP/cart_test.cljc', `${testNs('cart-test')}\n(deftest open (is true)\n`);
    await ends(
      nvim,
      '\\ta',
      expect.stringMatching(/^No test was run.*cart_test.cljc is unbalanced on line 4/),
    );
  });

  test('tests run after all definitions, whichever macro made them, inside one :once fixture', async () => {
    const nvim = await project({
      'test/SHOP/order_test.cljc': `${testNs('order-test')}
(def opened (atom 0))
(use-fixtures :once (fn [f] (swap! opened inc) (f)))
(declare s)
(deftest early (is (= 3 (count s))))
#?(:default (deftest conditional (is true)))
(testing "two" (deftest one (is true)) (deftest two (is false)))
(with-test (defn twice [n] (* 2 n)) (is (= 4 (twice 2))))
(defmacro defcase [name] (list 'deftest name '(is true)))
(defcase made)
(deftest idle)
(def s [1 2 3])
(comment (deftest experiment (is false)))
`,
    });
    const summary = '5 passed, 1 failed, 1 with no assertion';
    for (const [times, keys] of ['\\tn', '\\tn', '\\eb'].entries()) {
      await ends(nvim, keys, summary);
      await nvim.sees(
        /early .*✓ 1 passed\n.*✓ 1 passed\n.*✗ 1 failed, 1 passed\n[\s\S]*made\) +✓ 1 passed\n/,
      );
      // The whole file makes the atom anew.
      await nvim.type(`:CljEval [${times} @opened]<CR>`);
      await expect.poll(() => nvim.done.at(-1).value).toBe(`[${times} ${keys === '\\eb' ? 1 : times + 1}]`);
    }
    await nvim.evaluates('7G\\er');
    expect(await nvim.value('*1')).toBe(`#'${nvim.shop}.order-test/early`);
    await ends(nvim, '\\ef:CljTest failed<CR>', '1 passed, 1 failed');
  });

  test('in a namespace that the REPL had loaded, a test that is not in the text does not run', async () => {
    const nvim = await project({
      'src/SHOP/made.cljc': '(ns SHOP.made)\n',
      'test/SHOP/made_test.cljc': `${testNs('made-test')}
(defmacro defcase [n] (list 'deftest (symbol (str "case-" n)) (list 'is (list 'odd? n))))
(defcase 1)
(defcase 2)
(deftest plain (is true))
`,
    });
    await nvim.value(`(require '${nvim.shop}.made-test)`);
    // As an earlier editor may have left it, from where `plain` is now.
    const left = `{:test (fn [] (throw (ex-info "Left over" {}))) :file "made_test.cljc" :line 7}`;
    await nvim.value(`(alter-meta! (intern '${nvim.shop}.made-test 'left 1) merge ${left})`);
    await nvim.edit('test/SHOP/made_test.cljc');
    // Loading the file anew defines its tests, but is not asked to run them.
    await nvim.value(`(do (require '${nvim.shop}.made-test :reload) :loaded)`);
    await nvim.sees('=> :loaded');
    await ends(nvim, 'ggO<CR><Esc>\\tn', '2 passed, 1 failed');
    await quickfix(nvim).toEqual([expect.stringMatching(/^made_test.cljc:8:1 case-2: /)]);
  });

  test('progress shows, also where no test is in view, and an interrupt ends the run', async () => {
    const gate = JSON.stringify(join(root, 'go'));
    const nvim = await project({
      'src/SHOP/slow.cljc': '(ns SHOP.slow)\n',
      'test/SHOP/a_test.cljc': `${testNs('a-test')}\n(deftest bad (is false))\n`,
      'test/SHOP/b_test.cljc': `${testNs('b-test', '#?(:cljs ["node:fs" :as fs])')}
(deftest waits
  #?(:clj (do (while (not (.exists (java.io.File. ${gate}))) (Thread/sleep 20)) (is true))
     :cljs (cljs.test/async done
             ((fn look [] (if (fs/existsSync ${gate}) (do (is true) (done)) (js/setTimeout look 20)))))))
`,
      'test/SHOP/c_test.cljc': `${testNs('c-test')}\n(deftest good (is true))\n`,
    });
    await nvim.type('\\ta');
    await nvim.sees(/Testing waits: 2\/3, 1 failed$/m);
    expect(await nvim.lua("return require('clj-notebook').status()")).toMatch(/running test 2\/3$/);
    await nvim.type('\\ei');
    await nvim.says('0 passed, 1 failed, 2 not run');
    await nvim.lacks('Testing');

    await nvim.type('\\ta');
    await nvim.sees('Testing waits');
    writeFileSync(join(root, 'go'), '');
    await nvim.sees(/^2 passed, 1 failed/m);
    await nvim.lacks('Testing');
  });

  // The built-in REPL has no test.check.
  if (onJvm)
    test('a property that fails names its smallest input', async () => {
      const libraries = ['clojure-test :refer [defspec]', 'generators :as gen', 'properties :as prop'];
      const nvim = await project({
        'test/SHOP/a_test.clj': `${testNs('a-test', libraries.map((each) => `[clojure.test.check.${each}]`).join(' '))}
(defspec holds (prop/for-all [n gen/nat] (<= 0 n)))
(defspec small {:seed 1} (prop/for-all [n gen/nat] (< n 5)))
(defspec throws {:seed 1} (prop/for-all [n gen/nat] (/ 1 n)))
`,
      });
      await ends(nvim, '\\tn', '1 passed, 2 failed');
      await quickfix(nvim).toEqual([
        expect.stringContaining('small: smallest input [5]'),
        expect.stringContaining('throws: smallest input [0]: ArithmeticException'),
      ]);
      await nvim.lacks('Generator');
    });

  test('a fixture that throws fails its tests, and the other namespaces still run', async () => {
    const nvim = await project({
      'test/SHOP/a_test.cljc': `${testNs('a-test')}
(use-fixtures :once (fn [f] (throw (ex-info "No database" {}))))
(deftest one (is true))
`,
      'test/SHOP/b_test.cljc': `${testNs('b-test')}\n(deftest good (is true))\n`,
      'src/SHOP/alone.cljc': '(ns SHOP.alone)\n',
    });
    await ends(nvim, '\\ta', '1 passed, 1 failed');
    await quickfix(nvim).toEqual(['a_test.cljc:4:1 one: ExceptionInfo: No database']);
    await nvim.sees(/deftest one .*✗ ExceptionInfo: No database/);
    await nvim.does('Go(oops)<Esc>gg');
    await ends(nvim, '\\tn', expect.stringMatching(/^Stopped at line 6: .*oops/));
    await nvim.does('u');
    await nvim.edit('src/SHOP/alone.cljc');
    await ends(nvim, '\\tn', `Found no tests for ${nvim.shop}.alone.`);
  });
});
