// A file of its own, since any other test's formula would load temml first.
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { draw } from '../../../src/prose/draw.ts';
import { readProse } from '../../../src/prose/markdown.ts';

const isLoaded = () => Object.keys(createRequire(import.meta.url).cache).some((file) => /temml/.test(file));
const drawn = (line) => draw(readProse([line], new Set()));

test('temml is loaded by the first formula, and by no other prose', () => {
  drawn(';; # Prices: $5 or $10, `$x$`, user$eval12$fn');
  expect(isLoaded()).toBe(false);
  drawn(';; $x$');
  expect(isLoaded()).toBe(true);
});
