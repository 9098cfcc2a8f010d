import { join, relative, sep } from 'node:path';
import { field } from '../syntax/data.ts';
import { readEdn } from './edn.ts';
import { isFile, upward } from './files.ts';

/** In the order in which they are offered. */
const PROJECT_FILES = {
  'shadow-cljs.edn': 'shadow-cljs',
  'deps.edn': 'clojure',
  'project.clj': 'lein',
  'bb.edn': 'bb',
  'nbb.edn': 'nbb',
} as const;

export type Tool = (typeof PROJECT_FILES)[keyof typeof PROJECT_FILES];

export interface Project {
  readonly root: string;
  /** The build tools whose project file is in the root. Empty for a file that is in no project. */
  readonly tools: readonly Tool[];
  readonly polylith: boolean;
}

function isWorkspace(folder: string): boolean {
  if (isFile(join(folder, 'workspace.edn'))) return true;
  try {
    return field(readEdn(join(folder, 'deps.edn')), ':polylith') !== undefined;
  } catch {
    // A deps.edn that cannot be read is reported on jack-in.
    return false;
  }
}

export function projectAt(root: string): Project {
  const tools = Object.entries(PROJECT_FILES).flatMap(([name, tool]) =>
    isFile(join(root, name)) ? [tool] : [],
  );
  return { root, tools, polylith: isWorkspace(root) };
}

/** The project of the files in a folder. Outside any project, the folder is its own root. */
export function findProject(folder: string): Project {
  let nearest: Project | undefined;
  for (const above of upward(folder)) {
    const part = nearest && relative(above, nearest.root).split(sep)[0];
    if (nearest && !['components', 'bases', 'projects', 'development'].includes(part ?? '')) continue;
    const project = projectAt(above);
    if (project.polylith) return project;
    if (project.tools.length > 0) nearest ??= project;
  }
  return nearest ?? { root: folder, tools: [], polylith: false };
}
