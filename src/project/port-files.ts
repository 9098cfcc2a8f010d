import { readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { field, textOf } from '../syntax/data.ts';
import { readEdn } from './edn.ts';
import { isFile, upward } from './files.ts';

export interface PortFile {
  readonly path: string;
  /** Which language's files it is meant for. Only that of shadow-cljs is for ClojureScript. */
  readonly language: 'clj' | 'cljs';
  /** Undefined if the file holds anything but a number. */
  readonly port: number | undefined;
  /** Differs each time that a server writes the file. */
  readonly version: string;
}

function cacheRoot(folder: string): string | undefined {
  try {
    const setting = field(readEdn(join(folder, 'shadow-cljs.edn')), ':cache-root');
    return setting?.kind === 'string' ? textOf(setting) : undefined;
  } catch {
    // A server that was started before the file broke most likely has the usual place.
    return undefined;
  }
}

/** Where the shadow-cljs server of a folder writes its nREPL port. */
export const shadowPortPath = (folder: string): string =>
  resolve(folder, cacheRoot(folder) ?? '.shadow-cljs', 'nrepl.port');

export function readPortFile(path: string, language: PortFile['language']): PortFile | undefined {
  if (!isFile(path)) return undefined;
  try {
    const text = readFileSync(path, 'utf8').trim();
    const port = /^\d+$/.test(text) ? Number(text) : undefined;
    return { path, language, port, version: `${path} ${port} ${statSync(path).mtimeMs}` };
  } catch {
    return { path, language, port: undefined, version: path };
  }
}

/** The port files at or above a file, nearest first. Within a folder, the one for `language` comes first. */
export function portFiles(file: string, language: PortFile['language']): PortFile[] {
  return [...upward(dirname(file))].flatMap((folder) => {
    const found = [
      readPortFile(join(folder, '.nrepl-port'), 'clj'),
      readPortFile(shadowPortPath(folder), 'cljs'),
    ];
    return (language === 'cljs' ? found.toReversed() : found).filter((portFile) => portFile !== undefined);
  });
}
