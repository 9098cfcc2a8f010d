import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { roleOf } from '../../src/project/fiddle.ts';
import { readMappings, sharedMappings } from '../../src/project/fiddle-settings.ts';
import { folder } from '../support/neovim.js';

const mapping = (source, fiddle) => ({ source: source.split('/'), fiddle: fiddle.split('/') });

/** The fiddle of a source, or the sources of a fiddle. */
function other(file, ...lists) {
  const role = roleOf(`/p/${file}`, '/p', lists);
  return (role.kind === 'source' ? [role.fiddle] : role.sources).map((path) => path.slice('/p/'.length));
}

const PARALLEL = [mapping('src', 'env/dev/fiddles')];
const DEDICATED = [mapping('src', 'env/dev/fiddle.clj')];
const SEVERAL = [
  ...PARALLEL,
  ...DEDICATED,
  mapping('src', 'env/dev/fiddle.cljs'),
  mapping('src', 'env/dev/fiddle.bb'),
  mapping('src/b', 'env/dev/b-fiddles'),
];

test.each([
  [[], 'src/a/b/c.cljc', 'src/a/b/c.fiddle'],
  [PARALLEL, 'src/a/b/c.cljc', 'env/dev/fiddles/a/b/c.cljc'],
  [PARALLEL, 'src/a/b/c.clj', 'env/dev/fiddles/a/b/c.clj'],
  [PARALLEL, 'env/dev/fiddles/a/b/c.clj', 'src/a/b/c.clj'],
  [PARALLEL, 'src2/c.clj', 'src2/c.fiddle'],
  [[mapping('src', 'env/dev/fiddles/x.cljc')], 'src/a/b/c.cljc', 'env/dev/fiddles/x.cljc'],
  [[mapping('src', 'env/dev/fiddles/x.cljc')], 'src/d/e/f.cljc', 'env/dev/fiddles/x.cljc'],
  [DEDICATED, 'src/a/b/c.clj', 'env/dev/fiddle.clj'],
  [DEDICATED, 'src/d/e/f.clj', 'env/dev/fiddle.clj'],
  [SEVERAL, 'src/a/b/c.clj', 'env/dev/fiddle.clj'],
  [SEVERAL, 'src/a/b/c/d.bb', 'env/dev/fiddle.bb'],
  [SEVERAL, 'src/a/b/c/d.cljc', 'env/dev/fiddle.clj'],
  [SEVERAL, 'src/b/c/d.clj', 'env/dev/b-fiddles/c/d.clj'],
  [SEVERAL, 'src/bb/d.clj', 'env/dev/fiddle.clj'],
  [[mapping('src', 'one'), mapping('src', 'two')], 'src/a.clj', 'one/a.clj'],
  [[mapping('src', 'src/fiddles')], 'src/fiddles/a.clj', 'src/a.clj'],
])('example %#', (mappings, file, expected) => expect(other(file, mappings)).toEqual([expected]));

test('a dedicated fiddle has no source of its own', () =>
  expect(other('env/dev/fiddle.clj', DEDICATED)).toEqual([]));

test('siblings are tried in order', () => {
  expect(other('src/c.fiddle', PARALLEL).slice(0, 4)).toEqual([
    'src/c.cljc',
    'src/c.clj',
    'src/c.cljs',
    'src/c.bb',
  ]);
});

test('the first list that speaks of a file decides', () => {
  expect(other('src/a.clj', PARALLEL, DEDICATED)).toEqual(['env/dev/fiddles/a.clj']);
  expect(other('src/a.clj', [mapping('test', 'x')], DEDICATED)).toEqual(['env/dev/fiddle.clj']);
});

describe('settings', () => {
  const shared = (text) => sharedMappings(folder({ '.vscode/settings.json': text }));

  test('may have a byte-order mark, comments and trailing commas', () => {
    expect(
      shared('\uFEFF{ // team\n"calva.fiddleFilePaths": [{"source": ["src"], "fiddle": "env/dev/",},], }'),
    ).toEqual([mapping('src', 'env/dev')]);
  });

  test.each([
    ['{\n"a" 1}', /settings.json is malformed on line 2/],
    ['{"calva.fiddleFilePaths": {}}', /must be a list/],
    ['{"calva.fiddleFilePaths": [{"source": ["src"], "fiddle": [1]}]}', /Mapping 1 of .* needs "fiddle"/],
    ['{"calva.fiddleFilePaths": [null]}', /Mapping 1 of .* needs "source"/],
    [
      '{"calva.fiddleFilePaths": [{"source": ["src"], "fiddle": ["a", "..", "..", "b"]}]}',
      /leaves the project/,
    ],
    ['{"calva.fiddleFilePaths": [{"source": ["src"], "fiddle": ["/b"]}]}', /leaves the project/],
  ])('%j is named', (text, reason) => expect(() => shared(text)).toThrow(reason));

  test('a link out of the project is refused', () => {
    const root = folder();
    symlinkSync(folder(), join(root, 'out'));
    expect(() => readMappings([{ source: 'src', fiddle: 'out/f' }], root, 'fiddle_paths')).toThrow(
      /leaves the project/,
    );
  });
});
