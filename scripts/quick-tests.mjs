// Finds the tests that need no editor or server. Both take a process or a socket, so a test file is quick unless
// it imports Node's module for one of those, itself or through the tests' own support code.
import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const PROJECT = fileURLToPath(new URL('..', import.meta.url));

const STARTERS = ['node:child_process', 'node:net'];

/** These start nothing, though the modules that export them can start an editor. */
const HARMLESS = ['folder', 'ROOT'];

const IMPORT = /^(?:import|export) (?:([^;']*) from )?'([^']+)';/gm;

function startsSomething(file, seen = new Set()) {
  if (seen.has(file)) return false;
  seen.add(file);

  return [...readFileSync(file, 'utf8').matchAll(IMPORT)].some(([, names = '', path]) => {
    if (STARTERS.includes(path)) return true;
    const isSupport = /^\..*\.m?js$/.test(path);
    const isHarmless = names.match(/\w+/g)?.every((name) => HARMLESS.includes(name));
    return isSupport && !isHarmless && startsSomething(join(file, '..', path), seen);
  });
}

/** Their paths from `root`. */
export const quickTests = (root = PROJECT) =>
  readdirSync(join(root, 'test'), { recursive: true })
    .map((name) => `test/${name.replaceAll(sep, '/')}`)
    .filter((file) => file.endsWith('.test.js') && !startsSomething(join(root, file)))
    .sort();
