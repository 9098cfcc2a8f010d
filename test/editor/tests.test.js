import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cli } from '../support/cli.js';
import { folder } from '../support/neovim.js';
import { bothRepls } from '../support/servers.js';

const ns = (name, more = '') =>
  `(ns ${name} (:require [clojure.test :refer [are deftest is testing]]${more}))`;

const diagnostics = (nvim) =>
  expect.poll(() =>
    nvim.lua('return vim.tbl_map(function(d) return { d.lnum + 1, d.message } end, vim.diagnostic.get(0))'),
  );

/** Waits for these lines after the first of the screen, without the sign column. */
function showsBelowNs(nvim, text) {
  const lines = text.trim().split('\n');
  return expect.poll(() => nvim.lines.slice(1, lines.length + 1).map((line) => line.slice(2))).toEqual(lines);
}

const QUICK = { setup: '{ results = { slow_ms = 600000 } }', height: 50 };

describe.each(bothRepls())('on %s', (_, open, jvm) => {
  test('a failure shows under the end of its assertion, and follows it', async () => {
    const nvim = await open(
      `${ns('shown')}
(deftest good (is true) (is 1))
(deftest idle)
(deftest bad
  (testing "a user"
    (is (= {:name "Ann" :pets [{:age 3}]}
           {:name "Ann" :pets [{:age 4}]})
        "ages"))
  (is (= {:a 1 :b #{1}} {:a 2 :b #{1 2} :c 3}))
  (is (= 1 1)) (is (= (inc 1) 3))
  (doseq [n (range 30)]
    (is (neg? n)))
  (are [a b] (= a b)
    1 1
    2 3
    4 4)
  (is (= (str (apply str (range 300)) "end") (str (apply str (range 300)) "END")))
  (is (thrown? #?(:clj Exception :cljs js/Error) 1))
  :end)`,
      { ...QUICK, width: 100 },
    );
    await nvim.type('\\eb');
    await showsBelowNs(
      nvim,
      `
(deftest good (is true) (is 1))  ✓ 2 passed
(deftest idle)  ○ no assertions
(deftest bad
  (testing "a user"
    (is (= {:name "Ann" :pets [{:age 3}]}
           {:name "Ann" :pets [{:age 4}]})
        "ages"))
    │ a user: ages
    │ at [:pets 0 :age]
    │ expected: 3
    │   actual: 4
  (is (= {:a 1 :b #{1}} {:a 2 :b #{1 2} :c 3}))
  │ at [:a] expected 1, actual 2
  │ at [:b] unexpected 2
  │ at [:c] unexpected 3
  (is (= 1 1)) (is (= (inc 1) 3))
               │ expected: 3
               │   actual: 2
  (doseq [n (range 30)]
    (is (neg? n)))
    │ failed 30 times, first:
    │ actual: (not (neg? 0))
  (are [a b] (= a b)
    1 1
    2 3
    │ expected: 2
    │   actual: 3
    4 4)
  (is (= (str (apply str (range 300)) "end") (str (apply str (range 300)) "END")))
  │ expected: ...296297298299end"
  │   actual: ...296297298299END"
  (is (thrown? #?(:clj Exception :cljs js/Error) 1))
  │ Nothing was thrown.
  :end)  ✗ 36 failed, 3 passed`,
    );
    await diagnostics(nvim).toEqual([
      [6, 'a user: ages\nat [:pets 0 :age]\nexpected: 3\n  actual: 4'],
      ...[9, 10, 12, 15, 17, 18].map((line) => [line, expect.any(String)]),
    ]);

    await nvim.does('11GO;; A comment changes nothing.<Esc>');
    await nvim.sees(/\(is \(neg\? n\)\)\)\n +│ failed 30 times/);

    await nvim.type('\\ev');
    await nvim.sees(
      /Expected\n.*{:name "Ann", :pets \[{:age 3}\]}[\s\S]*Actual\n.*{:name "Ann", :pets \[{:age 4}\]}/,
    );
  });

  test("an error in a test is like any other, and a helper's failure shows at its call", async () => {
    const checks = `${ns('checks')}\n(defn positive [n]\n  (is (pos? n)))\n(defn boom []\n  (throw (ex-info "Oh" {:row 17})))\n`;
    if (jvm) writeFileSync(join(jvm.cwd, 'checks.cljc'), checks);
    const nvim = await open(
      {
        'a.clj': `${ns('helped', ' [checks :as c]')}
(deftest calls
  (is (pos? 1))
  (c/positive 1)
  (c/positive -1)
  (c/positive 2)
  (c/boom)
  (is true))
`,
        'checks.cljc': checks,
      },
      { ...QUICK, width: 100 },
    );
    await nvim.type('\\eb');
    await showsBelowNs(
      nvim,
      `
(deftest calls
  (is (pos? 1))
  (c/positive 1)
  (c/positive -1)
  │ expected: (pos? n)
  │   actual: (not (pos? -1))
  (c/positive 2)
  (c/boom)
  │ ExceptionInfo: Oh
  │ {:row 17}
  │ at checks.cljc:5 in checks/boom
  (is true))  ✗ 1 failed, 1 error, 3 passed`,
    );
    await nvim.type('7G:CljTrace<CR>');
    await expect
      .poll(() =>
        nvim.lua('return vim.tbl_map(function(e) return { e.lnum, e.text } end, vim.fn.getqflist())'),
      )
      .toEqual(
        expect.arrayContaining([
          [5, expect.stringContaining('checks/boom')],
          [7, expect.any(String)],
        ]),
      );
  });

  test('the command line fails on any failed test, and lists the failures last', async () => {
    const root = folder({
      'a.clj': `${ns('listed')}
(set! *print-length* 10)
(deftest late (doseq [i (range 12)] (is (< i 11))))
(declare s)
(deftest early (is (= 3 (count s))))
(def s [1 2 3])
#?(:default (deftest hidden (is (= {:a 1} {:a 2}))))
(testing "around" (deftest one (is true)) (deftest two (is false "no")))
(deftest idle)
(inc 1)
`,
    });
    const { status, out } = await cli(root, 'run', 'a.clj', ...(jvm ? ['--connect', String(jvm.port)] : []));
    expect(status).toBe(1);
    expect(out.slice(out.indexOf('Failures:')).split('\n')).toEqual([
      'Failures:',
      'a.clj:3: actual: (not (< 11 11))',
      'a.clj:7: at [:a] expected 1, actual 2',
      'a.clj:8: no: actual: false',
      '',
      '10 cells, 3 failed.',
      '',
    ]);
  });
});
