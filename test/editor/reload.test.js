// A running application, as the editor shows it.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { open } from '../support/neovim.js';
import { sharedJvm } from '../support/servers.js';

const jvm = sharedJvm();
const onJvm = (files, options) =>
  open({ ...files, '.nrepl-port': String(jvm.port) }, { width: 100, height: 30, ...options });
const quickfix = (nvim) =>
  nvim.lua("return vim.tbl_map(function(item) return item.lnum .. ' ' .. item.text end, vim.fn.getqflist())");

const APP = `(ns app (:import [com.sun.net.httpserver HttpHandler HttpServer]))
(def hits (atom 0))
(defn greeting [] "hello")
(defn handler [] (str (greeting) " " (swap! hits inc)))
(defn serve [f]
  (doto (HttpServer/create (java.net.InetSocketAddress. "127.0.0.1" 0) 0)
    (.createContext "/" (reify HttpHandler
                          (handle [_ exchange]
                            (.sendResponseHeaders exchange 200 0)
                            (spit (.getResponseBody exchange) (f)))))
    .start))
(def server (serve #'handler))
(def on (atom true))
(defn work [] (Thread/sleep 20))
(def worker (future (while @on (work))))
`;

test('an edited handler answers the next request, from the same server and with the same data', async () => {
  const nvim = await onJvm({ 'app.clj': APP });
  await nvim.evaluates('\\eb', 9);
  onTestFinished(() => nvim.value('(do (.stop server 0) (reset! on false))'));
  const port = await nvim.value('(.getPort (.getAddress server))');
  const request = async () => (await fetch(`http://127.0.0.1:${port}/`)).text();
  const identities = () => nvim.value('(mapv #(System/identityHashCode %) [server worker hits])');
  const before = await identities();
  expect(await request()).toBe('hello 1');

  await nvim.type(':4s/" "/", no. "/<CR>');
  await nvim.sees('inc)))  ✓  stale');
  await nvim.type('\\rr');
  await nvim.says('Ran 1 form in app.clj.');
  expect(await request()).toBe('hello, no. 2');
  await nvim.lacks(/stale|kept|checking/);

  await nvim.type(':14s/20/30/<CR>\\rr');
  await nvim.says('Ran 1 form in app.clj. Kept the state of app/worker.');
  await nvim.sees('(def worker (future (while @on (work))))  ✓  kept: work');
  expect(await identities()).toBe(before);
  await nvim.type('\\rr');
  await nvim.says('The REPL is up to date, but for 1 kept form.');
  await nvim.type('\\ls');
  await nvim.sees('; Kept app/worker (app.clj:15): holds state; uses app/work');
  await nvim.type('q');
});

test('a preview lists what would be run, kept and removed, and runs nothing', async () => {
  const nvim = await onJvm({
    'p.clj': '(ns p)\n(defn now [] 1)\n(def state (atom (now)))\n(def n (now))\n(def old 1)\n',
  });
  await nvim.evaluates('\\eb', 5);
  await nvim.type(':2s/1/2/<CR>Gdd:CljReload preview<CR>');
  await expect
    .poll(() => quickfix(nvim))
    .toEqual([
      '5 remove p/old: deleted',
      '2 run p/now: edited',
      '4 run p/n: uses p/now',
      '3 keep p/state: holds state; uses p/now',
    ]);
  await nvim.type(':cclose<CR>');
  expect(await nvim.value('[(now) n old]')).toBe('[1 1 1]');
  await nvim.type(':CljReload prview<CR>');
  await nvim.says('Unknown argument "prview". There are: preview.');
});

test(':CljReload! calls the hooks that the REPL has, and one that throws stops it', async () => {
  const lines = [
    '(ns h)',
    '(defonce calls (atom []))',
    '(defn stop [] (when (= 3 (count @calls)) (throw (ex-info "stuck" {}))) (swap! calls conj :stop))',
    '(defn start [] (swap! calls conj :start))',
    '(swap! calls conj :load)',
  ];
  const setup = "{ reload = { before = { 'nobody/home', 'h/stop' }, after = 'h/start' } }";
  const nvim = await onJvm({ 'h.clj': `${lines.join('\n')}\n` }, { setup });
  await nvim.evaluates('\\eb', 5);
  await nvim.value('(reset! calls [])');
  await nvim.type('\\ra');
  await nvim.says('Ran 5 forms in h.clj.');
  await nvim.lacks('(h/start)');
  await nvim.type('\\ra');
  await nvim.says('h/stop failed, so nothing was reloaded.');
  await nvim.sees(/\(h\/stop\) ✗ .*stuck/);
  expect(await nvim.value('@calls')).toBe('[:stop :load :start]');
});

test('a reload that stops names the way out, and takes the disk over a hidden buffer', async () => {
  const nvim = await onJvm({ 'd.clj': '(ns d)\n(def n 1)\n', 'e.clj': '(ns e)\n' });
  await nvim.evaluates('\\eb', 2);
  await nvim.does(':edit e.clj<CR>');
  writeFileSync(join(nvim.root, 'd.clj'), '(ns d)\n(def n (/ 1 0))\n');
  await nvim.type('\\rr');
  await nvim.says(/Stopped at d.clj:2: .*Divide by zero.*:CljReload!/s);
});

test('a reload that stops at kept instances of an old type names them', async () => {
  const text = `(ns k)
(defprotocol Named (title [x]))
(defrecord Box [items] Named (title [_] "box"))
(def box (->Box (atom [])))
(def heading (title box))
`;
  const nvim = await onJvm({ 'k.clj': text });
  await nvim.evaluates('\\eb', 5);
  await nvim.type(':2s/))$/) (width [x]))/<CR>\\rr');
  await nvim.says(/Stopped at line 5: .*Instances of the old Box are still in k\/box\..*:CljReload!/s);
});
