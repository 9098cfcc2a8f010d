/**
 * The files to run, and their order.
 *
 * A file that another has already required would run a second time, and so replace its protocols and
 * records under the feet of those that use them. So where a folder is given, each file comes after
 * those that it requires, and `require` then finds it loaded.
 */

import { resolve } from 'node:path';
import { group } from 'd3-array';
import { realPath } from '../project/links.ts';
import { type LiveNotebook, openNotebook } from '../results/live-notebook.ts';
import { textOf } from '../syntax/data.ts';
import { type Form, head, isValue, read } from '../syntax/form.ts';
import { isFolder, sourceFilesIn } from './folders.ts';

export interface Input {
  /** The file as the user wrote it, or its path from the folder that they did. */
  readonly name: string;
  readonly book: LiveNotebook;
  /** Whether it was only found in a folder. */
  readonly found: boolean;
}

export const namedInput = (name: string): Input => ({ name, book: openNotebook(name), found: false });

const LOADERS = ['require', 'use', 'require-macros', 'use-macros'];
const MAY_LOAD = /\(\s*(clojure\.core\/)?(ns|require|use|load)(-macros)?[\s']/;

/** The namespaces in a libspec, be it `a.b`, `[a.b :as b]` or `[a b c]`, quoted or in a reader conditional. */
function namespacesIn(spec: Form, prefix = ''): string[] {
  if (spec.kind === 'symbol') return [prefix + spec.text];
  const [first, ...rest] = spec.children;
  const isLibspec = (spec.kind === 'vector' || spec.kind === 'list') && first?.kind === 'symbol';
  if (!isLibspec) return spec.children.flatMap((child) => namespacesIn(child, prefix));

  const options = rest.filter(({ kind }) => kind === 'keyword').map(({ text }) => text);
  if (options.length === 1 && options[0] === ':as-alias') return [];
  if (options.length > 0 || rest.length === 0) return [prefix + first.text];
  return rest.flatMap((child) => namespacesIn(child, `${prefix}${first.text}.`));
}

interface FileNeeds {
  readonly namespaces: string[];
  /** The arguments of `load`. */
  readonly paths: string[];
}

/** What a file loads, by its `ns` form or by a call anywhere outside its rich comments. */
function loadsOf({ notebook }: LiveNotebook): FileNeeds {
  const loads: FileNeeds = { namespaces: [], paths: [] };
  const visit = (form: Form) => {
    const [first, ...args] = form.children;
    const called =
      form.kind === 'list' ? (first?.kind === 'keyword' ? first.text.slice(1) : head(form)) : undefined;
    if (called && LOADERS.includes(called))
      loads.namespaces.push(...args.flatMap((spec) => namespacesIn(spec)));
    else if (called === 'load')
      loads.paths.push(...args.flatMap((arg) => (arg.kind === 'string' && textOf(arg)) || []));
    // A function's body runs later, if at all.
    else if (!called?.startsWith('def')) form.children.forEach(visit);
  };
  for (const cell of notebook.cells)
    if (cell.loaded && !cell.broken && MAY_LOAD.test(cell.code))
      read(cell.code).filter(isValue).forEach(visit);
  return loads;
}

const declarationOf = ({ book }: Input) =>
  book.notebook.cells.find(({ loaded, traits }) => loaded && traits.declares)?.traits.declares;

/** Whether `(load path)` in one file means another. A path with a leading slash is from the class path. */
function isLoadedBy(part: Input, loader: Input, path: string): boolean {
  const stem = resolve(part.name).replace(/\.cljc?$/, '');
  return path.startsWith('/')
    ? stem.replaceAll('\\', '/').endsWith(path)
    : stem === resolve(loader.name, '..', path);
}

function inLoadOrder(inputs: readonly Input[], note: (text: string) => void): Input[] {
  const loads = new Map(inputs.map((input) => [input, loadsOf(input.book)]));
  const loaders = [...loads].filter(([, { paths }]) => paths.length > 0);
  const loaderOf = (part: Input) =>
    loaders.find(([loader, { paths }]) => paths.some((path) => isLoadedBy(part, loader, path)))?.[0];

  const declaring = inputs.filter((input) => declarationOf(input)?.by === 'ns');
  const byNamespace = group(declaring, (input) => declarationOf(input)?.name);

  const ordered: Input[] = [];
  const visited = new Set<Input>();
  const visit = (input: Input) => {
    if (visited.has(input)) return;
    visited.add(input);
    const declared = declarationOf(input);
    const joined = declared?.by === 'in-ns' ? [declared.name] : [];
    for (const ns of [...joined, ...(loads.get(input)?.namespaces ?? [])])
      byNamespace.get(ns)?.forEach(visit);
    const loader = input.found ? loaderOf(input) : undefined;
    if (loader) note(`${input.name} runs only as a part of ${loader.name}, which loads it.`);
    else ordered.push(input);
  };
  inputs.forEach(visit);
  return ordered;
}

/** Reads every file before anything runs. Files alone keep the order in which they are given. */
export function readInputs(paths: readonly string[], note: (text: string) => void): Input[] {
  if (!paths.some(isFolder)) return paths.map(namedInput);
  const inputs = new Map<string, Input>();
  for (const path of paths) {
    if (!isFolder(path)) {
      inputs.set(realPath(path), namedInput(path));
      continue;
    }
    for (const name of sourceFilesIn(path))
      if (!inputs.has(realPath(name))) inputs.set(realPath(name), { ...namedInput(name), found: true });
  }
  return inLoadOrder([...inputs.values()], note);
}
