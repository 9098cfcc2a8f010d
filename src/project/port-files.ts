import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isFile, upward } from './files.ts';

const NAMES = ['.nrepl-port', join('.shadow-cljs', 'nrepl.port')];

/** The port files at or above a file, nearest first. A ClojureScript file prefers that of shadow-cljs. */
export function portFiles(file: string): { path: string; text: string }[] {
  const names = file.endsWith('.cljs') ? NAMES.toReversed() : NAMES;
  const paths = [...upward(dirname(file))].flatMap((folder) => names.map((name) => join(folder, name)));
  return paths.filter(isFile).map((path) => {
    try {
      return { path, text: readFileSync(path, 'utf8').trim() };
    } catch {
      return { path, text: '' };
    }
  });
}
