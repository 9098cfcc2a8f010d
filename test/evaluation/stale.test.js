import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { folder } from '../support/neovim.js';
import { Project } from '../support/project.js';
import { sharedJvm } from '../support/servers.js';

const jvm = sharedJvm();
const [A, B, T] = ['m/a.clj', 'm/b.clj', 'm/a_test.clj'];
const TEST_NS = '(ns m.a-test (:require [clojure.test :refer :all] [m.a :as a]))';

/** Each file is given by its lines. The `ns` form of m/a.clj is added, unless it has one. */
function project(a, others = {}, onJvm = true) {
  const own = a[0].includes('(ns ') ? a : ['(ns m.a)', ...a];
  const files = Object.entries({ [A]: own, ...others }).map(([name, lines]) => [name, lines.join('\n')]);
  const it = new Project(onJvm ? jvm.cwd : folder(), onJvm && jvm.port, Object.fromEntries(files));
  onTestFinished(() => it.end());
  return it;
}

async function ranAll(...args) {
  const it = project(...args);
  for (const name of [A, ...Object.keys(args[1] ?? {})]) expect(await it.run(name)).toBe(true);
  return it;
}

const CHAIN = ['(def a 1)', '(def b (inc a))', '(inc b)', '(def other 1)'];

describe('in one file', () => {
  test('an edit reaches dependents only; spacing, comments and undoing it do not count', async () => {
    const it = await ranAll(CHAIN);
    it.edit(A, 'a 1', 'a 2');
    expect([it.staleLines(A), it.shown(A, '(inc b)')]).toEqual([[2, 3, 4], '3 stale: a']);
    it.edit(A, 'a 2)', ' a #_x 1) ; same');
    expect(it.staleLines(A)).toEqual([]);
  });

  test('a call goes through the var, so a function in between need not run again', async () => {
    const it = await ranAll(['(defn a [x] (* x 2))', '(defn b [x] (inc (a x)))', '(comment (b 10))']);
    await it.run(A, '(b 10)');
    it.edit(A, 'x 2', 'x 3');
    expect([it.staleLines(A), it.shown(A, '(b 10)')]).toEqual([[2, 4], '21 stale: a']);
    await it.run(A, '(b 10)');
    expect(it.shown(A, '(b 10)')).toBe('21 stale: a');
    await it.run(A, 'defn a');
    await it.run(A, '(b 10)');
    expect([it.staleLines(A), it.shown(A, '(b 10)')]).toEqual([[], '31']);
    await it.run(A, 'defn a');
    it.edit(A, 'a [x]', 'a "Triples." [x]');
    expect(it.staleLines(A)).toEqual([2]);
  });

  test('what is compiled in reaches a function: a macro, what that calls, and a constant', async () => {
    const it = await ranAll([
      '(def ^:const k 1)',
      '(defn early [] 10)',
      '(defn late [] 100)',
      '(defmacro m [] `(+ ~(early) (late)))',
      '(defn f [] (m))',
      '(defn g [] k)',
      '(+ (f) (g))',
    ]);
    it.edit(A, '100', '200');
    expect(it.staleLines(A)).toEqual([4, 8]);
    it.edit(A, '[] 10', '[] 20');
    it.edit(A, 'k 1', 'k 2');
    expect(it.staleLines(A)).toEqual([2, 3, 4, 6, 7, 8]);
    await it.stale(A);
    expect([it.staleLines(A), it.shown(A, '(f) (g)')]).toEqual([[], '222']);
  });

  test('a def that runs again is replaced, unless it is literal data', async () => {
    const it = await ranAll(
      ['(def kg (parse-long (slurp "kg.txt")))', '(def n [1])', '(* kg 10)', '(count n)'],
      {
        'kg.txt': ['3'],
      },
    );
    await it.run(A, 'def n');
    await it.run(A, 'def kg');
    expect([it.staleLines(A), it.shown(A, '(* kg')]).toEqual([[4], '30 stale: kg']);
  });

  test('a protocol that runs again makes its records and their instances stale, and `stale` mends them', async () => {
    const it = await ranAll([
      '(defprotocol P (f [_]))',
      '(defrecord R [] P (f [_] 1))',
      '(def r (->R))',
      '(f r)',
    ]);
    await it.run(A, 'defprotocol');
    await it.run(A, '(f r)');
    expect([it.staleLines(A), it.shown(A, '(f r)')]).toEqual([
      [3, 4, 5],
      expect.stringMatching(/^No impl.* stale/),
    ]);
    await it.stale(A);
    expect([it.staleLines(A), it.shown(A, '(f r)')]).toEqual([[], '1']);
  });

  describe.each([
    ['the JVM', true],
    ['the built-in REPL', false],
  ])('on %s', (_, onJvm) => {
    test('an edited defmulti takes effect, and an edited defonce only with !', async () => {
      const it = await ranAll(
        [
          '(defmulti price :kind)',
          '(defmethod price 1 [_] :one)',
          '(defmethod price 2 [_] :two)',
          '(defn cost [] (price {:kind 1 :sort 2}))',
          '(identity (cost))',
          '(defonce n 1)',
          '(inc n)',
        ],
        {},
        onJvm,
      );
      it.edit(A, ':two', ':deux');
      expect([it.staleLines(A), it.shown(A, 'identity')]).toEqual([[4, 6], ':one stale: price 2']);
      it.edit(A, 'price :kind', 'price :sort');
      await it.run(A, 'defmulti');
      expect(it.staleLines(A)).toEqual(onJvm ? [3, 4, 6] : [3, 4, 5, 6]);
      it.edit(A, 'n 1', 'n 5');
      await it.stale(A);
      expect([it.shown(A, 'identity'), it.shown(A, '(inc n)')]).toEqual([':deux', '2 stale: n']);
      expect(it.view(A, it.cell(A, 'defonce'))).toMatchObject({ stale: true, hint: /:CljCellEval!/ });
      await it.run(A, 'defonce', { redefines: true });
      await it.stale(A);
      expect([it.staleLines(A), it.shown(A, '(inc n)')]).toEqual([[], '6']);
    });
  });

  test('a new :require makes nothing stale, and its ns form runs before the next cell', async () => {
    const it = await ranAll([...CHAIN, ':here']);
    it.edit(A, '(ns m.a', '(ns m.a (:require [clojure.string :as s])');
    expect(it.staleLines(A)).toEqual([1]);
    it.edit(A, ':here', '(s/upper-case "a")');
    await it.run(A, 'upper');
    expect([it.staleLines(A), it.shown(A, 'upper')]).toEqual([[], '"A"']);
  });

  test('an alias that comes to mean another namespace makes just its users stale', async () => {
    const it = await ranAll(['(ns m.a (:require [clojure.string :as s]))', '(fn? s/join)', '(inc 1)']);
    it.edit(A, 'clojure.string', 'clojure.set');
    expect(it.staleLines(A)).toEqual([1, 2]);
    await it.stale(A);
    expect([it.staleLines(A), it.shown(A, 'join')]).toEqual([[], 'true']);
  });

  test('functions that call each other settle', async () => {
    const it = await ranAll([
      '(declare odd)',
      '(defn even [] (odd))',
      '(defn odd [] (when false (even)))',
      '[(even)]',
    ]);
    await it.run(A);
    expect(it.staleLines(A)).toEqual([]);
    it.edit(A, '(even)))', '(even)) 1)');
    await it.stale(A);
    expect([it.ran.length, it.staleLines(A), it.shown(A, '[(even)]')]).toEqual([2, [], '[1]']);
  });

  test('a table of functions takes those that it names, and keeps its state when others change', async () => {
    const it = await ranAll([
      '(defn low [] 1)',
      '(defn high [] (low))',
      "(def table (atom {:taken high :var #'low :fn #(low)}))",
      '[((:taken @table))]',
    ]);
    it.edit(A, '[] 1', '[] 2');
    expect(it.staleLines(A)).toEqual([2, 5]);
    it.edit(A, '(low))', '(- (low)))');
    expect(it.staleLines(A)).toEqual([2, 3, 4, 5]);
    await it.run(A, 'defn high');
    await it.stale(A);
    expect([it.staleLines(A), it.shown(A, '[((')]).toEqual([[], '[-2]']);
  });

  test('values that reach each other through a `declare` settle', async () => {
    const it = await ranAll([
      '(declare later)',
      '(def unit (inc 0))',
      '(def a (memoize #(later)))',
      '(fn? a)',
      '(def b (memoize #(vector a unit)))',
      '(defn later [] (peek (b)))',
      '[(a)]',
    ]);
    await it.run(A);
    expect(it.staleLines(A)).toEqual([]);
    it.edit(A, 'inc 0', 'inc 1');
    expect(it.staleLines(A)).toEqual([3, 6, 8]);
    await it.reload();
    expect(it.staleLines(A)).toEqual([8]);
  });

  test('a second definition leaves the cells above it alone, and is put back after them', async () => {
    const it = await ranAll(['(def x 1)', '(inc x)', '(def x 2)', '(dec x)']);
    expect(it.staleLines(A)).toEqual([]);
    it.edit(A, 'inc', '-');
    await it.stale(A);
    expect([it.ran, it.staleLines(A)]).toEqual([['(def x 1)', '(- x)', '(def x 2)'], []]);
  });

  test('a rich definition counts once it has run, is never run unasked, and gives way to a reload', async () => {
    const it = await ranAll(['(def x 1)', '(inc x)', '(comment (def x 5))', '#_(dec x)']);
    await it.run(A, 'dec');
    await it.run(A, 'x 5');
    expect(it.staleLines(A)).toEqual([3, 5]);
    await it.stale(A);
    expect([it.ran, it.shown(A, 'inc'), it.staleLines(A)]).toEqual([['(inc x)'], '6', [5]]);
    await it.reload();
    expect([it.ran, it.shown(A, 'inc')]).toEqual([['(def x 1)'], '6 stale: x']);
  });

  test('an ns form in a reader conditional counts', async () => {
    const it = await ranAll(['#?(:clj (ns m.a) :cljs (ns m.a))', '(str *ns*)']);
    expect(it.shown(A, '*ns*')).toBe('"m.a"');
  });

  test('all are stale once their REPL is gone', async () => {
    const it = await ranAll(CHAIN);
    await it.repl.disconnect();
    expect(it.staleLines(A)).toEqual([1, 2, 3, 4, 5]);
  });

  test('an error for want of a definition says where that is, and `needed` runs just what it takes', async () => {
    const it = project([...CHAIN, '(comment (def a 9))', '(comment (- b))']);
    await it.run(A, '(inc b)');
    expect(it.view(A, it.cell(A, '(inc b)'))).toMatchObject({
      stale: false,
      hint: /b is defined on line 3.*ed runs/,
    });
    await it.needed(A, '(- b)');
    expect([it.ran, it.shown(A, '(- b)')]).toEqual([['(def a 1)', '(def b (inc a))', '(- b)'], '-2']);
    it.edit(A, 'a 1)', 'a (');
    expect(await it.needed(A, '(- b)')).toBe('Stopped.');
    expect(it.ran).toEqual(['(def a (']);
  });
});

describe('across files', () => {
  const PRICE = ['(def vat 2)', '(defn gross [n] (* n vat))'];
  const USER = { [B]: ['(ns m.b (:require [m.a :as a]))', '(a/gross 10)'] };

  test('a test and a fiddle follow their source, and `stale` brings it up to date', async () => {
    const it = await ranAll(PRICE, {
      [T]: [TEST_NS, '(deftest t (is (= 20 (a/gross 10))))'],
      'm/a.fiddle': ['(gross 1)'],
    });
    const shown = () => [it.shown(T, 'deftest'), it.shown('m/a.fiddle', 'gross')];
    expect(shown()).toEqual(['passed', '2']);
    it.edit(A, 'vat 2', 'vat 3');
    expect(shown()).toEqual(['passed stale: a/vat', '2 stale: vat']);
    expect(await it.stale(T)).toBe('Ran 2 forms in a.clj and a_test.clj.');
    expect(shown()).toEqual(['failed', '2 stale: vat']);
  });

  test.each([
    ['(ns m.b (:require [m.a :refer [gross]]))', '(gross 1)'],
    ['(ns m.b (:require [m.a :refer [gross] :rename {gross g}]))', '(g 1)'],
    ['(ns m.b (:require [m.a :refer :all]))', '(gross 1)'],
    ['(ns m.b (:use m.a))', '(gross 1)'],
    ['(ns m.b (:require [m [a :as x]]))', '(x/gross 1)'],
    ['(ns m.b (:require #?(:cljs [m.c :as x] :clj [m.a :as x])))', '(x/gross 1)'],
    ["(ns m.b) (require '[m.a :as x])", '(x/gross 1)'],
    ['(ns m.b (:require m.a))', "(#'m.a/gross 1)"],
    ['(ns m.b (:require m.a) (:import [m.a R]))', '(str (R.))'],
  ])('%s %s reaches a file that is only on the disk', async (ns, code) => {
    const record = '(defrecord R [] Object (toString [_] (str vat)))';
    const it = project([...PRICE, record], { [B]: [ns, code] });
    await it.run(B);
    expect(it.shown(B, code)).toMatch(/^"?2"?$/);
    it.write(A, ['(ns m.a)', '(def vat 3)', PRICE[1], record].join('\n'));
    expect(it.shown(B, code)).toMatch(/stale: a\/vat$/);
    await it.stale(B);
    expect([it.ran, it.shown(B, code)]).toEqual([['(def vat 3)', code], expect.stringMatching(/^"?3"?$/)]);
  });

  test('a test reaches its fixtures, and the methods for the keywords that it names', async () => {
    const it = project(['(defmulti init identity)', '(defmethod init ::db [_] 1)'], {
      [T]: [
        TEST_NS,
        '(def ^:dynamic *n* 0)',
        '(defn fixture [run] (binding [*n* 1] (run)))',
        '(use-fixtures :each fixture)',
        "(deftest t (is (= *n* ((resolve 'm.a/init) ::a/db))))",
      ],
    });
    await it.needed(T, 'deftest');
    expect(it.shown(T, 'deftest')).toBe('passed');
    it.edit(T, '*n* 1', '*n* 2');
    expect(it.shown(T, 'deftest')).toBe('passed stale: fixture');
    await it.stale(T);
    expect(it.shown(T, 'deftest')).toBe('failed');
    it.edit(A, '[_] 1', '[_] 2');
    expect(it.shown(T, 'deftest')).toBe('failed stale: a/init :m.a/db');
    await it.stale(T);
    expect(it.shown(T, 'deftest')).toBe('passed');
  });

  test.each([true, false])(
    'a require does not undo an unsaved edit, nor skip a half-run file (JVM: %s)',
    async (onJvm) => {
      const it = project(PRICE, USER, onJvm);
      it.edit(A, 'vat 2', 'vat 3');
      await it.run(A, 'def vat');
      await it.run(B);
      expect([it.shown(B, 'gross'), it.staleLines(A)]).toEqual(['30', []]);
    },
  );

  test.each([':refer :all', ':refer [gross]'])(
    '%s follows a var that is renamed, and renamed back',
    async (refer) => {
      const it = project(PRICE, { [B]: [`(ns m.b (:require [m.a ${refer}]))`, '[(gross 10)]'] });
      await it.run(B);
      for (const [from, to] of [
        ['gross', 'total'],
        ['total', 'gross'],
      ]) {
        for (const name of [A, B, ...(refer.includes('[') ? [B] : [])]) it.edit(name, from, to);
        await it.reload();
        expect([it.staleLines(B), it.shown(B, '10')]).toEqual([[], '[20]']);
      }
    },
  );

  test('a required file that fails is named each time, and works once it is mended', async () => {
    const it = project(['(def vat 2)', '', '(defn gross [n] (* n vta))'], USER);
    for (const _ of [1, 2]) {
      await it.run(B, 'gross');
      expect(it.view(B, it.cell(B, 'gross'))).toMatchObject({ place: 'a.clj:4', stale: false });
    }
    it.edit(A, 'vta', 'vat');
    it.save(A);
    expect(it.shown(B, 'gross')).toMatch(/stale$/);
    await it.run(B, 'gross');
    expect(it.shown(B, 'gross')).toBe('20');
  });

  test('a file that cannot be read is named once, and counts as changed', async () => {
    const it = project(PRICE, USER);
    await it.run(B);
    it.write(A, '(ns m.a)\n(def vat 2\n(defn gross [n] (* n vat))');
    expect([it.shown(B, 'gross'), it.shown(B, 'gross')]).toEqual(['20 stale: a/gross', '20 stale: a/gross']);
    expect(it.said).toEqual([expect.stringMatching(/a.clj is unbalanced on line 2/)]);
    await expect(it.reload()).rejects.toThrow(/Nothing was reloaded.*unbalanced/);
    it.write(A, ['(ns m.a)', ...PRICE].join('\n'));
    expect(it.shown(B, 'gross')).toBe('20');
  });

  test('a file that changed before we saw it is stale throughout, and is loaded whole', async () => {
    const it = project(PRICE, USER);
    await it.value("(require 'm.a)");
    await it.repl.disconnect();
    it.write(A, '(ns m.a)\n(def vat 3)\n(defn gross [n] (* n vat))');
    await it.run(B);
    expect(it.shown(B, 'gross')).toMatch(/^20 stale: a\//);
    await it.stale(B);
    expect([it.ran.length, it.shown(B, 'gross')]).toEqual([4, '30']);
  });

  test('a method that a later file overrides makes nothing stale, also in a REPL that had both before', async () => {
    const it = project(
      ['(defmulti m identity)', ':pad', '(defmethod m :default [_] 1)', '(def early (m 0))'],
      {
        [B]: [USER[B][0], '(defmethod a/m :default [_] 2)', '[a/early (a/m 0)]'],
      },
    );
    for (const name of [A, B]) utimesSync(join(it.root, name), 0, 0);
    for (const _ of [1, 2]) {
      await it.repl.disconnect();
      await it.run(B);
      expect([it.staleLines(B), it.shown(B, 'early'), await it.reload()]).toEqual([[], '[1 2]', '']);
      await it.value("(require 'm.b)");
    }
  });

  test('with the option, dependents run again in every open buffer', async () => {
    const it = await ranAll([...PRICE, '(+ 1 1)'], USER);
    it.edit(A, '1 1', '1 2');
    it.edit(A, 'vat 2', 'vat 3');
    await it.run(A, 'def vat', { rerunsDependents: true });
    expect([it.ran, it.shown(B, 'gross')]).toEqual([['(def vat 3)', '(a/gross 10)'], '30']);
  });
});

describe(':CljReload', () => {
  test('runs only what has changed, keeps other state, and has nothing to do the second time', async () => {
    const it = project(
      ['(def calls (atom 0))', '(defmacro two [] 2)', '(defn f [] 1)', '(swap! calls inc)'],
      {
        [B]: ['(ns m.b (:require [m.a :as a]))', '(defn g [] (a/two))', '(defn h [] (a/f))'],
      },
    );
    await it.value("(require 'm.b)");
    expect(await it.reload()).toBe('');
    it.edit(A, '[] 2', '[] 3');
    it.edit(A, '[] 1)', '[] 5)\n(swap! calls + 10)\n(comment (reset! calls 0))');
    expect(await it.reload()).toBe('Ran 4 forms in a.clj and b.clj.');
    expect(await it.value('[@m.a/calls (m.b/g) (m.b/h)]')).toBe('[11 3 5]');
    expect(await it.reload()).toBe('');
  });

  test.each([true, false])(
    'unmaps the vars and methods whose definitions are gone (JVM: %s)',
    async (onJvm) => {
      const it = await ranAll(
        [
          '(defn fee [] 1)',
          '(defmulti m :k)',
          '(defmethod m :default [_] 0)',
          '(defmethod m 1 [_] 1)',
          '(m {:k 1})',
        ],
        {
          [T]: [
            '(ns m.a-test (:require [clojure.test :refer [deftest is]] [m.a :as a]))',
            '(deftest t (is (a/fee)))',
          ],
        },
        onJvm,
      );
      it.edit(A, 'fee', 'charge');
      it.edit(A, '(defmethod m 1 [_] 1)', '');
      await it.run(A);
      await it.run(T);
      expect([it.shown(T, '(is'), it.shown(A, '{:k 1}')]).toEqual(['passed stale: a/fee', '1 stale: m 1']);
      await it.reload();
      expect(it.shown(T, '(is')).toMatch(/^(No such var|Unable to resolve symbol): a\/fee$/);
      await it.stale(A);
      expect(it.shown(A, '{:k 1}')).toBe('0');
    },
  );

  test('stops at the first error, and goes on from there the next time', async () => {
    const it = await ranAll(CHAIN);
    it.edit(A, '(inc a)', '(inc nil)');
    it.edit(A, 'other 1', 'other 2');
    expect([await it.reload(), it.ran]).toEqual(['Stopped.', ['(def b (inc nil))']]);
    it.edit(A, 'nil', '7');
    await it.reload();
    expect(it.ran).toEqual(['(def b (inc 7))', '(def other 2)']);
  });
});

test('a chain of definitions that is longer than the call stack is planned and checked', async () => {
  const chain = Array.from({ length: 12_000 }, (_, index) => `(def v${index + 1} v${index})`);
  const it = project(['(def v0 (throw (Exception. "first")))', ...chain]);
  expect(await it.needed(A, 'v12000 ')).toBe('Stopped.');
  expect(it.ran).toEqual(['(ns m.a)', '(def v0 (throw (Exception. "first")))']);
});
