import { expect, test } from 'vitest';
import { StackMaps } from '../../../src/repl/cljs/stack.ts';
import { folder } from '../../support/neovim.js';

/** Its first line comes from line 3 of the source, and its second from line 5. */
const map = (source) => ({ version: 3, sources: [source], names: [], mappings: 'AAEA;AAEA' });
const places = (frames) => frames.map(({ name, file, line }) => `${name} ${file}:${line}`);

test("a browser's frames get their source lines, down to where our runtime called the form", () => {
  const maps = new StackMaps();
  const sections = [{ offset: { line: 1, column: 0 }, map: map('app/my_cart.cljs') }];
  maps.outputFolder = folder({ 'app.my_cart.js.map': JSON.stringify({ version: 3, sections }) });
  const form = maps.add({
    ns: 'app.main',
    file: '/p/main.cljs',
    code: '(defn ^:private go! [])',
    map: JSON.stringify(map('<eval>')),
  });
  const stack = `Error: at no place:1:2
    at Object.cljs$core$seq [as seq] (http://127.0.0.1/js/cljs-runtime/cljs.core.js:9:1)
    at app$my_cart$total_BANG_ (http://127.0.0.1/js/cljs-runtime/app.my_cart.js?r=1:3:1)
    at eval (${form}:1:1)
    at Function.cljs$core$IFn$_invoke$arity$1 (${form}:2:1)
    at eval (clj-notebook-runtime:1:1)
    at app$main$caller (${form}:2:1)`;
  expect(places(maps.frames(stack))).toEqual([
    'cljs.core/seq undefined:undefined',
    'app.my-cart/total! my_cart.cljs:5',
    'app.main/go!/fn /p/main.cljs:3',
    'app.main/go! /p/main.cljs:5',
  ]);
});

test('frames that Node has mapped keep their lines, and one with no map has none', () => {
  const maps = new StackMaps();
  const node = '    at app$main$total (/p/.shadow-cljs/builds/app/dev/out/cljs-runtime/app/main.cljs:7:3)';
  expect(places(maps.frames(node))).toEqual(['app.main/total main.cljs:7']);
  const firefox = 'app$main$total@http://127.0.0.1/js/cljs-runtime/app.main.js:12:3';
  expect(places(maps.frames(firefox))).toEqual(['app.main/total undefined:undefined']);
});
