import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { A, CHAIN, projects } from '../support/project.js';

const { project, ranAll } = projects();
const [B, T] = ['m/b.clj', 'm/a_test.clj'];
const TEST_NS = '(ns m.a-test (:require [clojure.test :refer :all] [m.a :as a]))';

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

  test('each file has its own *unchecked-math* and source name, as after a load', async () => {
    const product = '(let [n 4000000000] (* n n))';
    const trace = '(try (a/fail) (catch Exception e (.getFileName (first (.getStackTrace e)))))';
    const it = project(['(set! *unchecked-math* true)', '(defn fail [] (throw (Exception.)))', product], {
      [B]: [USER[B][0], trace, product],
    });
    for (const name of [A, B]) await it.run(name);
    expect([it.shown(A, '(* n'), it.shown(B, '(* n'), it.shown(B, 'try')]).toEqual([
      '-2446744073709551616',
      'long overflow',
      '"a.clj"',
    ]);
  });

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
