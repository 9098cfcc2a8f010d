// What we cannot see through counts against freshness.
import { describe, expect, test } from 'vitest';
import { A, projects } from '../support/project.js';

const { project, ranAll } = projects();
const B = 'm/b.clj';
const USES_A = '(ns m.b (:require [m.a :as a]))';

describe.each([
  ['the JVM', true],
  ['the built-in REPL', false],
])('on %s', (_, onJvm) => {
  test.each(['(T.)', '(->T)'])('a type that a macro made is compiled into %s', async (make) => {
    const it = await ranAll(
      [
        '(defmacro defthing [n & b] `(defrecord ~n [] ~@b))',
        '(defthing T Object (toString [_] "old"))',
        `(defn make [] ${make})`,
        '(str (make))',
      ],
      {},
      onJvm,
    );
    it.edit(A, 'old', 'new');
    expect(it.shown(A, '(str')).toMatch(/^"old" stale: (->)?T$/);
    await it.reload();
    await it.stale(A);
    expect([it.staleLines(A), it.shown(A, '(str')]).toEqual([[], '"new"']);
  });

  test.each(['(getter :size 1)', '(getter [:size] 1)'])(
    'a name that %s makes up is followed',
    async (form) => {
      const macro =
        '(defmacro getter [k v] (list `defn (symbol (str "get-" (name (if (vector? k) (first k) k)))) [] v))';
      const it = project(
        [macro, form],
        { [B]: [USES_A, '(defn twice [] (* 2 (a/get-size)))', '[(twice)]'] },
        onJvm,
      );
      await it.run(B);
      it.edit(A, ' 1)', ' 5)');
      expect(it.shown(B, '[(twice)]')).toMatch(/^\[2\] stale/);
      await it.stale(B);
      expect([it.staleLines(B), it.shown(B, '[(twice)]')]).toEqual([[], '[10]']);
    },
  );

  test('an expression is in force only if it is the last that ran in its place', async () => {
    const text = (n) => [
      '(ns m.a)',
      '(def seen (atom []))',
      '(swap! seen conj :a)',
      `(swap! seen conj ${n})`,
      '(swap! seen conj :z)',
    ];
    const it = project(text(1), { [B]: [USES_A] }, onJvm);
    await it.run(B);
    for (const n of [2, 1, 1]) {
      it.write(A, text(n).join('\n'));
      await it.reload();
    }
    expect(await it.value('@m.a/seen')).toBe('[:a 1 :z 2 1]');
  });
});

test('a call that extends a protocol runs again after that protocol, and is reached through it', async () => {
  const it = project(
    [
      '(defprotocol P (f [_]))',
      "(defmacro give [type value] `(extend-type ~type P (f [~'_] ~value)))",
      '(give String 1)',
    ],
    { [B]: [USES_A, '(a/f "text")'] },
  );
  await it.run(B);
  it.edit(A, 'String 1', 'String 2');
  expect(it.shown(B, 'text')).toBe('1 stale: give String');
  await it.stale(B);
  it.edit(A, '(f [_]))', '(f [_]) (g [_]))');
  await it.reload();
  await it.stale(B);
  expect([it.shown(B, 'text'), await it.reload()]).toEqual(['2', '']);
});

describe('a macro that is like defn', () => {
  const LIBRARY = {
    'm/lib.clj': [
      '(ns m.lib (:refer-clojure :exclude [defn]))',
      '(defmacro defn [name [param _ check] & body]',
      '  `(let [check# ~check] (clojure.core/defn ~name [~param] (assert (check# ~param) "refused") ~@body)))',
    ],
  };
  const LINES = [
    '(ns m.a (:require [m.lib :as s]))',
    '(def Loan int?)',
    '(defn fee [] 1)',
    '(s/defn due [l :- Loan] (+ l (fee)))',
    '(due 1)',
  ];
  const open = async (config) => {
    const it = project(LINES, { ...LIBRARY, ...config });
    await it.run(A);
    return it;
  };

  test.each([
    ['is unknown', {}, 2],
    ['is linted so', { '.clj-kondo/config.edn': ['{:lint-as {m.lib/defn clojure.core/defn}}'] }, 1],
    [
      'is linted so by its library',
      { '.clj-kondo/imports/m/lib/config.edn': ['{:lint-as {m.lib/defn schema.core/defn}}'] },
      1,
    ],
  ])('has its schemas compiled in if it %s, and its calls only if it is unknown', async (_, config, runs) => {
    const it = await open(config);
    it.edit(A, '[] 1', '[] 2');
    await it.reload();
    expect(it.ran.length).toBe(runs);
    it.edit(A, 'int?', 'string?');
    expect(it.shown(A, 's/defn')).toBe('✓ stale: Loan');
    await it.reload();
    await it.stale(A);
    expect(it.shown(A, '(due 1)')).toMatch(/refused/);
  });
});

test("a var that Potemkin's import-vars has copied follows its original", async () => {
  const it = project(['(defn f [] 1)'], {
    'm/potemkin.clj': [
      '(ns m.potemkin)',
      '(defmacro import-vars [[ns & names]] `(do ~@(for [n names] `(def ~n ~(symbol (str ns) (str n))))))',
    ],
    'm/api.clj': ['(ns m.api (:require [m.a] [m.potemkin :refer [import-vars]]))', '(import-vars [m.a f])'],
    [B]: ['(ns m.b (:require [m.api :as api]))', '(api/f)'],
  });
  await it.run(B);
  it.edit(A, '1', '2');
  expect(it.shown(B, '(api/f)')).toBe('1 stale: a/f');
  await it.stale(B);
  expect(it.shown(B, '(api/f)')).toBe('2');
});

test.each([
  ['(defn f', '(defn- f', /is not public/],
  ['[^long n]', '[^double n]', /^1\.0$/],
])('after %s becomes %s, its callers are compiled again', async (from, to, expected) => {
  const it = project(['(defn f [^long n] n)'], {
    [B]: [USES_A, '(defn g [] (a/f 1))'],
    'm/c.clj': ['(ns m.c (:require m.b))'],
  });
  await it.run('m/c.clj');
  it.edit(A, from, to);
  await it.reload();
  expect(it.shown(B, 'defn g') === '✓' ? await it.value('(m.b/g)') : it.shown(B, 'defn g')).toMatch(expected);
});

test.each([
  ['part', "(in-ns 'm.a)"],
  ['/m/part', "(in-ns 'm.a)"],
  ['part', ''],
])('a file that is brought in by (load "%s") %s is part of its namespace', async (path, top) => {
  const PART = 'm/part.clj';
  const it = project(['(def before 1)', `(load "${path}")`, '(def after (+ before (middle)))'], {
    [PART]: [top, '(def cache (atom before))', '(defn middle [] (* before 10))'],
    [B]: [USES_A, '[a/after (a/middle)]'],
  });
  await it.run(B);
  await it.value('(reset! m.a/cache :filled)');
  it.write(PART, [top, '(def cache (atom before))', '(defn middle [] (* before 20))'].join('\n'));
  expect(it.shown(B, 'after')).toMatch(/^\[11 10\] stale: a\//);
  it.edit(A, 'before 1', 'before 2');
  await it.reload();
  expect(await it.value('[m.a/after (m.a/middle) @m.a/cache]')).toBe('[42 40 :filled]');
});

test('a test that names a class in an inner function gets the new class after a reload', async () => {
  const it = await ranAll([
    '(ns m.a (:require [clojure.test :refer [deftest is]]))',
    '(defrecord R [])',
    '(deftest t (is (= [(class (->R))] (map (fn [_] R) [1]))))',
  ]);
  it.edit(A, 'R []', 'R [] Object (toString [_] "new")');
  await it.stale(A);
  expect(it.shown(A, '(is')).toBe('passed');
});

test("after another tool's reload, a definition is as fresh as what that loaded", async () => {
  const it = await ranAll(['(def a (inc 0))', '(def b (inc a))', '[b]']);
  await it.value("(require 'm.a :reload)");
  expect([await it.reload(), it.staleLines(A)]).toEqual(['', [4]]);
});

test('a form that is compiled again gets the switches that stand above it', async () => {
  const it = project(
    [
      '(def checking (atom true))',
      '(defmacro check! [on] (reset! checking on) nil)',
      '(defmacro checked? [] @checking)',
      '(set! *unchecked-math* true)',
      '(check! false)',
      '(defn f [^long n] [(checked?) (* n n) 1])',
      '(check! true)',
    ],
    { [B]: [USES_A] },
  );
  await it.run(B);
  it.edit(A, 'n) 1]', 'n) 2]');
  await it.reload();
  expect(await it.value('[(m.a/f 4000000000) @m.a/checking]')).toBe('[[false -2446744073709551616 2] true]');
});

test('an expression that alters a var runs again with its definition, and one that only holds the var does not', async () => {
  const it = await ranAll([
    '(def served (atom 0))',
    '(defn serve! [_] (swap! served inc))',
    '(defn f [] 1)',
    "(alter-var-root #'f #(comp - %))",
    "(serve! #'f)",
  ]);
  it.edit(A, '[] 1', '[] 2');
  await it.reload();
  expect(await it.value('[(m.a/f) @m.a/served]')).toBe('[-2 1]');
});

test('the disk beats an unmodified buffer, and not a modified one', async () => {
  const it = await ranAll(['(defn f [] 1)'], { [B]: [USES_A, '(a/f)'] });
  it.write(A, '(ns m.a)\n(defn f [] 2)');
  expect(it.shown(B, '(a/f)')).toBe('1 stale: a/f');
  await it.stale(B);
  expect([it.shown(B, '(a/f)'), it.staleLines(A)]).toEqual(['2', [2]]);
  it.edit(A, '1', '3');
  it.write(A, '(ns m.a)\n(defn f [] 4)');
  await it.stale(B);
  expect(it.shown(B, '(a/f)')).toBe('3');
});

test('a name goes from a class to a var and back, also where it is imported', async () => {
  const importing = '(ns m.b (:require [m.a]) (:import [m.a Shape]))';
  const referring = '(ns m.b (:require [m.a :refer [Shape]]))';
  const it = await ranAll(['(definterface Shape (area []))'], { [B]: [importing, '(class? Shape)'] });
  for (const [from, to, isClass] of [
    [['(definterface Shape (area []))', importing], ['(defprotocol Shape (area [_]))', referring], 'false'],
    [['(defprotocol Shape (area [_]))', referring], ['(defrecord Shape [])', importing], 'true'],
  ]) {
    it.edit(A, from[0], to[0]);
    it.edit(B, from[1], to[1]);
    expect(await it.reload()).not.toBe('Stopped.');
    await it.stale(B);
    expect(it.shown(B, '(class?')).toBe(isClass);
  }
});

test("an interface is made anew, though its macro skips one that exists, as Potemkin's does", async () => {
  const it = await ranAll([
    '(defmacro definterface+ [n & sigs] (when-not (try (Class/forName (str "m.a." n)) (catch Exception _)) `(definterface ~n ~@sigs)))',
    '(definterface+ Sized (width []))',
    '(count (.getMethods Sized))',
  ]);
  it.edit(A, '(width [])', '(width []) (height [])');
  await it.reload();
  await it.stale(A);
  expect(it.shown(A, '(count')).toBe('2');
});

test('the error of a load goes stale once the var that it lacked is there', async () => {
  const it = project(['(def x 1)', '(load "part")'], { 'm/part.clj': ["(in-ns 'm.a)", '(def y x)'] });
  await it.run(A, '(load');
  expect(it.shown(A, '(load')).toMatch(/resolve symbol: x in this context$/);
  await it.run(A, '(def x');
  expect(it.staleLines(A)).toEqual([3]);
});

test('a new macro runs before the file that requires it, though its template names that file', async () => {
  const it = await ranAll(['(def v 1)'], { [B]: [USES_A, '(defn helper [] 2)', '(def n 0)', '(inc n)'] });
  it.edit(A, '(def v 1)', '(def v 1)\n(defmacro twice [] `(* 2 (m.b/helper)))');
  it.edit(B, '(def n 0)', '(def n (a/twice))');
  await it.stale(B);
  expect(it.shown(B, '(inc n')).toBe('5');
  it.edit(A, '(def v 1)', '(def v 1)\n(defmacro thrice [] `(* 3 (m.b/helper)))');
  it.edit(B, 'a/twice', 'a/thrice');
  expect(await it.reload()).toBe('Ran 2 forms in a.clj and b.clj.');
});

test('a type that is run again though it was fresh has its instances made anew, before their users run', async () => {
  const it = await ranAll([
    '(defprotocol P (p [x]))',
    '(defrecord R [] P (p [_] 7))',
    '(def r (->R))',
    '[(p r)]',
  ]);
  // The results are of a connection that is gone, and the next loads the file.
  await it.repl.disconnect();
  it.write(B, "(require 'm.a :reload)");
  await it.run(B);
  await it.run(A, '(def r');
  expect(await it.stale(A)).not.toBe('Stopped.');
  expect([it.shown(A, '[(p r'), it.staleLines(A)]).toEqual(['[7]', []]);
});
