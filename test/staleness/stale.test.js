import { describe, expect, test } from 'vitest';
import { A, CHAIN, projects } from '../support/project.js';

const { project, ranAll } = projects();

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
    expect([it.staleLines(A), it.shown(A, 'def table')]).toEqual([[2, 3, 5], '✓ kept: high']);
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

  test('a form that fails halfway may have replaced what it defines', async () => {
    const it = await ranAll(['(do (defn f [] 1) :ok)', '[(f)]']);
    it.edit(A, '1) :ok', '2) (/ 1 0)');
    await it.run(A, '(do');
    it.edit(A, '2) (/ 1 0)', '1) :ok');
    await it.run(A, '[(f)]');
    expect(it.shown(A, '[(f)]')).toBe('[2] stale: f');
    await it.stale(A);
    expect(it.shown(A, '[(f)]')).toBe('[1]');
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

test('a chain of definitions that is longer than the call stack is planned and checked', async () => {
  const chain = Array.from({ length: 8000 }, (_, index) => `(def v${index + 1} v${index})`);
  const it = project(['(def v0 (throw (Exception. "first")))', ...chain]);
  expect(await it.needed(A, 'v8000 ')).toBe('Stopped.');
  expect(it.ran).toEqual(['(ns m.a)', '(def v0 (throw (Exception. "first")))']);
});
