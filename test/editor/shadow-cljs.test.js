// shadow-cljs in the editor, on a stand-in whose JVM and JS runtimes are real: see support/shadow/server.js.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folder, open } from '../support/neovim.js';
import { shadowJvm, watchBuild } from '../support/shadow/server.js';

const jvm = shadowJvm();

const PRICE = '(ns app.price)\n\n(def vat 2)\n\n(defn gross\n  "Adds the tax."\n  [net]\n  (+ net vat))\n';
const MAIN = '(ns app.main\n  (:require [app.price :as price]))\n\n(comment\n  (price/gross 10)\n  )\n';

/** A project whose build is watched, with an editor on `file`. */
async function project(files = {}, { file = 'src/app/main.cljs', running = true, setup } = {}) {
  const root = folder({
    'shadow-cljs.edn': '{:source-paths ["src"]}',
    '.shadow-cljs/nrepl.port': '',
    'src/app/price.cljc': PRICE,
    'src/app/main.cljs': MAIN,
    ...files,
  });
  const shadow = await watchBuild(jvm, root);
  const [runtime, nvim] = await Promise.all([running && shadow.start(), open({}, { root, file, setup })]);
  const save = (name, text) => {
    writeFileSync(join(root, name), text);
    return shadow.rebuild();
  };
  return { shadow, runtime, nvim, root, save };
}

const status = (nvim) => expect.poll(() => nvim.lua("return require('clj-notebook').status()"));
const diagnostics = (nvim) =>
  expect.poll(() =>
    nvim.lua(
      'return vim.tbl_map(function(d) return { d.lnum + 1, d.severity, d.message } end, vim.diagnostic.get(0))',
    ),
  );

test('the one watched build is used, and its runtime prints the values', async () => {
  const { nvim } = await project({}, { setup: '{ results = { print_quota = 100 } }' });
  expect((await nvim.evaluates('5G\\er')).value).toBe('12');
  await status(nvim).toBe('shadow-cljs :app');
  expect(await nvim.value('(sorted-set 5 3 1 9 100 22)')).toBe('#{1 3 5 9 22 100}');
  expect(await nvim.value('(keyword "Full Name")')).toBe(':Full Name');
  expect(await nvim.value('(count *2)')).toBe('6');
  expect(await nvim.value('(range)')).toMatch(/^\(0 1 2 .{80,100}$/);
  expect(await nvim.value('(js/Promise.resolve {:a 1})')).toBe('{:a 1}');
  expect(await nvim.value('(js/Promise.reject (ex-info "no" {}))')).toContain('no');
  expect(await nvim.value('#nope 1')).toBe('No reader function for tag nope.');
  expect(await nvim.value('(typo 1)')).toBe('Use of undeclared Var app.main/typo');

  await nvim.load('(ns app.main)\n‸(defn update [m] m)\n(throw (ex-info "Boom" {:id 7}))');
  await nvim.evaluates('\\er');
  await diagnostics(nvim).toEqual([[2, 2, expect.stringContaining('update already refers to')]]);
  expect(await nvim.value('(update 1)')).toBe('1');
  await nvim.evaluates('G\\er');
  await nvim.sees(/Boom[\s\S]*\{:id 7\}/);

  await nvim.load(
    '(ns app.main)\n‸(do (println "a") (js/console.log "b %s" 1) (tap> :c) (js/setTimeout #(println "late") 200) 1)',
  );
  await nvim.evaluates('\\er');
  await nvim.sees(/│ a\n *│ b 1\n *│ tap> :c\n/);
  await nvim.does(':CljLog<CR>');
  await nvim.sees(/^\W*late *$/m);
});

test('a restarted runtime is a new REPL, and of two we keep to one', async () => {
  const scratch = '(ns app.scratch)\n(def x 5)\n(inc x)\n';
  const { nvim, shadow, runtime } = await project(
    { 'src/app/scratch.cljs': scratch },
    { file: 'src/app/scratch.cljs' },
  );
  await nvim.evaluates(':CljCellEval all<CR>', 3);
  await nvim.sees('(inc x)  => 6\n');

  const other = await shadow.start();
  await nvim.says(`Node #${other.id} has attached too. Cells still run in Node #${runtime.id}.`);
  await status(nvim).toBe(`shadow-cljs :app in Node #${runtime.id}`);
  expect(await nvim.value('x')).toBe('5');

  await shadow.stop(runtime);
  await nvim.sees(/\(def x 5\) .*stale.*\n\(inc x\) .*stale/);
  const again = await shadow.start();
  await nvim.type('G:CljCellEval needed<CR>');
  await nvim.sees('(inc x)  => 6\n');
  await nvim.says(`Cells run in Node #${again.id}, the newest of 2 JS runtimes.`);

  // The compiler forgets what is outside the build.
  shadow.reconfigure();
  await status(nvim).not.toContain('running');
  expect((await nvim.evaluates('\\er')).value).toBe('6');
  await shadow.stop(again);
  await shadow.stop(other);
  await shadow.start();
  expect(await nvim.value('(inc 1)')).toBe('2');
});

test('a hot reload is a load only if the runtime took it', async () => {
  const { nvim, save, shadow } = await project();
  await nvim.evaluates('5G\\er');
  await nvim.sees('(price/gross 10)  => 12\n');

  await save('src/app/price.cljc', PRICE.replace('vat 2', 'vat 3'));
  await nvim.sees('(price/gross 10)  => 12  stale: price/vat');
  await nvim.evaluates('\\er');
  await nvim.sees('(price/gross 10)  => 13\n');

  // An editor that comes after the hot reload knows of it too.
  const second = await open({}, { root: shadow.root, file: 'src/app/main.cljs' });
  await second.evaluates('5G\\er');
  await second.type(':CljCellEval stale<CR>');
  await second.says('No stale cell');

  await save('src/app/price.cljc', `${PRICE.replace('vat 2', 'vat 4')}(defn bad [] (typo))\n`);
  await nvim.evaluates('\\er');
  await nvim.sees('(price/gross 10)  => 13  stale: price/vat');
  expect(await nvim.value("(require 'app.price)")).toMatch(
    /^Use of undeclared Var app.price\/typo \(price.cljc:9\)/,
  );

  // Nor does an editor that comes now believe the compiler.
  const late = await open({}, { root: shadow.root, file: 'src/app/main.cljs' });
  await late.evaluates('5G\\er');
  await late.sees(/\(price\/gross 10\) {2}=> 13 {2}stale/);

  // What the user saves takes the place of an experiment, for good.
  await nvim.evaluates(":CljEval (in-ns 'app.price) (def vat 90)<CR>", 2);
  expect(await nvim.value('price/vat')).toBe('90');
  await save('src/app/price.cljc', PRICE.replace('vat 2', 'vat 5'));
  await nvim.evaluates('\\er');
  await nvim.sees('(price/gross 10)  => 15\n');
  expect(await nvim.value('price/vat')).toBe('5');
});

test('a runtime that was dropped, as in a debugger, has missed the builds meanwhile', async () => {
  const { nvim, save, shadow, runtime } = await project();
  await nvim.evaluates('5G\\er');
  await shadow.drop(runtime, () => save('src/app/price.cljc', PRICE.replace('vat 2', 'vat 3')));
  await nvim.evaluates('\\er');
  await nvim.sees(/=> 12 .*stale: price/);
});

test('the tick of a definition follows a hot reload', async () => {
  const main = MAIN.replace('\n(comment', '(def rate 1)\n(comment');
  const { nvim, save, shadow } = await project({ 'src/app/main.cljs': main });
  await nvim.evaluates('3Gf1r9\\er');
  await nvim.sees('(def rate 9)  ✓\n');

  // What requires the saved file is loaded again too, from the disk.
  await save('src/app/price.cljc', PRICE.replace('vat 2', 'vat 3'));
  await nvim.sees('(def rate 9)  ✓  stale');

  await nvim.does('3G0f9r7:write<CR>');
  await shadow.rebuild();
  await nvim.sees('(def rate 7)  ✓\n');
  expect(await nvim.value('rate')).toBe('7');

  await save('src/app/macros.clj', '(ns app.macros)');
  await nvim.says('macros.clj has changed. Results that used its macros are not marked stale.');
});

test('tests, look-ups, the inspector and kinds', async () => {
  const tests = `(ns app.price-test
  (:require [cljs.test :refer [async deftest is]] [app.price :as price]))
(deftest adds (is (= 3 (price/gross 1))))
(deftest later (async done (js/setTimeout #(do (is (= {:a 1} {:a 2})) (done)) 10)))
`;
  const { nvim } = await project({ 'src/app/price_test.cljs': tests }, { file: 'src/app/price_test.cljs' });
  await nvim.type(':CljTest<CR>');
  await nvim.sees(/adds .*✓ 1 passed.*\n[\s\S]*✗ 1 failed, 0 passed.*\n *│ at \[:a\]/);

  await nvim.type('3G0/gross<CR>:CljDoc<CR>');
  await nvim.sees(/app.price\/gross[\s\S]*Adds the tax\./);
  await nvim.type('<Esc>:CljDefinition<CR>');
  await expect
    .poll(() => nvim.lua("return { vim.fn.expand('%:t'), vim.fn.line('.') }"))
    .toEqual(['price.cljc', 5]);

  await nvim.does(':edit src/app/main.cljs<CR>');
  await nvim.load(
    '(ns app.main (:require [app.price :as price]))\n^:kind/table [{:item "tea" :price 3}]\n‸(atom {:deep {:n 42}})',
  );
  await nvim.evaluates(':CljCellEval all<CR>', 3);
  await nvim.sees(/item +\W* *price[\s\S]*tea/);
  await nvim.type('G:CljInspect<CR>');
  await nvim.sees(/atom[\s\S]*^\W*\{:deep \{:n 42\}\}/m);
  await nvim.type('qGoprice/gr<C-x><C-o><Esc>');
  await nvim.sees(/^price\/gross/m);
});

test('each way of getting no answer ends the cell with its cause, and the next cell works', async () => {
  const { nvim, shadow, root } = await project({}, { running: false, setup: '{ timeout_ms = 1000 }' });
  expect((await nvim.evaluates('5G\\er')).error).toContain('No JS runtime is attached');
  shadow.fail(join(root, 'src/app/price.cljc'), 'Unexpected EOF while reading.');
  expect(await nvim.value('1')).toBe(
    'The build has failed, and no JS runtime is attached. Unexpected EOF while reading. (price.cljc:3)',
  );

  await shadow.rebuild();
  await shadow.start();
  expect(await nvim.value('(price/gross 1)')).toBe('3');
  expect(await nvim.value('(js/process.exit 1)')).toContain('The JS runtime has gone');
  await shadow.start();
  expect(await nvim.value('(js/Promise. (fn [_]))')).toContain('The promise has not settled after 6 s.');

  for (const code of ['(js/Promise. (fn [_] (println "waits")))', '(stuck-macro)']) {
    await nvim.load(`(ns app.main)\n‸${code}`);
    await nvim.type('\\er');
    await (code.includes('waits') ? nvim.sees('│ waits') : status(nvim).toContain('running'));
    await nvim.evaluates(':CljInterrupt<CR>');
    await nvim.sees('interrupted');
    expect(await nvim.value('(inc 1)')).toBe('2');
  }

  shadow.unwatch();
  await status(nvim).toBe('no cljs session');
});

test('when the editor is killed, nothing of ours stays wrapped in the application', async () => {
  const { nvim, runtime } = await project();
  const check = (js) => runtime.ask('js', js).then(({ error }) => error);
  await check('globalThis.before = [console.log, SHADOW_IMPORT]');
  const wrapped = 'if (before[0] !== console.log || before[1] !== SHADOW_IMPORT) throw Error("wrapped")';
  await nvim.value('1');
  expect(await check(wrapped)).toBe('wrapped');
  process.kill(await nvim.hostPid(), 'SIGKILL');
  await expect.poll(() => check(wrapped)).toBeUndefined();
});
