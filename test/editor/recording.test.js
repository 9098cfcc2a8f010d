import { describe, expect, test } from 'vitest';
import { bothRepls } from '../support/servers.js';

const TOTAL = `(ns shop)
(defn total [items rate]
  (let [net (reduce + (map :price items))
        tax (* net rate)]
    (if (pos? net)
      (+ net tax)
      0)))
(total [{:price 20} {:price 30}] 2)
(total [] 3)`;

/** Has `vim.ui.select` note its items in `offered`, and pick the one that `pick` says. */
const PICKER = 'lua vim.ui.select = function(items, _, done) offered = items; done(items[pick], pick) end';
const SIZE = { width: 100, height: 24, before: [PICKER] };

const status = (nvim) => expect.poll(() => nvim.lua("return require('clj-notebook').status()"));

async function offered(nvim, pick) {
  await nvim.lua('offered, pick = nil, ...', pick ?? 0);
  await nvim.type('\\dl');
  await expect.poll(() => nvim.lua('return offered')).toBeTruthy();
  return nvim.lua('return offered');
}

let namespaces = 0;

describe.each(bothRepls())('on %s', (_, open, jvm) => {
  /** Each test has a namespace of its own, since they share a JVM. Its name is as long as `shop`. */
  const notebook = (text, options) =>
    open(text.replace('(ns shop', `(ns s${String(++namespaces).padStart(3, '0')}`), { ...SIZE, ...options });
  const below = (nvim, ...lines) => expect.poll(() => nvim.lines.slice(1, lines.length + 1)).toEqual(lines);

  test('a function shows its calls, and is stepped, evaluated in, inspected, edited and stopped', async () => {
    const nvim = await notebook(TOTAL);
    await nvim.type('3G\\dr');
    await nvim.says('Recording total.');
    await nvim.sees('(defn total [items rate]  ● no calls yet');
    await status(nvim).toMatch(/, recording total$/);

    await nvim.evaluates('8G\\er');
    await below(
      nvim,
      '(defn total [items rate]  ● call 1 of 1  items [{:price 20} {:price 30}]  rate 2',
      '  (let [net (reduce + (map :price items))  net 50',
      '        tax (* net rate)]  tax 100',
      '    (if (pos? net)',
      '      (+ net tax)  => 150',
      '      0)))  ✓',
      '(total [{:price 20} {:price 30}] 2)  => 150',
    );
    expect(nvim.styleOf('0)))')).toMatchObject({ italic: true });
    expect(nvim.styleOf('net tax)').italic).toBeUndefined();

    await nvim.evaluates('9G\\er');
    await nvim.sees('      0)))  => 0  ✓');
    await nvim.sees('● call 2 of 2  items []  rate 3');
    await expect.poll(() => nvim.styleOf('net tax)').italic).toBe(true);

    // The call that the user has stepped to stays. From outside a function, the nearest is stepped.
    await nvim.type('\\dp');
    await nvim.sees('● call 1 of 2');
    await nvim.evaluates('9G\\er');
    await nvim.sees('● call 1 of 3');
    await nvim.type('2G\\dp');
    await nvim.says('No earlier call.');
    expect(await offered(nvim)).toEqual([
      'call 1  items [{:price 20} {:price 30}]  rate 2  => 150',
      'call 2  items []  rate 3  => 0',
      'call 3  items []  rate 3  => 0',
    ]);

    expect((await nvim.evaluates('6G^\\ee')).value).toBe('150');
    expect((await nvim.evaluates('4G^\\ew')).value).toBe('100');
    expect((await nvim.evaluates('3Gf:\\ex')).value).toBe('(20 30)');
    expect((await nvim.evaluates('2G:CljEval [rate (count items)]<CR>')).value).toBe('[2 2]');
    await nvim.type(':CljClear<CR>0fm\\ev');
    await nvim.sees(/Result.*price.*30/s);
    await nvim.type('q');

    // An edit dims the values, which still serve for trying the new code.
    await nvim.type('6G^lr*2GoNote<Esc>I;; <Esc>');
    await nvim.sees('      (* net tax)  => 150');
    await expect.poll(() => nvim.styleOf('tax 100').italic).toBe(true);
    expect((await nvim.evaluates('7G^\\ee')).value).toBe('5000');
    await nvim.evaluates(':2,9CljCellEval<CR>', 2);
    await nvim.sees('● call 1 of 1');
    await nvim.sees('      (* net tax)  => 5000');

    await nvim.type('2G\\dr');
    await nvim.sees('○ call 1 of 1');
    await status(nvim).not.toMatch(/recording/);
    await nvim.type(':CljRecord!<CR>');
    await nvim.lacks('call 1 of');
    expect(await nvim.lua('return vim.fn.undotree().seq_last')).toBe(3);
  });

  test('steps, iterations, inner functions, laziness, mutable values and exceptions', async () => {
    const nvim = await notebook(`(ns shop)
(defn tally [seen n]
  (let [odds (->> (iterate inc 1)
                  (map #(* % %))
                  (filter odd?))]
    (loop [i 0 sum 0]
      (swap! seen inc)
      (cond
        (> i 99) (throw (ex-info "Too many" {:i i}))
        (< i n) (recur (inc i) (+ sum (nth odds i)))
        :else sum))))
(def seen (atom 0))
(tally seen 2)
(tally seen 500)`);
    await nvim.type('3G\\dr');
    await nvim.sees('no calls yet');
    await nvim.evaluates(':12,13CljCellEval<CR>', 2);
    await below(
      nvim,
      '(defn tally [seen n]  ● call 1 of 1  seen #atom 3 (now)  n 2',
      '  (let [odds (->> (iterate inc 1)  odds (1 9 ...)  → (1 2 3 ...)',
      '                  (map #(* % %))  call 3 of 3  % 3  → 9  → (1 4 9 ...)',
      '                  (filter odd?))]  → (1 9 ...)',
      '    (loop [i 0 sum 0]  iteration 3 of 3  i 2  sum 10',
      '      (swap! seen inc)',
      '      (cond',
      '        (> i 99) (throw (ex-info "Too many" {:i i}))',
      '        (< i n) (recur (inc i) (+ sum (nth odds i)))',
      '        :else sum))))  => 10  ✓',
    );
    await nvim.type('7G\\dp');
    await nvim.sees('iteration 2 of 3  i 1  sum 1');
    await nvim.lacks('=> 10  ✓');
    expect(await nvim.value('[i sum n]')).toBe('[1 1 2]');
    await nvim.type('4Gf%:CljCall first<CR>');
    await nvim.sees('call 1 of 3  % 1  → 1');

    await nvim.evaluates('14G\\er');
    await nvim.sees('● call 1 of 2  seen #atom 104 (now)');
    await nvim.type('2G0:CljCall failed<CR>');
    await nvim.sees('(throw (ex-info "Too many" {:i i}))  ✗ ExceptionInfo: Too many');
    await nvim.sees('iteration 101 of 101  i 100');
    await nvim.type('7G');
    const iterations = (await offered(nvim, 11)).map((item) => Number(/\d+/.exec(item)));
    expect(iterations).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 92, 93, 94, 95, 96, 97, 98, 99, 100, 101]);
    await nvim.sees('iteration 92 of 101  i 91');
  });

  test('in a narrow window, what has no room goes under its line, whole or marked as cut', async () => {
    const nvim = await notebook(TOTAL.replace('{:price 30}] 2', '{:price 30}\n{:price 123456789}] 2'), {
      width: 42,
    });
    await nvim.type('3G\\dr');
    await nvim.sees('no calls yet');
    await nvim.evaluates('8G\\er');
    await below(
      nvim,
      '(defn total [items rate]  ● call 1 of 1',
      '│ items [{:price 20} {...} {...}]  rate 2',
      '  (let [net (reduce + (map :price items))',
      '  │ net 123456839',
      '        tax (* net rate)]  tax 246913678',
    );
  });

  test('a failing test records the functions that it reaches, also through a table, for one run', async () => {
    const id = `p${++namespaces}`;
    const files = {
      [`test/${id}/cart_test.cljc`]: `(ns ${id}.cart-test (:require [clojure.test :refer [deftest is]] [${id}.cart :as cart]))
(deftest sums
  (is (= 5 (cart/run :total [1 2]))))\n`,
      [`src/${id}/cart.cljc`]: `(ns ${id}.cart)
(defn gross [price] (* 2 price))
(defn total [prices]
  (reduce + (map gross prices)))
(defn unused [] 1)
(def commands {:total total})
(defn run [command prices]
  ((commands command) prices))\n`,
      ...(jvm ? { 'deps.edn': '{}' } : { 'nbb.edn': '{:paths ["src" "test"]}' }),
    };
    const nvim = await open(files, SIZE);
    // The last offer is the built-in REPL.
    await nvim.lua('vim.ui.select = function(items, _, done) done(items[#items], #items) end');
    await nvim.value('1').then(() => nvim.does(`:${PICKER}<CR>`));
    if (jvm)
      await nvim
        .evaluates(`:split src/${id}/cart.cljc<CR>:CljCellEval all<CR>`, 6)
        .then(() => nvim.does(':q<CR>'));
    await nvim.type('3G\\dr');
    await nvim.says('Recorded 3 functions.');
    await nvim.sees('1 failed');
    await status(nvim).not.toMatch(/recording/);
    expect(await offered(nvim, 3)).toEqual([
      'run  command :total  prices [1 2]  => 6',
      '  total  prices [1 2]  => 6',
      '    gross  price 1  => 2',
      '    gross  price 2  => 4',
    ]);
    await nvim.sees('(defn gross [price] (* 2 price))  ○ call 1 of 2  price 1  => 2');
    expect(await nvim.call('line', '.')).toBe(2);
    expect(nvim.text).not.toMatch(/stale|no calls/);
    expect((await nvim.evaluates('G:CljEval (identical? total (:total commands))<CR>')).value).toBe('true');
  });

  test('holders run again and get their values back; one that holds state is named, with the cure', async () => {
    const nvim = await notebook(`(ns shop)
(defn handler [request] (inc request))
(def routes {:get handler})
(defn wrap [] (comp (:get routes) identity))
(def app (wrap))
(def server (atom {:app app}))
(def answers (do (println "computing") (mapv handler [1])))
(app 1)`);
    await nvim.evaluates('\\eb', 8);
    await nvim.evaluates(':CljEval (def before [handler routes app server answers])<CR>');
    await nvim.type('2G\\dr');
    await nvim.says(
      "Ran routes, app again, which held it. server holds state and has app by value, so its calls are not recorded. Give it #'app, and evaluate it.",
    );
    await nvim.type('<Esc>');
    await nvim.sees('● no calls yet  State has it by value.');
    expect(nvim.text).not.toMatch(/ stale| kept/);
    await nvim.evaluates('8G\\er');
    await nvim.sees('● call 1 of 1  request 1  => 2');
    const same = '(mapv identical? before [handler routes app server answers])';
    expect(await nvim.value(same)).toBe('[false false false true true]');
    await nvim.type(':CljRecord!<CR>');
    await nvim.says('Dropped');
    expect(await nvim.value(same)).toBe('[true true true true true]');
  });

  test('an app that middleware has made runs again, but on the JVM none that only calls through the var', async () => {
    const nvim = await notebook(`(ns shop)
(defn wrap [handler]
  (fn [request]
    (handler (inc request))))
(defn home [request] (- request))
(defmacro route [handler] \`(fn [request#] (~handler request#)))
(def app (wrap (route home)))
(app 1)`);
    await nvim.evaluates('\\eb', 6);
    await nvim.type('5G\\dr');
    await nvim.says(jvm ? /^Recording home\.$/m : 'Recording home. Ran app again');
    await nvim.type('2G\\dr');
    await nvim.says('Recording wrap. Ran app again, which held it.');
    await nvim.evaluates('8G\\er');
    await nvim.sees('(fn [request]  request 1');
    await nvim.sees('● call 1 of 1  request 2  => -2');
  });

  test('a function that may have given it to a server is named until a call comes, with the cure', async () => {
    const nvim = await notebook(`(ns shop)
(defn handler [request] (inc request))
(def app (comp handler identity))
(defn answers [] (map app [1 2]))
(defn start [serve] (serve app))
(answers)`);
    await nvim.evaluates('\\eb', 6);
    await nvim.type('2G\\dr');
    await nvim.sees('● no calls yet  start passes app by value.');
    await nvim.sees(`To see calls from there, pass ${jvm ? "#'app" : '#(apply app %&)'}.`);
    await nvim.evaluates('6G\\er');
    await nvim.sees('(inc request))  ● call 2 of 2  request 2  => 3');
    await nvim.lacks('start passes');
  });

  test('what cannot be recorded truly is refused, with the reason', async () => {
    const nvim = await notebook(`(ns shop)
(defrecord Box [x] Object (toString [_] "box"))
(let [n (atom 0)] (defn next-id [] (swap! n inc)))
(defn make [] (defrecord Inner []))
(def box (->Box 1))`);
    await nvim.evaluates('\\eb', 5);
    await nvim.type('2G\\dr');
    await nvim.says('Box: it would become a new class');
    await nvim.type('<Esc>3G\\dr');
    await nvim.says('next-id: what stands around the function would run again');
    await nvim.type('<Esc>4G\\dr');
    await nvim.says('Cannot record make: it defines a record or a type');
    await nvim.type('<Esc>\\dn');
    await nvim.says('No recorded function here.');
    expect(await nvim.value('(instance? Box box)')).toBe('true');
  });
});
