/**
 * Finds a project's own file for a name on a server's class path, such as `app/db.clj`. A server in a
 * container, on another machine or in a jar has the project under other paths, but under the same names.
 */
import { join, resolve, sep } from 'node:path';
import { textOf } from '../syntax/data.ts';
import { descendants, isValue } from '../syntax/form.ts';
import { entriesOf, isFile, upward } from './files.ts';
import { realPath } from './links.ts';
import { type Project, projectAt } from './root.ts';
import { formsOf, sourceFolders } from './source-folders.ts';

/** `my-app.db` is `my_app/db`. */
export const stemOf = (ns: string): string => ns.replaceAll('-', '_').replaceAll('.', '/');

/** The projects that deps.edn names by `:local/root`. */
function localLibraries({ root }: Project): Project[] {
  const siblings = formsOf(join(root, 'deps.edn'))
    .flatMap((form) => descendants(form))
    .map(({ children }) => children);
  const paths = siblings.flatMap((forms) =>
    forms.flatMap(({ text }, index) => (text === ':local/root' && textOf(forms[index + 1])) || []),
  );
  return paths.map((path) => projectAt(resolve(root, path)));
}

/** The namespace of a file's first form, or nothing. */
function declaredIn(path: string): string {
  const [head, name] = formsOf(path).find(isValue)?.children ?? [];
  return (head?.text === 'ns' && name?.text.split(/\s/).at(-1)) || '';
}

/** A name comes from a server, so it must not lead out of a folder, nor to anything but source. */
const isSourceName = (name: string): boolean =>
  /\.(clj[cs]?|bb)$/.test(name) && name.split('/').every((part) => /^[^.\\:\0][^\\:\0]*$/.test(part));

let latest: ClassPath | undefined;

export class ClassPath {
  /** Questions that come together, as for the frames of a trace, share one look at the disk. */
  static of(project: Project): ClassPath {
    if (latest?.project === project) return latest;
    queueMicrotask(() => {
      latest = undefined;
    });
    latest = new ClassPath(project);
    return latest;
  }

  /** Each source folder, with the names in it. Most of what a server has loaded is in none of them. */
  private readonly folders: readonly (readonly [folder: string, names: ReadonlySet<string>])[];

  private constructor(private readonly project: Project) {
    const folders = [project, ...localLibraries(project)].flatMap((each) => sourceFolders(each).all);
    this.folders = [...new Set(folders)].map((folder) => [
      folder,
      new Set(entriesOf(folder).map(({ name }) => name)),
    ]);
  }

  /** The files that have a name, the likeliest first. */
  filesNamed(name: string): string[] {
    if (!isSourceName(name)) return [];
    const [top = ''] = name.split('/');
    const { root, tools } = this.project;
    const inFolders = this.folders.flatMap(([folder, names]) => (names.has(top) ? join(folder, name) : []));
    // With no project file, the root is the open file's own folder, which may be deep inside a source folder.
    const inRoot = (tools.length > 0 ? [] : [...upward(root)].slice(1))
      .map((folder) => join(folder, name))
      .filter((path) => path.startsWith(root + sep));
    return [...inFolders, ...inRoot].filter(isFile);
  }

  /**
   * The project's file of which a server's path is a copy. Undefined if it is itself one of the project's,
   * or of no file of the project.
   */
  counterpartOf(path: string): string | undefined {
    const parts = path.split(/[\\/]/);
    const names = parts
      .map((_, from) => parts.slice(from).join('/'))
      .filter((name) => this.filesNamed(name).length > 0);
    if (names.flatMap((name) => this.filesNamed(name)).some((file) => realPath(file) === realPath(path)))
      return undefined;

    // A file that we can read says itself where its name starts, so a library's lib/core.clj is not our core.clj.
    const stem = names.length > 0 && isFile(path) ? stemOf(declaredIn(path)) : undefined;
    const name = names.find((each) => stem === undefined || each.replace(/\.\w+$/, '') === stem);
    return name && this.filesNamed(name)[0];
  }

  /** The file that `require` would load for a name without its type. */
  sourceOf(
    stem: string,
    types: readonly string[] = ['.clj', '.cljc'],
  ): { name: string; path: string } | undefined {
    for (const name of types.map((type) => stem + type)) {
      const [path] = this.filesNamed(name);
      if (path) return { name, path };
    }
    return undefined;
  }
}
