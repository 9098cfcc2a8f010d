import { expect, test } from 'vitest';
import { conjureProblem } from '../bench/conjure.mjs';
import { folder } from './support/neovim.js';

test.each([
  ['no checkout', {}, /is a Conjure checkout/],
  ['no parser', { 'lua/conjure/main.lua': '' }, /parser\/clojure.so that loads/],
  ['a broken parser', { 'lua/conjure/main.lua': '', 'parser/clojure.so': 'x' }, /clojure.so that loads/],
])('the benchmark refuses a Conjure with %s', async (_, files, message) => {
  expect(await conjureProblem([folder(files)])).toMatch(message);
});
