// State is replaced only when the user points at it.
import { describe, expect, test } from 'vitest';
import { A, projects } from '../support/project.js';

const { project, ranAll } = projects();
const B = 'm/b.clj';
const USES_A = '(ns m.b (:require [m.a :as a]))';
const SHOP = ['(defn now [] 1)', '(def state (atom {:since (now) :orders []}))'];
const ORDER = '(swap! m.a/state update :orders conj :tea)';

describe.each([
  ['the JVM', true],
  ['the built-in REPL', false],
])('on %s', (_, onJvm) => {
  test('a reload keeps an atom, names it once, and says why in the log', async () => {
    const it = await ranAll([...SHOP, '(count (:orders @state))'], {}, onJvm);
    await it.value(ORDER);
    it.edit(A, '[] 1', '[] 2');
    expect([it.shown(A, 'def state'), it.shown(A, 'count')]).toEqual(['✓ kept: now', '0 kept: state']);
    expect(await it.reload()).toBe('Ran 1 form in a.clj. Kept the state of a/state.');
    expect(it.log).toEqual([
      'Ran a/now (a.clj:2): edited',
      'Kept a/state (a.clj:3): holds state; uses a/now',
    ]);
    expect([await it.reload(), await it.value('@m.a/state')]).toEqual(['', '{:since 1, :orders [:tea]}']);
  });

  test('it runs once it is edited, or when `stale` is asked for in its own buffer', async () => {
    const it = await ranAll(SHOP, { [B]: [USES_A, '[(a/now) (:since @a/state)]'] }, onJvm);
    it.edit(A, '[] 1', '[] 2');
    await it.stale(B);
    expect(it.shown(B, 'since')).toBe('[2 1] kept: a/state');
    await it.stale(A);
    expect([it.ran, it.shown(B, 'since')]).toEqual([[SHOP[1]], '[2 1] stale: a/state']);
    it.edit(A, '(now) :orders', '(- (now)) :orders');
    await it.reload();
    expect(await it.value('(:since @m.a/state)')).toBe('-2');
  });

  test('new state that is made from out-of-date state passes the mark on', async () => {
    const it = await ranAll([...SHOP, '(def copy (atom (:since @state)))', '[@copy]'], {}, onJvm);
    it.edit(A, '[] 1', '[] 2');
    await it.reload();
    await it.run(A, 'def copy');
    await it.run(A, '[@copy]');
    expect(it.shown(A, '[@copy]')).toBe('[1] kept: state');
    await it.stale(A);
    expect(it.shown(A, '[@copy]')).toBe('[2]');
  });

  test('`needed` and rerun_dependents go on without it', async () => {
    const it = await ranAll([...SHOP, '[(now) (:orders @state)]'], {}, onJvm);
    await it.value(ORDER);
    it.edit(A, '[] 1', '[] 2');
    expect(await it.needed(A, '[(now)')).toMatch(/Kept the state of a\/state/);
    it.edit(A, '[] 2', '[] 3');
    await it.run(A, 'defn now', { rerunsDependents: true });
    expect(it.shown(A, '[(now)')).toBe('[3 [:tea]] kept: state');
  });

  test.each(['def', 'defonce'])("#'handler leaves its holder, a %s, up to date", async (word) => {
    const it = await ranAll(
      [
        '(defn handler [] 1)',
        '(defn serve [f] {:requests (atom 0) :handler f})',
        `(${word} server (serve #'handler))`,
        '[((:handler server))]',
      ],
      {},
      onJvm,
    );
    it.edit(A, '[] 1', '[] 2');
    expect([it.shown(A, `${word} server`), it.shown(A, '[((')]).toEqual(['✓', '[1] stale: handler']);
    expect(await it.reload()).toBe('Ran 1 form in a.clj.');
    await it.stale(A);
    expect([it.ran, it.shown(A, '[((')]).toEqual([['[((:handler server))]'], '[2]']);
  });

  test('a plan completes a half-run file itself, where a require would load it over its state', async () => {
    const it = project(
      [...SHOP, '(defn orders [] (:orders @state))'],
      { [B]: [USES_A, '(a/orders)'] },
      onJvm,
    );
    await it.needed(A, 'def state');
    await it.value(ORDER);
    await it.needed(B, '(a/orders)');
    expect(it.shown(B, '(a/orders)')).toBe('[:tea]');
  });

  test('a reload says when kept state has instances of a replaced type', async () => {
    const it = await ranAll(['(defrecord Order [n])', '(defonce orders (atom [(->Order 1)]))'], {}, onJvm);
    it.edit(A, '[n])', '[n] Object (toString [_] "order"))');
    expect(await it.reload()).toMatch(/Instances of the old Order are still in a\/orders\.$/);
  });

  test(':CljReload! renews all but a defonce, and removes what is deleted', async () => {
    const lines = [
      ...SHOP,
      '(defonce once (atom (now)))',
      '(defmulti m :a)',
      '(defmethod m 1 [_] 1)',
      '(def old 1)',
    ];
    const it = await ranAll(lines, {}, onJvm);
    await it.value(ORDER);
    await it.value("(do (defmethod m.a/m 2 [_] 2) (intern 'm.a 'visitor 1))");
    it.edit(A, '[] 1', '[] 2');
    it.edit(A, '(def old 1)', '');
    expect(await it.reloadAll()).toMatch(
      /^Ran 6 forms in a.clj. Removed a\/old\. Kept the state of a\/once\.$/,
    );
    expect(
      await it.value("[@m.a/state @m.a/once (keys (methods m.a/m)) (resolve 'm.a/old) m.a/visitor]"),
    ).toBe('[{:since 2, :orders []} 1 (1) nil 1]');
  });
});

test.each([
  ['(future (now))', true],
  ['(doto (promise) (deliver (now)))', true],
  ['(volatile! (now))', true],
  ['[{:deep #{(ref (now))}}]', true],
  ['(->Holder (agent (now)))', true],
  ['(Thread. ^Runnable now)', true],
  ['(java.util.concurrent.Executors/newFixedThreadPool (now))', true],
  ['(java.io.StringReader. (str (now)))', true],
  ['(do (now) (reify Stoppable (stop [_])))', true],
  ['(with-meta (fn []) {:server (atom (now))})', true],
  ['(doto (delay (atom (now))) deref)', true],
  ['(delay (atom (now)))', false],
  ['(map (fn [_] (throw (Exception. "forced"))) [(now)])', false],
  ['(iterate (fn [_] (throw (Exception. "forced"))) (now))', false],
  ['(vec (range (* 100000 (now))))', false],
  ["[#'now (now)]", false],
  ['(memoize now)', false],
])('%s holds state: %s', async (value, isState) => {
  const it = await ranAll([
    SHOP[0],
    '(defrecord Holder [x])',
    '(defprotocol Stoppable (stop [_]))',
    `(def x ${value})`,
  ]);
  it.edit(A, '[] 1', '[] 2');
  await it.reload();
  expect(it.ran.length).toBe(isState ? 1 : 2);
});

test.each([
  ['(ns m.a)', '(defstate x :start (now))'],
  ['(ns m.a)', '(def ^:clj-reload/keep x (now))'],
  ['(ns m.a)', '^:clj-reload/keep (def x (now))'],
  ['(ns ^:clj-reload/no-reload m.a)', '(def x (now))'],
  ['(ns ^{:clojure.tools.namespace.repl/load false} m.a)', '(def x (now))'],
])('%s %s is kept', async (ns, form) => {
  const it = await ranAll([ns, '(defmacro defstate [name _ start] `(def ~name ~start))', SHOP[0], form]);
  it.edit(A, '[] 1', '[] 2');
  expect([await it.reload(), await it.value('m.a/x')]).toEqual([
    'Ran 1 form in a.clj. Kept the state of a/x.',
    '1',
  ]);
});

test('a result reaches the code that kept state was given, also by way of what started it', async () => {
  const it = await ranAll([
    '(defn low [] 1)',
    '(defn high [] (low))',
    '(defn start [] {:hits (atom 0) :handler high})',
    '(def system (start))',
    '[((:handler system))]',
  ]);
  it.edit(A, '[] 1', '[] 2');
  expect(it.shown(A, '[((')).toBe('[1] stale: low');
  await it.reload();
  await it.run(A, '[((');
  expect(it.shown(A, '[((')).toBe('[2] kept: system');
});

test('state is kept in a file that changed before we connected, and when another client has defined it', async () => {
  const it = project(SHOP, { [B]: ['(ns m.b)', '(def users (atom []))', '(count @users)'] });
  await it.value(
    `(do (require 'm.a) ${'(eval (read-string "(swap! m.a/state update :orders conj :tea)"))'})`,
  );
  await it.value('(load-string "(ns m.b) (def users (atom [:ann]))")');
  await it.repl.disconnect();
  it.write(A, ['(ns m.a)', '(defn now [] 2)', SHOP[1]].join('\n'));
  await it.reload();
  await it.needed(B, 'count');
  expect([await it.value('[(m.a/now) (:orders @m.a/state)]'), it.shown(B, 'count')]).toEqual([
    '[2 [:tea]]',
    expect.stringMatching(/^1/),
  ]);
});

test('an edited defonce is named, and does not make its users run at every reload', async () => {
  const it = await ranAll(['(defonce ^{:doc "Old."} n 1)', '(def m (inc n))']);
  it.edit(A, 'Old', 'New');
  expect(await it.reload()).toBe('');
  it.edit(A, 'n 1', 'n 2');
  expect(await it.reload()).toBe('Kept the old a/n: :CljCellEval! redefines a defonce.');
});

test(':CljReload! removes a var that was deleted before we connected, and none that a function defines', async () => {
  const it = project(['(def old 1)', '(defn start [] (def conn 2))']);
  await it.value("(require 'm.a)");
  await it.value('(m.a/start)');
  await it.repl.disconnect();
  it.write(A, '(ns m.a)\n(defn start [] (def conn 2))');
  await it.reloadAll();
  expect(await it.value("[(resolve 'm.a/old) m.a/conn]")).toBe('[nil 2]');
});

test('a reload says when it has dropped an instrumentation', async () => {
  const it = await ranAll([
    '(ns m.a (:require [clojure.spec.alpha :as s] [clojure.spec.test.alpha :as st]))',
    '(defn f [n] n)',
    '(s/fdef f :args (s/cat :n int?))',
    '(st/instrument `f)',
  ]);
  it.edit(A, '[n] n', '[n] [n]');
  expect(await it.reload()).toBe('Ran 1 form in a.clj. No longer instrumented: a/f.');
});
