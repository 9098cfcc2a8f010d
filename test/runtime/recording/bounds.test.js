// What a recording holds, what it shows of it, and what it leaves behind.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startNrepl } from '../../../scripts/jvm.mjs';
import { toolingEval } from '../../../src/repl/evaluator.ts';
import { builtinLaunch } from '../../../src/repl/launch/builtin.ts';
import { Server } from '../../../src/repl/launch/server.ts';
import { Lifetime } from '../../../src/repl/lifetime.ts';
import { qualified } from '../../../src/repl/runtime/modules.ts';
import { freshNamespace, lookAt, startRecording, stopRecording, valueIn } from '../../support/recording.js';
import { Repl } from '../../support/runtimes.js';
import { QUICK_JVM } from '../../support/servers.js';

const [jvm, nbb] = [new Repl(), new Repl()];
const lifetime = new Lifetime();
let server;

beforeAll(async () => {
  const builtin = new Server(builtinLaunch(import.meta.dirname), lifetime, () => {});
  server = await startNrepl([], [...QUICK_JVM, '-Xmx128m']);
  await Promise.all([
    jvm.open(server.port, server.cwd),
    nbb.open((await builtin.listening).port, server.cwd),
  ]);
});

afterAll(async () => {
  for (const repl of [jvm, nbb]) repl.close();
  lifetime.end('Closed.');
  await server.stop();
});

/** Defines and records a function in a new namespace. */
async function recorded(repl, code, before) {
  const ns = await freshNamespace(repl);
  const value = (text) => valueIn(repl, ns, text);
  if (before) await value(before);
  await value(code);
  const { key, refusal } = await startRecording(repl, ns, code);
  const ask = (name, question) => repl.evaluator.runtime.call(`recording/${name}`, { key, ...question });
  const calls = async () => (await ask('list-calls', { questions: [{ key, scope: 0 }] }))[0];
  return { ns, key, refusal, value, ask, calls, look: () => lookAt(repl, key) };
}

describe.each([
  ['the JVM', jvm],
  ['nbb', nbb],
])('on %s', (_, repl) => {
  test('the first calls, the latest and those that threw are kept', async () => {
    const f = await recorded(repl, '(defn f [n] (when (= 500 n) (throw (ex-info "no" {}))) n)');
    await f.value('(dotimes [n 1000] (try (f (inc n)) (catch #?(:clj Exception :cljs :default) _)))');
    const { total, calls } = await f.calls();
    const from = (first, length) => Array.from({ length }, (_, at) => first + at);
    expect(total).toBe(1000);
    expect(calls.map(({ number }) => number)).toEqual([...from(1, 10), 500, ...from(971, 30)]);
    expect(calls[10]).toMatchObject({ state: 'threw', bindings: [{ text: '500' }] });
  });

  test('a call that is dropped while it runs is still kept if it throws, and recursion shows the outermost', async () => {
    const f = await recorded(
      repl,
      '(defn f [n] (if (= :outer n) (do (dotimes [i 50] (f i)) (throw (ex-info "no" {}))) n))',
    );
    await f.value('(do (dotimes [i 20] (f i)) (try (f :outer) (catch #?(:clj Exception :cljs :default) _)))');
    expect(await f.look()).toMatchObject({
      call: { number: 21, total: 71, state: 'threw' },
      bindings: { n: ':outer' },
    });
  });

  test('showing and inspecting realise nothing, wherever the lazy value is', async () => {
    const f = await recorded(
      repl,
      '(defn f [xs] (let [m {:in [xs]} a (atom xs) d (delay xs) e (eduction (map log!) [1])] (first xs)))',
      '(def seen (atom [])) (defn log! [x] (swap! seen conj x) x)',
    );
    await f.value('(f (map log! (iterate inc 1)))');
    const { bindings, serial, definition } = await f.look();
    expect(bindings).toMatchObject({
      xs: '(1 ...)',
      m: '{:in [(1 ...)]}',
      a: expect.stringContaining('(1 ...)'),
    });
    const site = definition.sites.findIndex(({ name }) => name === 'm');
    const { value } = await f.ask('open-value', { serial, site });
    expect(
      await repl.evaluator.runtime.call('inspect/print-whole', { id: value.id, most: 99 }),
    ).toMatchObject({
      text: '{:in [(1 ...)]}',
    });
    expect(await f.value('@seen')).toBe('[1]');
  });

  test('a parameter that a macro has renamed shows under its own name', async () => {
    const macro =
      '(defmacro defchecked [name [p] body] (let [g (with-meta (gensym) (meta p))] `(defn ~name [~g] (let [~(with-meta p {}) ~g ~(with-meta p {}) (inc ~g)] ~body))))';
    const f = await recorded(repl, '(defchecked f [days] (inc days))', macro);
    await f.value('(f 4)');
    expect((await f.look()).bindings).toEqual({ days: '5' });
  });

  test('a long map starts with what a step has changed, or else with the keys that the code names', async () => {
    const f = await recorded(
      repl,
      '(defn f [request] (let [id (:id (:params request))] (-> request stamp (assoc :view id))))',
      '(defn stamp [request] (assoc-in request [:params :at] 7))',
    );
    await f.value(
      '(f (assoc (zipmap (map (comp keyword str) "abcdefghijkl") (range)) :params {:a 0 :id 1}))',
    );
    const { bindings, values, call } = await f.look();
    expect(bindings.request).toMatch(/^\{:params \{:id 1, :a 0\}, .*:l 11/);
    expect(values.map((value) => value?.text.slice(0, 16))).toContain('{:params {:at 7,');
    expect(call.value.text).toMatch(/^\{:view 1, /);
  });

  test.each([
    ['a binding', '(defn f [n] (let [xs (items n)] (reduce + (map count xs))))', '(f N)'],
    ['a result that the caller streams', '(defn f [n] (items n))', '(reduce + (map count (f N)))'],
    [
      'a sequence inside a collection',
      '(defn f [n] {:body [(items n)]})',
      '(reduce + (map count (first (:body (f N)))))',
    ],
  ])('%s is cut once it has grown long', async (_, code, call) => {
    // On the JVM, all the items would be four times the heap.
    const n = repl === jvm ? 2_000_000 : 40_000;
    const items = '(defn items [n] (map (fn [_] #?(:clj (byte-array 256) :cljs (js/Array. 256))) (range n)))';
    const f = await recorded(repl, code, items);
    expect(await f.value(call.replace('N', n))).toBe(String(256 * n));

    const { serial, definition, emptied } = await f.look();
    const site = definition.sites.findIndex(({ name }) => name === 'xs');
    const { value } = await f.ask('open-value', site < 0 ? { serial, scope: 0 } : { serial, site });
    const held = `(let [x (${qualified('values/fetch')} ${value.id})] (count (if (map? x) (first (:body x)) x)))`;
    expect([emptied, await f.value(held)]).toEqual([null, '1001']);
  });

  test('a function that is defined anew is recorded before the next form runs', async () => {
    const f = await recorded(repl, '(defn f [a] a)');
    await repl.run(['(defn f [b] (inc b))', '(f 1)'].map((code) => ({ code, ns: f.ns })));
    expect(await f.look()).toMatchObject({ bindings: { b: '1' }, call: { total: 1 } });
    await f.value('(def f (memoize f))');
    expect(await f.look()).toMatchObject({ replaced: true });
  });

  test('when the editor leaves, the plain function is back, and one that was taken by value is switched off', async () => {
    const leaving = await new Repl().open(repl.port, server.cwd);
    const f = await recorded(
      leaving,
      '(defn ^:kept f [a] a)',
      '(declare f) (def roots (atom [])) (add-watch (var f) 0 #(swap! roots conj %4))',
    );
    const value = (code) => valueIn(repl, f.ns, code);
    expect((await startRecording(repl, f.ns, '(defn f [a] a)')).refusal).toBe(
      'another editor is recording it',
    );
    const on = Number(await value(`(count @${qualified('frames/switched-on')})`));
    leaving.close();
    await expect.poll(() => value(`(count @${qualified('frames/switched-on')})`)).toBe(String(on - 1));
    expect(await value('[(identical? f (first @roots)) ((second @roots) 1) (:kept (meta (var f)))]')).toBe(
      '[true 1 true]',
    );
  });
});

test("a JavaScript object's getter is not run, and is not shown as nil", async () => {
  const f = await recorded(nbb, '(defn f [o] 1)');
  await f.value('(f (js/Object.defineProperty #js {:a 1} "b" #js {:enumerable true :get #(throw "ran")}))');
  expect((await f.look()).bindings.o).toBe('#js {:a 1, :b ...}');
});

test('a sequence that another thread is realising is shown without waiting for it', async () => {
  const f = await recorded(jvm, '(defn f [xs] (count xs))', '(def gate (promise)) (def entered (promise))');
  await f.value('(do (future (f (cons 1 (lazy-seq (lazy-seq (deliver entered 1) @gate))))) @entered)');
  expect(await f.look()).toMatchObject({ bindings: { xs: '(1 ...)' }, call: { state: 'running' } });
  await f.value('(deliver gate nil)');
  await expect.poll(async () => (await f.look()).bindings.xs).toBe('(1)');
});

test.each([
  ['(defn f {:inline (fn [a] a)} [a] a)', 'nil', 'it is inlined'],
  ['(defn f [a] a)', '(alter-var-root (var f) memoize)', 'other code has wrapped or replaced it'],
])('%s is refused after %s', async (code, after, reason) => {
  const ns = await freshNamespace(jvm);
  await jvm.run([code, after].map((each) => ({ code: each, ns })));
  expect((await startRecording(jvm, ns, code)).refusal).toContain(reason);
});

test('under a real server, the values of eight threads are never mixed', async () => {
  const f = await recorded(
    jvm,
    `(defn handler [id]
       (let [twice (* 2 id)
             _ (Thread/yield)
             parts (mapv (fn [part] (Thread/yield) (+ id part)) [0 0])]
         (-> parts first (+ twice))))`,
  );
  const port = await f.value(`
    (let [server (com.sun.net.httpserver.HttpServer/create (java.net.InetSocketAddress. "127.0.0.1" 0) 0)
          pool (java.util.concurrent.Executors/newFixedThreadPool 8)]
      (def stop #(do (.stop server 0) (.shutdown pool)))
      (.createContext server "/"
        (reify com.sun.net.httpserver.HttpHandler
          (handle [_ exchange]
            (.add (.getResponseHeaders exchange) "answer" (str (handler (Long/parseLong (subs (str (.getRequestURI exchange)) 1)))))
            (.sendResponseHeaders exchange 204 -1)
            (.close exchange))))
      (doto server (.setExecutor pool) .start)
      (.getPort (.getAddress server)))`);

  let left = 8;
  const client = async (_, thread) => {
    for (let id = thread * 1000; id < thread * 1000 + 60; id++)
      expect((await fetch(`http://127.0.0.1:${port}/${id}`)).headers.get('answer')).toBe(String(3 * id));
    left--;
  };
  const isOneCall = ({ bindings, values, call }) => {
    const id = Number(bindings.id);
    const own = ['', '0', `${id}`, `${2 * id}`, `${3 * id}`, `[${id} ${id}]`];
    expect(values.flatMap((value) => (value && !own.includes(value.text) ? value.text : []))).toEqual([]);
    if (call.value) expect(call.value.text).toBe(String(3 * id));
  };
  const watch = async () => {
    while (left > 0) {
      const look = await f.look();
      if (look.bindings.id) isOneCall(look);
    }
  };
  await Promise.all([...Array.from({ length: 8 }, client), watch()]);
  await f.value('(stop)');

  const { total, calls } = await f.calls();
  expect([total, calls.length >= 40]).toEqual([480, true]);
  for (const { number } of calls.filter((_, at) => at % 4 === 0)) {
    await f.ask('choose', { scope: 0, to: number });
    const look = await f.look();
    expect(look.call.number).toBe(number);
    isOneCall(look);
  }
});

describe('while the JVM compiles a recorded function, the editor is answered on another thread', () => {
  const CODE = '(defn f [x] (held x))';

  /** A function whose macro waits for a permit each time that it expands. */
  async function gated() {
    const ns = await freshNamespace(jvm);
    await valueIn(jvm, ns, '(def gate (java.util.concurrent.Semaphore. 100))');
    await valueIn(jvm, ns, '(defmacro held [x] (.acquireUninterruptibly gate) x)');
    await valueIn(jvm, ns, CODE);
    const tool = async (code) => (await toolingEval(jvm.evaluator, code, ns)).text;
    const waits = () => expect.poll(() => tool('(.hasQueuedThreads gate)')).toBe('true');
    return { ns, tool, waits };
  }

  test('one that is defined anew is never gone', async () => {
    const { ns, tool, waits } = await gated();
    const { key } = await startRecording(jvm, ns, CODE);
    // The one permit is for the cell itself.
    await tool('(do (.drainPermits gate) (.release gate))');
    const running = valueIn(jvm, ns, CODE);
    await waits();
    const { gone } = await lookAt(jvm, key);
    await tool('(.release gate 100)');
    await running;
    expect(gone).toBeFalsy();
  });

  test('one that was dropped meanwhile, as after an interrupt, is put back', async () => {
    const { ns, tool, waits } = await gated();
    await tool('(do (def plain f) (.drainPermits gate))');
    const starting = startRecording(jvm, ns, CODE, { key: 0 });
    await waits();
    await stopRecording(jvm, 0);
    await tool('(.release gate 100)');
    await starting;
    expect(await tool('(identical? plain f)')).toBe('true');
  });
});
