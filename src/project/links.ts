/**
 * A file can belong to a project by way of a symbolic link, in either direction: it is a link to one
 * of the project's files, or it lies in a folder that the project links to. Neovim names the second
 * kind by its real path, so the link has to be found again.
 */
import { realpathSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { entriesOf } from './files.ts';
import { portFiles } from './port-files.ts';
import { findProject } from './root.ts';

/** The search for a link gives up after this many folders. */
const MAX_FOLDERS = 2000;

/** A path with its links resolved. The file itself need not exist. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
  }
}

/** The path by which a link below `root` leads to a file. */
function pathFrom(root: string, real: string): string | undefined {
  const folders = [root];
  for (const folder of folders) {
    for (const entry of entriesOf(folder)) {
      const path = join(folder, entry.name);
      if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
      if (entry.isDirectory() && folders.length < MAX_FOLDERS) folders.push(path);
      if (!entry.isSymbolicLink()) continue;
      const target = realPath(path);
      if (real === target || real.startsWith(target + sep)) return path + real.slice(target.length);
    }
  }
  return undefined;
}

const isInProject = (file: string): boolean => findProject(dirname(file)).tools.length > 0;

/**
 * The path that tells a file's project and REPL: its own, unless only another one lies in a project.
 * `cwd` is the user's folder, and `typed` the name by which they opened the file.
 */
export function pathInProject(file: string, cwd: string, typed = file): string {
  if (isInProject(file)) return file;

  const real = realPath(file);
  const paths = [file, real, resolve(cwd, typed)].filter((path) => realPath(path) === real);
  const direct = paths.find(isInProject);
  if (direct) return direct;

  const { root, tools } = findProject(cwd);
  const linked = tools.length > 0 ? pathFrom(root, real) : undefined;
  return linked ?? paths.find((path) => portFiles(path, 'clj').length > 0) ?? file;
}
