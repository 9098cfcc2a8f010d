import { beforeAll, describe, expect, test } from 'vitest';
import { recentOutcome } from '../../src/repl/runtime/lookups.ts';
import { everyRuntime } from '../support/runtimes.js';

const runtimes = everyRuntime();

function asking(repl) {
  const where = (more) => ({ ns: 'shop', ...more });
  const complete = (prefix, more) => repl.evaluator.lookups.complete(prefix, where(more));
  return {
    complete,
    words: async (prefix, more) => (await complete(prefix, more)).map(({ word }) => word).sort(),
    about: (symbol, more) => repl.evaluator.lookups.describe(symbol, where(more)),
  };
}

const inShop = (...forms) => forms.map((code) => ({ code, ns: 'shop' }));

describe.each(runtimes)('%s', (_, repl) => {
  const { complete, words, about } = asking(repl);
  beforeAll(() =>
    repl.run([
      { code: '(ns stock) (defn- hidden []) (defn handed-out [])' },
      { code: '(ns shop "Sells." (:require [clojure.string :as text] [stock :as st :refer [handed-out]]))' },
      ...inShop(
        '(defn gross "With tax." ([net] net) ([net {:keys [rate]} & more] net))',
        '(defn- grubby [])',
        '(def endless (range))',
        '(def greeting "hi")',
        '(defprotocol Priced (price [this] "Asks."))',
      ),
    ]),
  );

  test('completes vars, aliases, namespaces and special forms', async () => {
    expect(await complete('gross')).toEqual([{ word: 'gross', kind: 'function', origin: 'shop' }]);
    expect(await complete('when-no')).toEqual([{ word: 'when-not', kind: 'macro', origin: 'clojure.core' }]);
    expect(await complete('tex')).toContainEqual({ word: 'text', kind: 'alias', origin: 'clojure.string' });
    expect(await words('grub')).toEqual(['grubby']);
    expect(await words('handed')).toEqual(['handed-out']);
    expect(await words('endl')).toEqual(['endless']);
    expect(await words('st/h')).toEqual(['st/handed-out']);
    expect(await words('text/jo')).toEqual(['text/join']);
    expect(await words('clojure.string/upper')).toEqual(['clojure.string/upper-case']);
    expect(await words('clojure.stri')).toContain('clojure.string');
    expect(await words('recu')).toContain('recur');
    expect(await words('red')).toEqual(expect.arrayContaining(['reduce', 'ensure-reduced']));
  });

  test('takes any text as text, and shows nothing of its own', async () => {
    for (const odd of [
      'a"b',
      '\\',
      '[(',
      'nope/x',
      '/x',
      'a/b/c',
      '::nope/x',
      'é😀',
      'clj-notebook.r',
      ':clj-notebook.r',
    ]) {
      expect(await words(odd), odd).toEqual([]);
      expect(await about(odd), odd).toBeUndefined();
    }
    expect(await words('+')).toContain('+');
    expect((await about('/')).name).toBe('/');
    expect(await words('frequen', { ns: 'not.yet' })).toEqual(['frequencies']);
  });

  test('of too many names, those that start so come, the shortest first', async () => {
    await repl.run([
      {
        code: `(ns many) (doseq [n (range 300)] (intern 'many (symbol (str "a-zz" n)) n) (intern 'many (symbol (str "zz" n)) n))`,
      },
    ]);
    const found = await words('zz', { ns: 'many' });
    const countOf = (pattern) => found.filter((word) => pattern.test(word)).length;
    expect([found.length, countOf(/^zz\d$/), countOf(/^zz\d\d$/)]).toEqual([50, 10, 40]);
  });

  test('describes a var, a method of a protocol and a namespace', async () => {
    expect(await about('gross')).toMatchObject({
      ns: 'shop',
      name: 'gross',
      doc: 'With tax.',
      signatures: [{ params: ['net'] }, { params: ['net', '{:keys [rate]}', '&', 'more'] }],
    });
    expect(await about('text/join')).toMatchObject({ ns: 'clojure.string', name: 'join' });
    expect(await about('price')).toMatchObject({ ns: 'shop', name: 'price' });
    expect(await about('st')).toMatchObject({ name: 'stock', kind: 'namespace' });
    expect(await about('if')).toMatchObject({ kind: 'special' });
  });

  test('tells the recent values without shifting them', async () => {
    await repl.run(['(throw (ex-info "no" {}))']);
    await repl.run([':third', 'nil', ':first']);
    const recent = (name) => recentOutcome(repl.evaluator.runtime, name);
    const texts = async () =>
      (await Promise.all(['*1', '*2', '*3'].map(recent))).map(({ value }) => value.text);
    expect([await texts(), await texts()]).toEqual(Array(2).fill([':first', 'nil', ':third']));
    expect((await recent('*e')).error.message).toBe('no');
  });
});

describe('on the JVM', () => {
  const [[, repl]] = runtimes;
  const { words, about } = asking(repl);
  const params = async (...args) => (await about(...args)).signatures.map((each) => each.params.join(' '));

  test('completes keywords', async () => {
    await repl.run(inShop('[:zebra-crossing ::zebu ::st/zeal]'));
    expect(await words(':zeb')).toEqual([':shop/zebu', ':zebra-crossing']);
    expect(await words('::ze')).toEqual(['::zebu']);
    expect(await words('::st/ze')).toEqual(['::st/zeal']);
  });

  test('completes classes and members', async () => {
    expect(await words('StringBui')).toContain('StringBuilder');
    await expect
      .poll(() => words('java.time.LocalDa'))
      .toEqual(['java.time.LocalDate', 'java.time.LocalDateTime']);
    expect(await words('LocalDateTi')).toEqual(['java.time.LocalDateTime']);
    expect(await words('clojure.zi')).toEqual(['clojure.zip']);
    expect(await words('Math/PI')).toEqual(['Math/PI']);
    expect(await words('java.time.LocalDate/now')).toEqual(['java.time.LocalDate/now']);
    expect(await words('.toUpp')).toEqual(['.toUpperCase']);
    expect(await words('.plusDa', { receiver: 'java.time.LocalDate' })).toEqual(['.plusDays']);
    expect(await words('.intVal', { receiver: 'greeting' })).toEqual([]);
  });

  test('describes members and special forms', async () => {
    expect(await params('Math/abs')).toEqual(['double', 'float', 'int', 'long']);
    expect(await about('String/.length')).toMatchObject({
      ns: 'java.lang.String',
      signatures: [{ params: ['^String this'], returns: 'int' }],
    });
    expect(await params('.charAt', { receiver: 'greeting' })).toEqual(['^String this int']);
    expect(await params('StringBuilder.')).toContain('String');
    expect((await about('Long/MAX_VALUE')).doc).toBe('A field of type long.');
    expect(await params('if')).toEqual(['test then else?']);
    expect((await about('map')).file).toMatch(/^jar:file:.*clojure\/core\.clj$/);
  });

  test('initialises no class', async () => {
    // Its static initialiser would load the namespace.
    expect(await words('clojure.zip__init/loa')).toEqual(['clojure.zip__init/load']);
    expect(await about('clojure.zip__init')).toMatchObject({ kind: 'class' });
    expect(await repl.texts(["(find-ns 'clojure.zip)"])).toEqual(['nil']);
  });
});

describe('on nbb', () => {
  const [, repl] = runtimes.at(-1);
  const { words, about } = asking(repl);

  test("completes JavaScript's objects, and calls no getter", async () => {
    await repl.run(
      inShop(
        `(require '["node:path" :as path])`,
        '(js/eval "globalThis.trap = { get sprung() { globalThis.wasSprung = true; return {} }, add(a, ...rest) {} }; 1")',
      ),
    );
    expect(await words('js/lo')).not.toContain('js/AbortController');
    expect(await words('js/console.lo')).toEqual(['js/console.log']);
    expect(await words('js/process.cw')).toEqual(['js/process.cwd']);
    expect(await words('path/joi')).toEqual(['path/join']);
    expect(await words('.toUpp')).toEqual(['.toUpperCase']);
    expect(await words('.-len', { receiver: 'greeting' })).toEqual(['.-length']);
    expect(await words('js/trap.sp')).toEqual(['js/trap.sprung']);
    expect(await words('js/trap.sprung.')).toEqual([]);
    expect((await about('js/trap.add')).signatures).toEqual([{ params: ['a', '&', 'rest'] }]);
    expect(await repl.texts(['(.-wasSprung js/globalThis)'])).toEqual(['nil']);
  });
});
