import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { mergeReports, readReport, verdictOf } from '../../src/repl/runtime/test-report.ts';
import { everyRuntime, textOf } from '../support/runtimes.js';

const repls = everyRuntime();
let namespaces = 0;

/** Defines a fresh namespace with these forms, and returns its name. */
async function define(repl, ...forms) {
  const ns = `suite-${++namespaces}`;
  const code = `(ns ${ns} (:require [clojure.test :as t :refer [are deftest is testing use-fixtures with-test]]))`;
  const heard = await repl.run([{ code }, { code: `(do ${forms.join('\n')})`, ns }]);
  expect(heard.map(({ answer }) => answer.error?.message ?? answer.state)).toEqual(['done', 'done']);
  return ns;
}

/** Starts a namespace's tests. `reports` and `output` fill up by the tests' own names. */
function start({ evaluator }, ns, only) {
  const [reports, output] = [{}, {}];
  const short = (name) => name.slice(ns.length + 1);
  const listener = {
    started(name) {
      output[short(name)] = '';
      const hear = (_, text) => {
        output[short(name)] += text;
      };
      return { output: hear, input: async () => undefined };
    },
    finished(name, report) {
      reports[short(name)] = report;
    },
  };
  const ended = evaluator.tests.list([ns]).then((listed) => {
    const names = only?.map((name) => `${ns}/${name}`) ?? listed.map(({ name }) => name);
    return evaluator.tests.run(names, listener);
  });
  return { reports, output, ended };
}

async function run(repl, ns, only) {
  const { reports, output, ended } = start(repl, ns, only);
  const outcome = await ended;
  const verdicts = Object.fromEntries(Object.entries(reports).map(([name, each]) => [name, verdictOf(each)]));
  return { outcome, reports, output, verdicts };
}

const countsOf = ({ tests, passed, failed, errors }) => `[${tests} ${passed} ${failed} ${errors}]`;

const runTests = (ns) => `#?(
  :clj (let [summary (binding [clojure.test/*test-out* (java.io.StringWriter.)] (clojure.test/run-tests '${ns}))]
         (mapv summary [:test :pass :fail :error]))
  :cljs (js/Promise. (fn [done]
          (defmethod cljs.test/report [:cljs.test/default :end-run-tests] [summary]
            (done (mapv summary [:test :pass :fail :error])))
          (cljs.test/run-tests '${ns}))))`;

const THROW = '(throw (ex-info "no" {}))';
const ANY_ERROR = '#?(:clj Exception :cljs js/Error)';
const REPORT_TYPES = ['fail', 'pass']
  .map(
    (counter) => `(defmethod t/report #?(:clj :own/${counter} :cljs [:cljs.test/default :own/${counter}]) [_]
      (#?(:clj t/inc-report-counter :cljs t/inc-report-counter!) :${counter})
      #?(:clj (t/with-test-out (println "own ${counter}")) :cljs (println "own ${counter}")))`,
  )
  .join('\n');

/** The forms of a namespace with tests, fixtures and a hook. A test calls only those before it. */
function suites(onNbb) {
  const { statement } = fc.letrec((tie) => ({
    statement: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom(
        '(is true)',
        '(is (= [1 {:a 2}] [1 {:a 2}]))',
        '(is (= [1 {:a 2}] [1 {:a 3}]) "why")',
        '(is (pos? -1))',
        '(is nil)',
        `(is ${THROW})`,
        THROW,
        `(is (thrown? ${ANY_ERROR} ${THROW}))`,
        `(is (thrown? ${ANY_ERROR} 1))`,
        `(is (thrown-with-msg? ${ANY_ERROR} #"yes" ${THROW}))`,
        '(are [a b] (= a b) 1 1 2 3)',
        '(t/do-report {:type :own/fail})',
        '(t/do-report {:type :own/pass})',
        '(t/do-report {:type :fail :message "bare"})',
        '(check 1)',
        '(check -1)',
        '(println "noise")',
        '(EARLIER)',
        ...(onNbb
          ? []
          : [
              '@(future (is false))',
              '(doto (Thread. #(binding [t/*test-out* (java.io.StringWriter.)] (is false))) .start .join)',
              '(binding [t/report (fn [_])] (is false))',
              '(binding [t/*report-counters* (ref {})] (is false))',
              '(t/inc-report-counter :fail)',
            ]),
      ),
      fc
        .tuple(
          fc.constantFrom('testing "so"', 'dotimes [_ 3]', 'binding [*print-length* 1 *print-level* 1]'),
          fc.array(tie('statement'), { maxLength: 3 }),
        )
        .map(([opening, body]) => `(${opening} ${body.join(' ')})`),
    ),
  }));
  const definition = fc.tuple(
    fc.constantFrom(
      '(deftest NAME BODY)',
      '(deftest ^:private NAME BODY)',
      '(testing "around" (deftest NAME BODY))',
      '(with-test (defn NAME []) BODY)',
    ),
    fc.array(statement, { maxLength: 4 }),
  );
  const fixture = fc.constantFrom('(f)', '(is true) (f)', '(f) (is false)', '(f) (f)', 'nil');
  const fixtures = fc.array(fc.tuple(fc.constantFrom(':once', ':each'), fixture), { maxLength: 2 });
  const hook = fc.constantFrom(...['', '', '', '(t0)', '(t0) (is false) (t0)', 'nil']);

  return fc
    .tuple(fc.array(definition, { minLength: 1, maxLength: 4 }), fixtures, hook)
    .map(([definitions, used, hooked]) => [
      '(defn check [n] (is (pos? n)))',
      ...definitions.map(([form, body], at) =>
        form
          .replace('NAME', `t${at}`)
          .replace('BODY', body.join(' '))
          .replaceAll('(EARLIER)', at > 0 ? `(t/test-var #'t${at - 1})` : 'nil'),
      ),
      ...used.map(([kind, body]) => `(use-fixtures ${kind} (fn [f] ${body}))`),
      hooked && `(defn test-ns-hook [] ${hooked.replaceAll('(t0)', "(t/test-var #'t0)")})`,
    ]);
}

describe.each(repls)('on %s', (name, repl) => {
  const onNbb = name === 'nbb';
  const value = async (code, ns = 'user') => textOf((await repl.run([{ code, ns }]))[0]);

  test('the counts are those of run-tests', async () => {
    await define(repl, REPORT_TYPES);
    const agrees = async (forms) => {
      const ns = await define(repl, ...forms);
      const { outcome, reports } = await run(repl, ns);
      expect(outcome).toMatchObject({ state: 'done' });
      expect(countsOf(mergeReports(Object.values(reports)))).toBe(await value(runTests(ns)));
      for (const report of Object.values(reports))
        expect(report.failures.length > 0).toBe(verdictOf(report) === 'failed');
    };
    const runs = fc.readConfigureGlobal().numRuns / (name === 'socket' ? 60 : 10);
    await fc.assert(fc.asyncProperty(suites(onNbb), agrees), { numRuns: Math.ceil(runs) });
  });

  // The socket REPL runs the same code as nREPL, over another channel.
  if (name === 'socket') return;

  test('print settings and 150,000 assertions hide no failure, and *1 stays', async () => {
    const ns = await define(
      repl,
      '(deftest many (dotimes [i 150000] (is (< i 149998))))',
      '(deftest deep (is (= {:a [[1 2 3]]} {:a [[1 2 4]]})))',
    );
    await value('(do (set! *print-length* 1) #?(:bb nil :clj (set! *print-level* 1)) :before)');
    const { reports } = await run(repl, ns);
    expect(await value('*1')).toBe(':before');
    await value('(do (set! *print-length* nil) #?(:bb nil :clj (set! *print-level* nil)))');
    expect(reports.many).toMatchObject({
      passed: 149_998,
      failed: 2,
      failures: [{ times: 2, actual: { text: '(not (< 149998 149998))' } }],
    });
    expect(reports.deep.failures[0].comparison.actual.text).toBe('{:a [[1 2 4]]}');
  });

  test('a failed = tells where its sides differ', async () => {
    const cases = [
      ['1 2', ['[] 1 2']],
      ['(inc 1) 3', ['[] 3 2']],
      ['1 1 2', ['[] 1 2']],
      ['{:a {"b" [1 2]}} {:a {"b" [1 3]}}', ['[:a "b" 1] 2 3']],
      ['{:a 1 :b nil} {:a 1 :c nil}', ['[:b] nil -', '[:c] - nil']],
      ['#{1 2} #{2 nil}', ['[] 1 -', '[] - nil']],
      ['[1 2 3 4] (list 1 3 4)', ['[1] 2 -']],
      ['[1 1] [1 1 1]', ['[2] - 1']],
      ['[1 2] []', ['[] [1 2] []']],
      ['(range 5000) (assoc (vec (range 5000)) 4321 :x)', ['[4321] 4321 :x']],
      ['{:x 1} (->Point 1)', [expect.stringMatching(/^\[\] {:x 1} #.*Point{:x 1}$/)]],
      ['[0 1] (range)', expect.arrayContaining(['[2] - 2'])],
      ['[0] (cons 1 (lazy-seq (throw (ex-info "late" {}))))', []],
    ];
    const long = '(apply str (repeat 9000 "a"))';
    const ns = await define(
      repl,
      '(defrecord Point [x])',
      ...cases.map(([sides], at) => `(deftest t${at} (is (= ${sides})))`),
      `(deftest text (is (= (str ${long} "b") (str ${long} "c"))))`,
      '(deftest alike (is (= #"a" #"a")))',
    );
    const { reports } = await run(repl, ns);
    const comparison = (test) => reports[test].failures[0].comparison;
    const told = ({ path, expected, actual }) =>
      `[${path.join(' ')}] ${expected?.text ?? '-'} ${actual?.text ?? '-'}`;
    for (const [at, [sides, wanted]] of cases.slice(0, -1).entries())
      expect(comparison(`t${at}`).differences.map(told), sides).toEqual(wanted);
    expect(comparison('t11').partial).toBe(true);
    expect(verdictOf(reports.t12)).toBe('failed');
    expect(comparison('text').differences).toMatchObject([
      { skipped: 8800, actual: { text: `"${'a'.repeat(200)}c"` } },
    ]);
    expect(comparison('alike').differences[0].types).toHaveLength(2);
  });

  test('each test has its own verdict and output, inside one :once fixture', async () => {
    const ns = await define(
      repl,
      REPORT_TYPES,
      '(def opened (atom 0))',
      '(use-fixtures :once (fn [f] (swap! opened inc) (f)))',
      '(use-fixtures :each (fn [f] (println "set up") (f)))',
      '(deftest good (println "mine") (is 1))',
      '(deftest idle)',
      '(deftest custom (t/do-report {:type :own/fail}))',
      '(deftest throws (throw (ex-info "outer" {:row 17} (ex-info "inner" {}))))',
    );
    const { verdicts, output, reports } = await run(repl, ns, ['good', 'idle', 'custom', 'throws', 'gone']);
    expect(verdicts).toEqual({
      good: 'passed',
      idle: 'empty',
      custom: 'failed',
      throws: 'failed',
      gone: 'empty',
    });
    expect(output).toMatchObject({ good: 'set up\nmine\n', custom: 'set up\n', throws: 'set up\n' });
    expect(reports.custom.failures[0].message).toBe('own fail');
    expect(reports.throws.failures[0].error).toMatchObject({
      message: 'inner',
      wrappers: [{ message: 'outer', data: { text: '{:row 17}' } }],
    });
    expect(await value('@opened', ns)).toBe('1');
  });

  test('a tap is the output of the test that made it', async () => {
    const ns = await define(repl, '(deftest a (tap> :a))', '(deftest b (tap> :b))');
    expect((await run(repl, ns)).output).toEqual({ a: 'tap> :a\n', b: 'tap> :b\n' });
  });

  test('a fixture that throws ends the run, and earns no tick', async () => {
    const ns = await define(repl, `(use-fixtures :once (fn [f] (f) ${THROW}))`, '(deftest good (is 1))');
    expect(await run(repl, ns)).toMatchObject({
      outcome: { state: 'failed', error: { message: 'no' } },
      verdicts: expect.not.objectContaining({ good: 'passed' }),
    });
  });

  if (onNbb) {
    test('async tests and fixtures are waited for, also if they throw', async () => {
      const later = (code) => `(t/async done (js/setTimeout (fn [] ${code} (done))))`;
      const ns = await define(
        repl,
        `(use-fixtures :each {:before #${later('(println "in")')} :after #(println "out")})`,
        `(deftest slow ${later('(is (= 1 2))')})`,
        `(deftest timer ${later(THROW)})`,
        '(deftest rejects (t/async done (.then (js/Promise.reject (js/Error. "no")) done)))',
        `(deftest at-once (t/async done ${THROW}))`,
        `(deftest good ${later('(is 1)')})`,
      );
      const { reports, output } = await run(repl, ns);
      expect(Object.values(reports).map(countsOf)).toEqual([
        '[1 0 1 0]',
        ...Array(3).fill('[1 0 0 1]'),
        '[1 1 0 0]',
      ]);
      expect(output.good).toBe('in\nout\n');
    });
    return;
  }

  test('a test-ns-hook decides what runs, and each test keeps its own assertions', async () => {
    const ns = await define(
      repl,
      '(deftest inner (is false))',
      '(deftest outer (is 1) (inner) (is 2))',
      '(deftest left-out (is false))',
      '(defn test-ns-hook [] (outer))',
    );
    expect((await run(repl, ns)).verdicts).toEqual({ inner: 'failed', outer: 'passed', 'left-out': 'empty' });
    expect((await run(repl, ns, ['left-out'])).verdicts).toEqual({ 'left-out': 'failed' });
    const bare = await define(repl, '(defn test-ns-hook [] (is false))');
    expect((await run(repl, bare)).verdicts).toEqual({ 'test-ns-hook': 'failed' });
  });

  test('a test may add a method to report', async () => {
    const ns = await define(
      repl,
      '(deftest adds (defmethod t/report ::late [_] (t/inc-report-counter :pass)) (t/do-report {:type ::late}))',
    );
    expect((await run(repl, ns)).verdicts).toEqual({ adds: 'passed' });
  });

  test('an interrupt ends the run, and the fixtures still clean up', async () => {
    const sleeps =
      '(swap! events conj :test) (println "asleep") (is (Thread/sleep 600000)) (swap! events conj :on)';
    const ns = await define(
      repl,
      '(def events (atom []))',
      '(use-fixtures :once (fn [f] (f) (swap! events conj :clean)))',
      `(deftest a ${sleeps}) (deftest b ${sleeps})`,
    );
    const { output, reports, ended } = start(repl, ns);
    await expect.poll(() => Object.values(output)).toEqual(['asleep\n']);
    await repl.evaluator.user.interrupt();
    expect(await ended).toEqual({ state: 'interrupted' });
    await expect.poll(() => value('@events', ns)).toBe('[:test :clean]');
    expect(reports).toEqual({});
  });
});

test.each([[undefined], [{ test: 1, pass: 3 }], [{ test: 1, pass: 3, fail: 0, error: 0 }]])(
  'the report %j is not whole, so it has failed',
  (json) => expect(verdictOf(readReport(json, {}))).toBe('failed'),
);
