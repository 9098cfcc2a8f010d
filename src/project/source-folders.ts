/** Where a project keeps its source and its tests, as its project files say. They are parsed, never evaluated. */
import { join, resolve } from 'node:path';
import { count, Problem } from '../problem.ts';
import { textOf } from '../syntax/data.ts';
import { descendants, type Form, read } from '../syntax/form.ts';
import { findFault } from '../syntax/recovery.ts';
import { readProjectFile } from './edn.ts';
import { entriesOf, isFile } from './files.ts';
import type { Project } from './root.ts';

export const MAX_SOURCE_FILES = 10_000;

/** In the order in which their folders are searched. */
const PROJECT_FILES = ['deps.edn', 'project.clj', 'bb.edn', 'nbb.edn', 'shadow-cljs.edn'];
const PATH_KEYS = [':paths', ':extra-paths', ':replace-paths', ':source-paths', ':test-paths'];

export interface SourceFolders {
  /** The test folders are among them. */
  readonly all: readonly string[];
  readonly tests: readonly string[];
}

/** A project file that cannot be read is reported on jack-in. Here it names no folder. */
export function formsOf(path: string): Form[] {
  try {
    const text = isFile(path) ? readProjectFile(path) : '';
    return findFault(text) ? [] : read(text);
  } catch {
    return [];
  }
}

/** Each path in a project file with its key, at any depth, so that aliases and profiles count too. */
function pathsIn(path: string): [key: string, path: string][] {
  return formsOf(path)
    .flatMap((form) => descendants(form))
    .flatMap(({ children }) =>
      children.flatMap(({ text: key }, index) =>
        (PATH_KEYS.includes(key) ? (children[index + 1]?.children ?? []) : [])
          .filter(({ kind }) => kind === 'string')
          .map((found): [string, string] => [key, textOf(found) ?? '']),
      ),
    );
}

function brickFolders({ root, polylith }: Project): string[] {
  return (polylith ? ['components', 'bases'] : []).flatMap((kind) =>
    entriesOf(join(root, kind)).flatMap(({ name }) => ['src', 'test'].map((part) => join(kind, name, part))),
  );
}

export function sourceFolders(project: Project): SourceFolders {
  const { root } = project;
  const named = PROJECT_FILES.flatMap((name) => pathsIn(join(root, name)));
  const paths = [...named.map(([, path]) => path), ...brickFolders(project), 'src', 'test'];
  const tests = [
    ...named.flatMap(([key, path]) => (key === ':test-paths' ? path : [])),
    ...paths.filter((path) => /(^|[/_-])(tests?|specs?)($|[/_-])/.test(path) && !/resources/.test(path)),
  ];
  const absolute = (some: string[]) => [...new Set(some.map((path) => resolve(root, path)))];
  return { all: absolute([...paths, '.']), tests: absolute(tests) };
}

/** The file that `require` would load for a namespace, of the first of these types that there is. */
export function namespaceFile(
  folders: readonly string[],
  ns: string,
  types: readonly string[],
): string | undefined {
  const path = ns.replaceAll('-', '_').replaceAll('.', '/');
  return types.flatMap((type) => folders.map((folder) => join(folder, path + type))).find(isFile);
}

/** The files of these types under some folders, by name. Hidden folders and links to folders are left out. */
export function filesUnder(folders: readonly string[], types: readonly string[]): string[] {
  const found = new Set<string>();
  const waiting = new Set(folders);
  for (const folder of waiting) {
    for (const entry of entriesOf(folder).filter(({ name }) => !name.startsWith('.'))) {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) waiting.add(path);
      else if (types.some((type) => entry.name.endsWith(type))) found.add(path);
    }
    if (found.size > MAX_SOURCE_FILES)
      throw new Problem(
        `${folder} takes the project past ${count(MAX_SOURCE_FILES, 'source file')}, the limit.`,
      );
  }
  return [...found].sort();
}
