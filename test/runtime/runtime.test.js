import { existsSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { toolingEval } from '../../src/repl/evaluator.ts';
import { everyRuntime, Repl, textOf } from '../support/runtimes.js';

const repls = everyRuntime();
const loadedIn = (heard) => heard.flatMap(({ loaded }) => loaded.map(({ ns }) => ns));

async function another({ port, root }) {
  const repl = await new Repl().open(port, root);
  onTestFinished(() => repl.close());
  return repl;
}

describe.each(repls)('on %s', (name, repl) => {
  const onNbb = name === 'nbb';
  /** Code that runs until `open` is called, and for longer than a slice. */
  let gates = 0;
  const gate = () => {
    const file = `${name}-gate-${++gates}`;
    const path = JSON.stringify(`${repl.root}/${file}`);
    const code = `#?(:cljs (js/Promise. (fn wait [done] (js/setTimeout #(if (.existsSync (js/process.getBuiltinModule "fs") ${path}) (done :through) (wait done)) 110)))
      :clj (do (Thread/sleep 110) (while (not (.exists (java.io.File. ${path}))) (Thread/sleep 5)) :through))`;
    return { code, open: () => repl.write(file, '') };
  };
  const source = (ns, text) => repl.write(`${name}/${ns}.cljc`, text.replaceAll('$', name));
  const request = (code, ns) => ({ code: code.replaceAll('$', name), ns: ns?.replaceAll('$', name) });
  const inUser = (code) => request(code, 'user');

  test('a batch gives each form its value and output, and stops at an error', async () => {
    const heard = await repl.run(['(do (print "a") 1)', ';; nothing', '(do (println "b") (nope))', '4']);
    expect(heard.map(({ out, answer }) => [out, answer.state])).toEqual([
      ['a', 'done'],
      ['', 'done'],
      [expect.stringMatching(/^(b\n)?$/), 'failed'],
    ]);
    expect(heard.map(textOf)).toEqual(['1', 'done', expect.stringContaining('nope')]);
    expect(await repl.texts([{ code: '1', ns: 'no.such' }, '2'])).toEqual(['no-namespace']);
  });

  test('each form of a long batch has its own namespace and place, and features match', async () => {
    await repl.run([request('(ns $.other-place)')]);
    const forms = Array.from({ length: 600 }, (_, index) => ({
      code: index % 3 ? '(str *ns*)' : '(:line (meta (def here)))',
      ns: index % 5 ? 'user' : `${name}.other-place`,
      line: index % 7 ? index : undefined,
    }));
    const expected = forms.map(({ ns, line = 1 }, index) => (index % 3 ? `"${ns}"` : String(line)));
    expect(await repl.texts(forms)).toEqual(expected);
    const { platform } = repl.evaluator.runtime;
    expect(await repl.texts(['#?(:bb :bb :cljs :nbb :clj :jvm)'])).toEqual([`:${platform}`]);
  });

  test('text of any size and script survives both ways, and cannot pass for a report', async () => {
    const text = `${'é😀"\\x'.repeat(30_000)}\u001e["end",1,{}]\n`;
    const [{ out, answer }] = await repl.run([
      `(let [s (str ${text
        .match(/.{1,5000}/gsu)
        .map((part) => `"${part.replace(/["\\]/g, '\\$&')}"`)
        .join(' ')})] (print s) (count s))`,
    ]);
    expect(out === text).toBe(true);
    expect(answer.value.text).toBe(String(text.length));
  });

  test('*1 and *e follow the user, and so do print settings', async () => {
    await repl.run(['1', '2', '(throw (ex-info "mine" {}))']);
    await repl.run([{ code: '3', ns: 'user', quiet: true }]);
    await toolingEval(repl.evaluator, '4');
    expect(await repl.texts(['[*1 *2 (ex-message (or (ex-cause *e) *e))]'])).toEqual(['[2 1 "mine"]']);
    await repl.run(['(set! *print-length* 3)']);
    expect((await toolingEval(repl.evaluator, '(range 5)')).text).toBe('(0 1 2 3 4)');
    expect(await repl.texts(['(range)', '(set! *print-length* nil)', '(range 4)'])).toEqual([
      '(0 1 2 ...)',
      'nil',
      '(0 1 2 3)',
    ]);
    expect(await repl.texts(['(set! *print-level* 1)', '[[1]]', '(set! *print-level* nil)'])).toEqual([
      '1',
      '[#]',
      'nil',
    ]);
    const [{ answer }] = await repl.run(['(range)']);
    expect([answer.value.cut, answer.value.text.length]).toEqual([true, 1024 * 1024]);
  });

  test('a form can be skipped and a batch stopped while it runs', async () => {
    const [first, second] = [gate(), gate()];
    const { batch, heard } = repl.start([first.code, '1', '2', second.code, '4']);
    await expect.poll(() => heard.length).toBe(1);
    batch.skip(1);
    first.open();
    await expect.poll(() => heard.length).toBe(4);
    batch.stop();
    second.open();
    await batch.ended;
    expect(Array.from(heard, textOf)).toEqual([':through', undefined, '2', ':through']);
  });

  test('late output and taps go to their own form', async () => {
    const heard = await repl.run([
      '#?(:cljs (let [] (def go (js/Promise. #(def release %))) (.then go #(println "late")) 0) :clj (do (def go (promise)) (future @go (println "late")) 0))',
      '(tap> {:a 1})',
      '#?(:cljs (release 1) :clj (deliver go 1))',
    ]);
    await expect.poll(() => heard.map(({ out }) => out)).toEqual(['late\n', 'tap> {:a 1}\n', '']);
    expect(repl.evaluator.runtime.taps.at(-1).value).toMatchObject({
      text: '{:a 1}',
      id: expect.any(Number),
    });
  });

  test('an error has its whole chain, also when its data cannot be printed', async () => {
    const error = async (code) => (await repl.run([code]))[0].answer.error;
    expect(
      await error('(throw (ex-info "Outer" {:row 17} (ex-info "Root" {:spec :clojure.spec.alpha/x})))'),
    ).toMatchObject({
      type: 'ExceptionInfo',
      message: 'Root',
      data: { text: '{:spec :clojure.spec.alpha/x}' },
      wrappers: [{ type: 'ExceptionInfo', message: 'Outer', data: { text: '{:row 17}' } }],
    });
    expect(
      await error('(throw (ex-info "payment failed" {:rows (map #(throw (ex-info "lazy" {:n %})) [0])}))'),
    ).toMatchObject({
      message: 'payment failed',
      data: { text: expect.stringContaining('could not be printed: lazy') },
    });
    expect((await error('(map #(throw (ex-info "lazy" {:n %})) [0])')).message).toBe('lazy');
    expect(await repl.texts(['(let [a (atom nil)] (reset! a a))'])).toEqual([
      expect.stringContaining('could not be printed'),
    ]);
  });

  test('values are kept until they are released, within a bound', async () => {
    const { runtime } = repl.evaluator;
    const held = (value) => runtime.call('values/held?', value.id);
    const [small, large] = (await repl.run(['[1]', '(object-array 1)', '2'])).map(
      ({ answer }) => answer.value,
    );
    expect(await runtime.call('values/fetch', small.id)).toEqual([1]);
    await repl.run(Array(70).fill('(fn [])'));
    expect([await held(small), await held(large)]).toEqual([true, onNbb]);
    small.release();
    await expect(runtime.call('values/fetch', small.id)).rejects.toThrow('no longer holds');
  });

  test('a module streams events in order with its output', async () => {
    const heard = [];
    const listener = { event: (data) => heard.push(data), output() {}, input() {} };
    const data = { a: [1.5, null, 'é', true], 'not a keyword': {} };
    expect(await repl.evaluator.runtime.run('core/emit!', data, listener)).toEqual({
      state: 'done',
      value: null,
    });
    expect(heard).toEqual([data]);
    await expect(repl.evaluator.runtime.call('core/nope')).rejects.toThrow('no function core/nope');
  });

  test('the tests that a form defines are reported, however it does that', async () => {
    const heard = await repl.run([
      request('(ns $.tests (:require [clojure.test :refer [deftest testing is]]))'),
      ...[
        '(deftest a (is true))',
        '#?(:clj (deftest b) :cljs (deftest b))',
        '(testing "x" (deftest c) (deftest a) nil)',
        '(defn d {:test (fn [])} [])',
        '(defn e [])',
        "#'a",
        "(alter-meta! #'e assoc :test (fn []))",
        "(defn again [] (eval '(deftest c)) nil)",
        '(again)',
        '(inc 1)',
      ].map((code) => request(code, '$.tests')),
    ]);
    expect(
      heard.map(({ tests }) =>
        tests
          .map((test) => test.replace(`${name}.tests/`, ''))
          .sort()
          .join(),
      ),
    ).toEqual(['', 'a', 'b', 'a,c', 'd', '', '', 'e', '', 'c', '']);
  });

  test('loaded files are reported once, also those of another client and of before', async () => {
    const path = source('low', '(ns $.low)');
    source('high', '(ns $.high (:require [$.low]))');
    source('other', '(ns $.other)');
    const loose = repl.write(`loose/${name}.cljc`, `(ns ${name}.loose) (def x 1)`);
    await repl.run(['1']);
    const heard = await repl.run([request('(ns $.top (:require [$.high]))'), inUser("(require '$.high)")]);
    expect(loadedIn(heard).sort()).toEqual([`${name}.high`, `${name}.low`]);
    expect(heard[0].loaded).toContainEqual({ ns: `${name}.low`, path, age: expect.any(Number) });
    expect(loadedIn(await repl.run([inUser("(require '$.low :reload)")]))).toEqual([`${name}.low`]);
    const loadFile = `(#?(:cljs nbb.core/load-file :clj load-file) ${JSON.stringify(loose)})`;
    expect(loadedIn(await repl.run([loadFile]))).toEqual([`${name}.loose`]);

    const second = await another(repl);
    expect(loadedIn(await second.run([inUser("(require '$.other)")]))).toEqual(
      expect.arrayContaining([`${name}.low`, `${name}.loose`]),
    );
    expect(loadedIn(await repl.run(['1']))).toEqual([`${name}.other`]);
  });

  test('a half-run file does not hide from require until it is complete', async () => {
    for (const ns of ['fee', 'whole']) source(ns, `(ns $.${ns})\n(def rate 21)`);
    source(
      'user',
      '(ns $.user (:require [$.fee :as fee] [$.whole :as whole]))\n(def rates [fee/rate whole/rate])',
    );
    await repl.run([request('(ns $.fee)'), request('(ns $.whole)'), request('(def rate 5)', '$.whole')]);
    await repl.run([], { complete: [`${name}.whole`] });
    const forms = [inUser("(require '$.user)"), inUser('$.user/rates')];
    expect(await repl.texts(forms, { endAfterLoading: [`${name}.fee`] })).toEqual(['nil']);
    expect(await repl.texts(forms)).toEqual(['nil', '[21 5]']);
  });

  test('a file that fails to load names its place each time, and loads once it is mended', async () => {
    source('good', '(ns $.good)');
    source('bad', '(ns $.bad (:require [$.good]))\n\n\n(def x nope)');
    source('via', '(ns $.via (:require [$.bad :as bad]))\n(def y bad/x)');
    const needs = request('(ns $.needs (:require [$.via :as via]))');
    for (const loaded of [[`${name}.good`], []]) {
      const heard = await repl.run([needs]);
      expect(heard[0].answer.error.place).toMatchObject({
        file: expect.stringMatching(/bad\.cljc$/),
        line: 4,
      });
      expect(loadedIn(heard)).toEqual(loaded);
    }
    source('bad', '(ns $.bad)\n(def x 7)');
    expect(await repl.texts([needs, request('via/y', '$.needs')])).toEqual(['nil', '7']);
  });

  test('a reload that fails leaves its namespace loaded', async () => {
    source('live', '(ns $.live)\n(def users (atom []))');
    await repl.run([inUser("(require '$.live)"), inUser('(swap! $.live/users conj 1)')]);
    source('live', '(ns $.live)\n(nope)');
    expect(await repl.texts([inUser("(require '$.live :reload)")])).toEqual([
      expect.stringContaining('nope'),
    ]);
    source('live', '(ns $.live)\n(def users (atom []))');
    expect(await repl.texts([inUser("(require '$.live)"), inUser('@$.live/users')])).toEqual(['nil', '[1]']);
  });

  test(':as-alias works in a form and in a required file', async () => {
    source('aliased', '(ns $.aliased (:require [$.good2] [far.away :as-alias far]))\n(def k ::far/k)');
    source('good2', '(ns $.good2)');
    expect(
      await repl.texts([
        request('(ns $.aliases (:require [$.aliased :as a] [not.there :as-alias t]))'),
        request('[::t/k a/k]', '$.aliases'),
      ]),
    ).toEqual(['nil', '[:not.there/k :far.away/k]']);
  });

  if (onNbb) {
    test('a stray rejection is output, and does not fail the form', async () => {
      const [form] = await repl.run(['(let [] (js/Promise.reject (js/Error. "stray")) 1)']);
      expect(textOf(form)).toBe('1');
      await expect.poll(() => form.out + form.err).toBe('Unhandled rejection: stray\n');
    });
    return;
  }

  test('each file has its own compiler settings and source name', async () => {
    const at = (file, code) => ({ code, ns: 'user', file: `/x/${file}`, line: 7 });
    const product = '(* 4000000000 4000000000)';
    await repl.run([at('fast.clj', '(set! *unchecked-math* true)')]);
    expect(await repl.texts([at('fast.clj', product), at('safe.clj', product)])).toEqual([
      '-2446744073709551616',
      'long overflow',
    ]);
    const top = '(let [f (first (.getStackTrace (Exception.)))] [(.getFileName f) (.getLineNumber f)])';
    expect(await repl.texts([at('safe.clj', top)])).toEqual(['["safe.clj" 7]']);
  });

  test("a macro's failed spec is explained in words", async () => {
    const [{ answer }] = await repl.run(['(let [a] a)']);
    expect(answer.error).toMatchObject({
      message: expect.stringContaining('even-number-of-forms?'),
      data: undefined,
    });
  });

  test("the system's streams and threads show under the running form, and else in the log", async () => {
    const thread = (code) => `(doto (Thread. (fn [] ${code})) .start .join)`;
    const heard = await repl.run([
      '(.println System/out "one")',
      thread('(println "two")'),
      thread('(throw (Exception. "three"))'),
      '(do (binding [*out* *err*] (println "Syntax error in row 3")) (throw (Exception. "four")))',
    ]);
    expect(heard.map(({ out, err }) => [out, err])).toEqual([
      ['one\n', ''],
      ['two\n', ''],
      ['', expect.stringContaining('java.lang.Exception: three')],
      ['', 'Syntax error in row 3\n'],
    ]);
    await toolingEval(repl.evaluator, '(.println System/err "five")');
    await expect.poll(() => repl.stray).toContain('five\n');
  });

  test('what a connection installs goes with it', async () => {
    const installed = "[System/out System/err load load-file (.getRawRoot #'*out*) @@#'clojure.core/tapset]";
    await repl.run([`(def before ${installed})`]);
    const second = await another(repl);
    expect(await repl.texts([`(= before ${installed})`])).toEqual(['false']);
    second.close();
    await expect.poll(() => repl.texts([`(= before ${installed})`])).toEqual(['true']);
  });

  if (name === 'socket') return;

  test('input belongs to the form that reads it, and can end', async () => {
    const input = async (index) => ['one', undefined, '(3) 4', 'é'][index];
    expect(await repl.texts(['(read-line)', '(read-line)', '(read)', '(read-line)'], { input })).toEqual([
      '"one"',
      'nil',
      '(3)',
      '"é"',
    ]);
  });

  test('after an interrupt no later form runs, even if the code catches it', async () => {
    const caught = '(try (println "in") (Thread/sleep 600000) (catch InterruptedException _ :caught))';
    const { batch, heard } = repl.start(['1', caught, `(spit "${repl.root}/ran" "")`]);
    await expect.poll(() => heard[1]?.out).toBe('in\n');
    await repl.evaluator.user.interrupt();
    await batch.ended;
    expect(heard.map(textOf)).toEqual(['1', 'interrupted']);
    expect([await repl.texts(['2']), existsSync(`${repl.root}/ran`)]).toEqual([['2'], false]);
  });

  test('a busy loop that the JVM cannot stop is said to run on', async () => {
    const version = (text) => `(System/setProperty "java.specification.version" ${text})`;
    await repl.run([`(def real ${version('"21"')})`, '(def spin (atom true))']);
    onTestFinished(() => repl.run([version('real'), '(reset! spin false)']));
    const { heard } = repl.start(['(do (println "in") (while @spin))']);
    await expect.poll(() => heard[0]?.out).toBe('in\n');
    await repl.evaluator.user.interrupt();
    await expect.poll(() => heard[0].err).toMatch(/still running.*allowAttachSelf/);
  });

  test('class loaders do not pile up, and classes still resolve', async () => {
    const depth = '(count (take-while some? (iterate #(.getParent %) (clojure.lang.RT/baseLoader))))';
    const depths = async () => [
      ...(await repl.texts([depth])),
      (await toolingEval(repl.evaluator, depth)).text,
    ];
    await repl.run(['(defrecord Kept [a])']);
    const before = await depths();
    for (let round = 0; round < 10; round++) await depths();
    expect(await depths()).toEqual(before);
    expect(await repl.texts(['(instance? user.Kept (->Kept 1))'])).toEqual(['true']);
  });
});
