/** Which files a folder stands for: its Clojure source, without what configures a tool or came out of one. */
import { type Dirent, existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { count, Problem } from '../problem.ts';
import { isFile, reasonOf } from '../project/files.ts';
import { realPath } from '../project/links.ts';
import { projectAt } from '../project/root.ts';

const MAX_FILES = 10_000;
const SOURCE = /\.(clj[cs]?|bb)$/;

/** These are data for a tool, wherever they are. */
const DATA_FILES = ['data_readers.clj', 'data_readers.cljc', 'deps.cljs'];
const FOREIGN_FOLDERS = ['node_modules', 'clj-kondo.exports', 'cljs-runtime', 'cljs-out'];
/** Left out only in a project's root. Deeper down, they may be a namespace's name. */
const IN_ROOT = ['project.clj', 'profiles.clj', 'build.clj', 'target', 'out', 'classes', 'checkouts'];

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** The ClojureScript compiler copies every source to its output folder, beside its own. */
const isCompilerOutput = (folder: string): boolean => existsSync(join(folder, 'goog', 'base.js'));

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  } catch (error) {
    throw new Problem(`Cannot read ${folder}: ${reasonOf(error)}.`);
  }
}

/** In the order of their names. Links are followed, each folder once. */
export function sourceFilesIn(top: string): string[] {
  const files: string[] = [];
  const visited = new Set<string>();
  const visit = (folder: string) => {
    const real = realPath(folder);
    if (visited.has(real)) return;
    visited.add(real);

    const isRoot = projectAt(folder).tools.length > 0;
    const ignored = [...DATA_FILES, ...FOREIGN_FOLDERS, ...(isRoot ? IN_ROOT : [])];
    for (const { name } of entriesOf(folder)) {
      const path = join(folder, name);
      if (name.startsWith('.') || ignored.includes(name)) continue;
      if (SOURCE.test(name) && isFile(path)) files.push(path);
      else if (isFolder(path) && !isCompilerOutput(path)) visit(path);
      if (files.length > MAX_FILES)
        throw new Problem(`${top} has more than ${count(MAX_FILES, 'Clojure file')}.`);
    }
  };
  visit(top);
  if (files.length === 0) throw new Problem(`${top} has no Clojure source file (.clj, .cljc, .cljs or .bb).`);
  return files;
}
