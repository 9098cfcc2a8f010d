import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ClassPath } from '../../src/project/class-path.ts';
import { projectAt } from '../../src/project/root.ts';
import { folder } from '../support/neovim.js';

const FILES = {
  'app/deps.edn': '{:paths ["code"] :deps {lib/lib {:local/root "../lib"}}}',
  'app/code/my_app/db.clj': '(ns my-app.db)',
  'app/code/core.clj': '(ns core)',
  'app/code/secrets.edn': '{}',
  'app/.hidden/a.clj': '',
  'lib/deps.edn': '{}',
  'lib/src/lib/text.cljc': '(ns lib.text)',
  'copy/my_app/db.clj': ';; A copy.\n(ns ^:no-doc my-app.db)',
  'other/lib/core.clj': '(ns lib.core)',
};

test('a name leads to source in the project or its local libraries, and nowhere else', () => {
  const root = folder(FILES);
  const classPath = ClassPath.of(projectAt(join(root, 'app')));
  expect(['my_app/db', 'lib/text'].map((stem) => classPath.sourceOf(stem).path)).toEqual([
    join(root, 'app/code/my_app/db.clj'),
    join(root, 'lib/src/lib/text.cljc'),
  ]);
  const refused = [
    'secrets.edn',
    '.hidden/a.clj',
    'code/../../other/lib/core.clj',
    join(root, 'copy/my_app/db.clj'),
  ];
  expect(refused.flatMap((name) => classPath.filesNamed(name))).toEqual([]);
});

test("a server's path is matched by its name, and a library's file is not taken for ours", () => {
  const root = folder(FILES);
  const classPath = ClassPath.of(projectAt(join(root, 'app')));
  const ours = join(root, 'app/code/my_app/db.clj');
  const paths = [
    '/srv/src/my_app/db.clj',
    join(root, 'copy/my_app/db.clj'),
    ours,
    join(root, 'other/lib/core.clj'),
  ];
  expect(paths.map((path) => classPath.counterpartOf(path))).toEqual([ours, ours, undefined, undefined]);
});

test('with no project file, a name may start above the root', () => {
  const root = folder(FILES);
  const classPath = ClassPath.of(projectAt(join(root, 'copy/my_app')));
  expect(classPath.filesNamed('my_app/db.clj')).toEqual([join(root, 'copy/my_app/db.clj')]);
});
