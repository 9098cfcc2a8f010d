import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../scripts/screen.mjs';

/** From the bottom up. `editor` and `cli` are both on top. */
const LAYERS = ['syntax', 'project', 'repl', 'present', 'notebook', 'prose', 'export'];
const height = (folder) => (LAYERS.includes(folder) ? LAYERS.indexOf(folder) : LAYERS.length);

test('imports point down, and only the editor knows Neovim', () => {
  const files = readdirSync(join(ROOT, 'src'), { recursive: true }).filter((name) => /\/.*\.ts$/.test(name));
  const wrong = files.flatMap((file) => {
    const [own] = file.split('/');
    const imports = [...readFileSync(join(ROOT, 'src', file), 'utf8').matchAll(/from '(.+)';/g)].map(
      ([, path]) => path,
    );
    const isWrong = (path) => {
      const [other, inside] = join(file, '..', path).split('/');
      if (!path.startsWith('.')) return path === 'neovim' && own !== 'editor';
      return inside !== undefined && other !== '..' && other !== own && height(other) >= height(own);
    };
    return imports.filter(isWrong).map((path) => `${file}: ${path}`);
  });
  expect(files.length).toBeGreaterThan(50);
  expect(wrong).toEqual([]);
});
