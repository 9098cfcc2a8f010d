import { symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findPicture, foldersOf } from '../../src/rich/picture-files.ts';
import { png } from '../support/figures.js';
import { folder } from '../support/neovim.js';

const PICTURE = png(2, 2, () => 0);

function project() {
  const root = folder({
    'outside.png': PICTURE,
    'app/deps.edn': '{}',
    'app/logo.svg': '<?xml version="1.0"?>\n<!-- a > b -->\n<svg/>',
    'app/notes/a b.png': PICTURE,
    'app/notes/huge.png': PICTURE,
    'app/notes/cut.png': PICTURE.subarray(0, 12),
    'app/notes/words.png': 'BMW keys <svg>',
  });
  symlinkSync(join(root, 'outside.png'), join(root, 'app/notes/link.png'));
  truncateSync(join(root, 'app/notes/huge.png'), 21 * 2 ** 20);
  const folders = foldersOf(join(root, 'app/notes/a.clj'));
  return { root, find: (address) => findPicture(address, folders) };
}

test("a picture is found from the notebook's folder, and from its project's root", () => {
  const { find } = project();
  const kinds = ['a b.png', 'a%20b.png?raw', '../logo.svg', 'logo.svg', '/notes/a b.png'].map(
    (address) => find(address).figure?.kind,
  );
  expect(kinds).toEqual(['image', 'image', 'svg', 'svg', 'image']);
});

test('anything else is refused, with the reason', () => {
  const { root, find } = project();
  const reasons = {
    'none.png': /no such file/,
    'a\0.png': /no such file/,
    'https://example.org/a.png': /nothing is fetched/,
    '//example.org/a.png': /nothing is fetched/,
    '../../outside.png': /outside the project/,
    [join(root, 'outside.png')]: /outside the project/,
    'link.png': /outside the project/,
    '.': /no file/,
    'words.png': /not a PNG/,
    'cut.png': /damaged/,
    'huge.png': /over 20 MB/,
  };
  for (const [address, reason] of Object.entries(reasons)) expect(find(address).reason).toMatch(reason);
});

test('a file is the same figure until it changes', () => {
  const { root, find } = project();
  const { figure } = find('logo.svg');
  expect(find('../logo.svg').figure).toBe(figure);
  writeFileSync(join(root, 'app/logo.svg'), '<svg id="new"/>');
  expect(find('logo.svg').figure.text).toContain('new');
});
