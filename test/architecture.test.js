import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../scripts/screen.mjs';

/** From the bottom up. `editor` and `cli` are both on top. */
const LAYERS = [
  'syntax',
  'project',
  'cells',
  'analysis',
  'runtime',
  'repl',
  'present',
  'rich',
  'results',
  'workspace',
  'history',
  'staleness',
  'planning',
  'running',
  'testing',
  'recording',
  'editing',
  'prose',
  'export',
];
const FRONTS = ['editor', 'cli'];

const folderOf = (file) => (file.includes('/') ? file.split('/')[0] : undefined);
const height = (folder) => (FRONTS.includes(folder) ? LAYERS.length : LAYERS.indexOf(folder));

/** What each file of src/ imports, types included: other files by their path in src/, packages by name. */
const imports = new Map(
  readdirSync(join(ROOT, 'src'), { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .map((file) => {
      const found = readFileSync(join(ROOT, 'src', file), 'utf8').matchAll(/(?:from |import\()'([^']+)'/g);
      return [file, [...found].map(([, path]) => (path.startsWith('.') ? join(file, '..', path) : path))];
    }),
);
const edges = [...imports].flatMap(([file, targets]) => targets.map((target) => [file, target]));
const internal = edges.filter(([, target]) => imports.has(target));

test('every folder has its place in the order', () => {
  expect(imports.size).toBeGreaterThan(50);
  expect([...imports.keys()].filter((file) => folderOf(file) && height(folderOf(file)) < 0)).toEqual([]);
});

test('imports point down', () => {
  const pointsUp = ([file, target]) =>
    folderOf(file) !== folderOf(target) && height(folderOf(target)) >= height(folderOf(file));
  expect(internal.filter(pointsUp)).toEqual([]);
});

test('only the editor knows Neovim', () => {
  expect(edges.filter(([file, target]) => target === 'neovim' && folderOf(file) !== 'editor')).toEqual([]);
});

test("features depend on the editor's state, never the reverse", () => {
  const mayUseFeatures = (file) => /^editor\/(features\/|main\.ts|requests\.ts)/.test(file);
  expect(internal.filter(([file, to]) => to.startsWith('editor/features/') && !mayUseFeatures(file))).toEqual(
    [],
  );
});

test('no file imports itself through others', () => {
  const circles = [];
  const finished = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(' > '));
    if (path.includes(file) || finished.has(file)) return;
    for (const target of imports.get(file) ?? []) visit(target, [...path, file]);
    finished.add(file);
  };
  for (const file of imports.keys()) visit(file, []);
  expect(circles).toEqual([]);
});
