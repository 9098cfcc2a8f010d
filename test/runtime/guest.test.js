// What the runtime does to a running application: over a bad link, beside other editors, and after it has gone.
import { existsSync } from 'node:fs';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startLink } from '../../scripts/link.mjs';
import { startRecording } from '../support/recording.js';
import { PLAIN, Repl, textOf } from '../support/runtimes.js';
import { sharedJvm } from '../support/servers.js';

const jvm = sharedJvm();
/** Stands for the application, and for a client that is not ours. */
const app = new Repl();

/** nREPL and Clojure keep idle threads in pools, which come and go by themselves. */
const SETUP = `(do
  (Thread/setDefaultUncaughtExceptionHandler
    (reify Thread$UncaughtExceptionHandler (uncaughtException [_ _ e] (.printStackTrace e))))
  (def taps (atom 0))
  (add-tap (fn [_] (swap! taps inc)))
  (defn thread [f] (doto (Thread. ^Runnable f) .start))
  (defn heap [] (System/gc) (let [r (Runtime/getRuntime)] (- (.totalMemory r) (.freeMemory r))))
  (defn installed []
    {:load [load load-file] :tap [tap> @@#'clojure.core/tapset]
     :streams [System/out System/err (.getRawRoot #'*out*) (.getRawRoot #'*err*)]
     :handler (Thread/getDefaultUncaughtExceptionHandler)
     :watches (.getWatches @#'clojure.core/*loaded-libs*)
     :dynamic (.isDynamic (requiring-resolve 'clojure.spec.alpha/macroexpand-check))
     :sessions (set (keys @@#'nrepl.middleware.session/sessions))
     :clients (mapcat #(some-> (ns-resolve % 'clients) deref deref keys) (filter #(re-find #"^clj-notebook.*core$" (str %)) (all-ns)))
     :wrappers (seq (some-> (resolve 'clj-notebook.shared/wrappers) deref deref))
     :threads (set (remove #(re-find #"^clojure-agent-|^nREPL-(handler|transport|worker|ephemeral|thread-reaper)|^process reaper" %)
                           (map #(.getName %) (keys (Thread/getAllStackTraces)))))})
  (def before (installed))
  (defn changes [] (into {} (remove (fn [[k v]] (= v (before k)))) (installed))))`;

beforeAll(async () => {
  await app.open(jvm.port, jvm.cwd, PLAIN);
  expect(await app.value(SETUP)).toBe("#'user/changes");
});
afterAll(() => app.close());

const isAsBefore = () => expect.poll(() => app.value('(changes)'), { interval: 100 }).toBe('{}');

/** An editor behind a link of its own. */
async function editor(options, port = jvm.port) {
  const link = await startLink(port, options);
  const repl = await new Repl().open(link.port, jvm.cwd);
  onTestFinished(() => repl.close().then(() => link.drop()));
  return Object.assign(repl, { link });
}

const total = (text, noun) =>
  [...text.matchAll(new RegExp(`^Dropped .*?([\\d,]+) ${noun}`, 'gm'))].reduce(
    (sum, [, amount]) => sum + Number(amount.replaceAll(',', '')),
    0,
  );

test('without the runtime, nothing is loaded, wrapped or rebound', async () => {
  const names = '(count (filter #(re-find #"clj-notebook" (str %)) (all-ns)))';
  expect([await app.value(names), await app.value('(changes)')]).toEqual(['0', '{}']);
});

describe('over a bad link', () => {
  const LINES = 60_000;
  const PADDING = 'x'.repeat(200);

  test('no thread of the application waits, memory is bounded, and what is dropped is counted', async () => {
    const repl = await editor();
    const print = (how) => `(dotimes [i ${LINES}] (${how} (str "line " i " ${PADDING}")))`;
    const [, cell] = await repl.run(['(def go (promise))', `(def started (future @go ${print('println')}))`]);
    const heap = Number(await app.value('(heap)'));

    repl.link.stall();
    const tapped = await app
      .value(`(let [tapped (atom 0)]
      (deliver go 1)
      (run! #(.join %) [(thread #${print('.println System/out')})
                        (thread #${print('println')})
                        (thread #(dotimes [i ${LINES}] (when (tap> [i "${PADDING}"]) (swap! tapped inc))))])
      @started
      @tapped)`)
      .then(Number);
    await expect.poll(() => app.value('@taps')).toBe(String(tapped));
    // 38 million characters have been printed.
    expect(Number(await app.value('(heap)')) - heap).toBeLessThan(20e6);

    repl.link.resume();
    const whole = (text) => text.match(new RegExp(`^line \\d+ ${PADDING}$`, 'gm'))?.length ?? 0;
    const counts = () => ({
      log: whole(repl.stray) + total(repl.stray, 'line'),
      cell: whole(cell.out) + total(cell.err, 'line'),
      taps: (repl.stray.match(/^tap> /gm)?.length ?? 0) + total(repl.stray, 'tap'),
    });
    await expect.poll(counts, { interval: 200 }).toEqual({ log: 2 * LINES, cell: LINES, taps: tapped });
    expect(total(repl.stray, 'line')).toBeGreaterThan(LINES);
    expect(await repl.texts(['(+ 1 2)'])).toEqual(['3']);
  });

  test("a cell's own flood waits for the link, loses nothing, and holds up no one else", async () => {
    const repl = await editor();
    const flood = `(do (def flooder (Thread/currentThread)) (dotimes [i ${LINES}] (println i "${PADDING}")))`;
    await repl.run(['(def flooder nil)']);
    repl.link.stall();
    const { batch, heard } = repl.start([flood]);
    const isSending = '(boolean (some #(re-find #"Socket" (str %)) (some-> flooder .getStackTrace)))';
    await expect.poll(() => app.value(isSending)).toBe('true');
    expect(await app.value('(.join (thread #(dotimes [_ 99] (.println System/out "free") (tap> 1))))')).toBe(
      'nil',
    );
    repl.link.resume();
    await batch.ended;
    expect([heard[0].out.split('\n').length - 1, heard[0].err]).toEqual([LINES, '']);
  });

  test('a cell is one request, also over a slow link', async () => {
    const repl = await editor({ roundTrip: 50 });
    await repl.run(['1']);
    const before = repl.link.requests;
    const [cell] = await repl.run(['(do (println "a") (tap> 1) (.println System/out "b") {:a 1})']);
    expect([textOf(cell), cell.out.split('\n').sort(), repl.link.requests - before]).toEqual([
      '{:a 1}',
      ['', 'a', 'b', 'tap> 1'],
      1,
    ]);
  });

  test('a cell runs to its end when the link drops, and then all is cleared up', async () => {
    const repl = await editor();
    await repl.run(['(def go (promise))']);
    const { batch, heard } = repl.start([
      `(do (println "in") @go (println "on") (spit "${jvm.cwd}/end" ""))`,
    ]);
    await expect.poll(() => heard[0]?.out).toBe('in\n');
    repl.link.drop();
    await expect(batch.ended).rejects.toThrow('closed the connection');
    await expect
      .poll(() => app.value('(sort (keys (changes)))'), { interval: 100 })
      .toBe('(:sessions :threads)');
    await app.value('(deliver go 1)');
    await isAsBefore();
    expect([existsSync(`${jvm.cwd}/end`), jvm.errors()]).toEqual([true, '']);
  });
});

describe('output', () => {
  test("is a cell's if its thread started or was handed the work, and else the log's", async () => {
    const repl = await editor();
    await app.value(
      `(do (def turn (promise)) (def others (thread #(do @turn (.println System/out "other") (println "plain") (tap> :other)))))`,
    );
    await app.value(`(do (def ^java.util.concurrent.ExecutorService pool (java.util.concurrent.Executors/newFixedThreadPool 1))
      (defn submit [^Runnable f] (.get (.submit pool f))))`);
    const heard = await repl.run([
      '(do (def late (promise)) (thread (fn [] (thread #(do @late (.println System/out "grandchild") (tap> :mine))))) 1)',
      '(do (deliver turn 1) (.join others) @(future (.println System/out "future")))',
      '(submit #(println "pool"))',
      '(do (deliver late 1) (submit (bound-fn* #(.println System/out "bound"))))',
    ]);
    await app.value(
      '(do (submit #(.println System/out "reused")) (.shutdown pool) @(future (.println System/out "theirs")))',
    );
    await expect
      .poll(() => [heard.map(({ out }) => out), repl.stray.split('\n').sort()])
      .toEqual([
        ['grandchild\ntap> :mine\n', 'future\n', 'pool\n', 'bound\n'],
        ['', 'other', 'plain', 'reused', 'tap> :other', 'theirs'],
      ]);
  });

  test("of one editor's cell goes to the other's log", async () => {
    const [first, second] = [await editor(), await editor()];
    await app.value('(def go (promise))');
    const waiting = second.start(['@go']);
    const [cell] = await first.run(['(do (.println System/out "a") (tap> 1) nil)']);
    await expect.poll(() => second.stray).toBe('a\ntap> 1\n');
    await app.value('(deliver go 1)');
    await waiting.batch.ended;
    expect([cell.out, first.stray, waiting.heard[0].out]).toEqual(['a\ntap> 1\n', '', '']);
  });
});

test('editors that come, work, leave and are killed in any order leave nothing, and no error', async () => {
  app.write('seeded/lib.clj', '(ns seeded.lib)');
  const step = fc.record({
    who: fc.nat(2),
    // An editor that is not connected connects, whatever its step.
    does: fc.constantFrom('works', 'works', 'leaves', 'leaves', 'is killed', 'is reset'),
    during: fc.constantFrom('nothing', 'nothing', '(Thread/sleep 300)', '(read-line)'),
  });
  let marks = 0;

  const work = async (repl, editors) => {
    const mark = `mark ${++marks}\n`;
    const [{ out, loaded }] = await repl.run([
      `(do (.print System/out ${JSON.stringify(mark)}) (require 'seeded.lib :reload) (tap> 1))`,
    ]);
    expect([out, loaded.filter(({ ns }) => ns === 'seeded.lib').length]).toEqual([`${mark}tap> 1\n`, 1]);
    for (const other of editors.filter((each) => each && each !== repl))
      await expect.poll(() => other.stray.split(mark).length - 1).toBe(1);
  };

  const go = async (repl, { does, during }) => {
    if (during !== 'nothing') {
      const { batch, heard } = repl.start([`(do (println "in") ${during})`], {
        input: () => new Promise(() => {}),
      });
      batch.ended.catch(() => undefined);
      await expect.poll(() => heard[0]?.out).toBe('in\n');
    }
    if (does === 'is killed' || does === 'is reset') repl.link.drop({ reset: does === 'is reset' });
    else await repl.close();
  };

  const history = fc.tuple(fc.array(step, { minLength: 8, maxLength: 14 }), fc.tuple(step, step, step));
  await fc.assert(
    fc.asyncProperty(history, async ([steps, lastSteps]) => {
      const editors = [];
      for (const next of steps) {
        const repl = editors[next.who];
        if (!repl) editors[next.who] = await editor();
        else if (next.does === 'works') await work(repl, editors);
        else {
          editors[next.who] = undefined;
          await go(repl, next);
        }
      }
      for (const repl of editors.filter(Boolean)) await work(repl, editors);
      for (const [who, repl] of editors.entries()) if (repl) await go(repl, lastSteps[who]);
      await isAsBefore();
      expect(jvm.errors()).toBe('');
    }),
    { numRuns: Number(process.env.RUNS ?? 3), endOnFailure: true },
  );
});

test('an editor that is killed while a recording is being compiled leaves the plain function', async () => {
  const code = '(defn slow [x] (held-up x))';
  await app.value(`(do (def gate nil) (def reached (promise))
    (defmacro held-up [x] (when gate (deliver reached true) @gate) x))`);
  await app.value(`(do ${code} (def plain slow) (def gate (promise)))`);
  const repl = await editor();
  startRecording(repl, 'user', code).catch(() => undefined);
  await expect.poll(() => app.value('(realized? reached)'), { interval: 100 }).toBe('true');
  repl.link.drop();
  await expect.poll(() => app.value('(contains? (changes) :load)'), { interval: 100 }).toBe('false');
  await app.value('(deliver gate 1)');
  await isAsBefore();
  expect([await app.value('(identical? plain slow)'), jvm.errors()]).toEqual(['true', '']);
});

test('an editor on a socket REPL that is killed leaves nothing', async () => {
  const start = `(.getLocalPort (clojure.core.server/start-server {:name "s" :address "127.0.0.1" :port 0 :accept 'clojure.core.server/repl}))`;
  const repl = await editor({}, Number(await app.value(start)));
  expect(await repl.texts(['(tap> 1)'])).toEqual(['true']);
  repl.link.drop();
  await app.value('(clojure.core.server/stop-server "s")');
  await isAsBefore();
  expect(jvm.errors()).toBe('');
});

describe('require and load', () => {
  /** Each file counts its loads, and throws half way while its name is in `failing`. */
  const FILES = {
    a: '(ns $.a (:require [$.b :as b]))',
    b: '(ns $.b (:require [$.c]))',
    c: '(ns $.c) (load "part")',
    part: "(in-ns '$.c)",
    loop: '(ns $.loop (:require [$.pool]))',
    pool: '(ns $.pool (:require [$.loop]))',
  };
  const library = fc.constantFrom('a', 'b', 'c', 'loop', 'missing');
  const call = fc.constantFrom(
    "(require '$.@)",
    "(require '$.@)",
    "(require '$.@ :reload)",
    "(require '$.@ :reload-all)",
    "(require '[$.@ :as $-@])",
    '(load "/$/@")',
    '(load-file "$/@.clj")',
  );
  const step = fc
    .tuple(call, library, fc.subarray(['a', 'b', 'c', 'part'], { maxLength: 1 }))
    .map(([code, name, failing]) => ({ code: code.replaceAll('@', name), failing }));
  let worlds = 0;

  /** Takes the steps on files of their own, and tells after each what came of it and what is loaded. */
  async function play(repl, steps) {
    const world = `w${100_000 + ++worlds}`;
    for (const [name, head] of Object.entries(FILES)) {
      const text = `${head} (swap! user/loads conj :${name}) (when (user/*failing* :${name}) (throw (Exception. "${name}"))) (def ${name}-end 1)`;
      app.write(`${world}/${name}.clj`, text.replaceAll('$', world));
    }
    const own = '(fn [names] (filter #(.startsWith (str %) "$.") (sort names)))';
    const forms = steps.map(
      ({ code, failing }) => `(binding [*failing* #{${failing.map((name) => `:${name}`)}}]
        (reset! loads [])
        [(try ${code} (catch Exception e (map #(.getMessage %) (take-while some? (iterate ex-cause e)))))
         @loads (${own} (loaded-libs)) (map (comp sort keys ns-interns) (${own} (map ns-name (all-ns))))])`,
    );
    const told = await repl.value(`(with-out-str (run! prn [${forms.join(' ')}]))`.replaceAll('$', world));
    return told.replaceAll(world, '$').split('\\n');
  }

  beforeAll(() => app.value('(do (def loads (atom [])) (def ^:dynamic *failing* #{}))'));

  test('do the same for the application with the runtime and without', async () => {
    const histories = fc.sample(
      fc.array(step, { minLength: 6, maxLength: 8 }),
      Number(process.env.RUNS ?? 15),
    );
    const playAll = async () => {
      const told = [];
      for (const steps of histories) told.push(await play(app, steps));
      return told;
    };
    await isAsBefore();
    const without = await playAll();
    await Promise.all([editor(), editor()]);
    expect(await playAll()).toEqual(without);
    expect(without.join()).toMatch(/Cyclic load.*Could not locate|Could not locate.*Cyclic load/);
  });

  test('do the same in a cell, for namespaces that have once loaded', async () => {
    const loaded = { code: "(require '$.a)", failing: [] };
    const steps = fc.array(step, { minLength: 6, maxLength: 8 });
    const histories = fc.sample(steps, Number(process.env.RUNS ?? 15)).map((some) => [loaded, ...some]);
    await isAsBefore();
    const without = [];
    for (const history of histories) without.push(await play(app, history));
    const repl = await editor();
    for (const [index, history] of histories.entries())
      expect(await play(repl, history)).toEqual(without[index]);
  });
});
