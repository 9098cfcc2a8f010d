import { symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { pathInProject } from '../../src/project/links.ts';
import { folder } from '../support/neovim.js';

test.each([
  ['a link to a file of a project', 'notes/link.clj', 'notes', undefined, 'app/src/a.clj'],
  ['a folder that the current project links to', 'shared/b.clj', 'app/src', undefined, 'app/src/comp/b.clj'],
  ['a new file in such a folder', 'shared/new/c.clj', 'app', undefined, 'app/src/comp/new/c.clj'],
  ['one opened through the link', 'shared/b.clj', '', 'app/src/comp/b.clj', 'app/src/comp/b.clj'],
  ['one that nothing here leads to', 'shared/b.clj', 'notes', undefined, 'shared/b.clj'],
  ['a linked folder that is a project itself', 'lib/d.clj', 'app', undefined, 'lib/d.clj'],
  ['a loose file, despite a circle of links', 'notes/e.clj', 'app', undefined, 'notes/e.clj'],
])('%s', (_, file, cwd, typed, expected) => {
  const names = ['app/deps.edn', 'app/src/a.clj', 'shared/b.clj', 'lib/deps.edn', 'lib/d.clj', 'notes/e.clj'];
  const root = folder(Object.fromEntries(names.map((name) => [name, '{}'])));
  const links = {
    'notes/link.clj': '../app/src/a.clj',
    'app/src/comp': '../../shared',
    'app/lib': '../lib',
    'app/self': 'self',
  };
  for (const [link, target] of Object.entries(links)) symlinkSync(target, join(root, link));
  expect(relative(root, pathInProject(join(root, file), join(root, cwd), typed))).toBe(expected);
});
