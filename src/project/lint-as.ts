/** Reads what a project has told clj-kondo of its macros, and what its libraries have. */
import { join } from 'node:path';
import { entries, field } from '../syntax/data.ts';
import { readEdn } from './edn.ts';
import { entriesOf } from './files.ts';

/** A library's configuration is in `GROUP/NAME` or `imports/GROUP/NAME`. */
const DEEPEST = 3;

/** The project's own folder comes last, so that its word counts. */
function configFolders(folder: string, depth = 0): string[] {
  const inner = depth < DEEPEST ? entriesOf(folder) : [];
  const folders = inner.filter((entry) => entry.isDirectory() && !entry.name.startsWith('.'));
  return [...folders.flatMap(({ name }) => configFolders(join(folder, name), depth + 1)), folder];
}

function lintAsIn(folder: string): [string, string][] {
  try {
    const table = field(readEdn(join(folder, 'config.edn')), ':lint-as');
    return table ? entries(table).map(([macro, model]) => [macro.text, model?.text ?? '']) : [];
  } catch {
    // Without it its macros are unknown ones, which is safe. clj-kondo itself reports a broken file.
    return [];
  }
}

/** Each macro by its full name, with that of the macro which it is like. */
export const readLintAs = (root: string): Map<string, string> =>
  new Map(configFolders(join(root, '.clj-kondo')).flatMap(lintAsIn));
