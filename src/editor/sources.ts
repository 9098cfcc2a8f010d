/**
 * Finds the source of a file or a namespace that a REPL names: in a buffer, on the disk or in a jar. The
 * server may have the project under another path, or in a jar, and then the project's own file is meant.
 */
import { basename, isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Problem } from '../problem.ts';
import { ClassPath, stemOf } from '../project/class-path.ts';
import { isFile, toLines } from '../project/files.ts';
import { readJarEntry } from '../project/jar.ts';
import { type Evaluator, toolingEval } from '../repl/evaluator.ts';
import { runtimeOf } from '../repl/runtime/absent.ts';
import { serverText } from '../repl/runtime/server-files.ts';
import { LiveNotebook, openNotebook } from '../results/live-notebook.ts';
import { readData, textOf } from '../syntax/data.ts';
import type { NotebookBuffer } from './buffer.ts';
import type { Editor } from './editor.ts';

/** Buffers with such a name are read from a jar: `clj-notebook-jar:///path/to.jar!/entry`. */
const JAR = 'clj-notebook-jar://';
const SOURCE_FOLDERS = ['', 'src', 'test', 'dev'];

/** For each jar, the file from which the user jumped to it, whose REPL its buffers use. */
const origins = new Map<string, Pick<NotebookBuffer, 'target' | 'repl'>>();

const inJar = (name: string): string[] => name.slice(JAR.length).split('!/');

export const jarOrigin = (name: string): string | undefined =>
  name.startsWith(JAR) ? origins.get(inJar(name)[0] ?? '')?.target : undefined;

/** A jar that only the server has is read there. */
export async function jarLines(name: string): Promise<string[]> {
  const [jar = '', entry = ''] = inJar(name);
  const origin = isFile(jar) ? undefined : origins.get(jar);
  const evaluator = origin?.repl.connectionOf(origin.repl.languageOf(origin.target))?.evaluator;
  if (!evaluator) return toLines(readJarEntry(jar, entry));

  const text = await serverText(runtimeOf(evaluator, `Reading ${basename(jar)} from the server`), entry);
  if (text === undefined) throw new Problem(`The server has no ${entry}.`);
  return toLines(text);
}

/** The notebook behind a buffer name: the open buffer's, else one read from the jar or the disk. */
export function sourceNotebook(editor: Editor, name: string): LiveNotebook {
  if (!name.startsWith(JAR)) return editor.bufferOf(name)?.book ?? openNotebook(name);
  const [jar = '', entry = ''] = inJar(name);
  return new LiveNotebook(toLines(readJarEntry(jar, entry)), undefined);
}

/** The row in a buffer name's text for a line that the REPL gives, whose copy of the file may differ. */
export const presentRow = (editor: Editor, name: string, line: number): number =>
  name.startsWith(JAR) ? line - 1 : editor.workspace.at(name).presentRow(line - 1);

/** The server's system need not be ours, which may then have no path for its URL. */
function pathOf(url: string): string {
  try {
    return fileURLToPath(url);
  } catch {
    return url.slice('file:'.length);
  }
}

/** The name of a buffer for a file as a server gives it: a path, a URL, or a name on the class path. */
export function bufferName(editor: Editor, from: NotebookBuffer, file: string): string | undefined {
  const classPath = ClassPath.of(from.project);
  const [, jar, entry = ''] = /^jar:(file:.*)!\/(.*)$/.exec(file) ?? [];
  if (jar) {
    const path = pathOf(jar);
    origins.set(path, { target: from.target, repl: from.repl });
    return classPath.filesNamed(entry)[0] ?? `${JAR}${path}!/${entry}`;
  }

  const path = file.startsWith('file:') ? pathOf(file) : file;
  const exists = (candidate: string) => isFile(candidate) || editor.bufferOf(candidate) !== undefined;
  if (editor.bufferOf(path)) return path;
  if (isAbsolute(path)) return classPath.counterpartOf(path) ?? (exists(path) ? path : undefined);
  const candidates = SOURCE_FOLDERS.map((folder) => join(from.project.root, folder, path));
  return candidates.find(exists) ?? classPath.filesNamed(path)[0];
}

/** The buffer name of the source of each namespace that can be found: open, on the class path, or in the project. */
export async function namespaceSources(
  editor: Editor,
  from: NotebookBuffer,
  evaluator: Evaluator | undefined,
  namespaces: readonly string[],
): Promise<Map<string, string>> {
  const code = evaluator?.toolingCode.locate?.(namespaces);
  const located = evaluator && code ? await toolingEval(evaluator, code).catch(() => undefined) : undefined;
  const urls = located && readData(located.text)?.children.map(textOf);
  const open = [...editor.buffers.values()].filter(
    ({ book, project }) => book.file && project.root === from.project.root,
  );
  const found = new Map<string, string>();
  for (const [index, ns] of namespaces.entries()) {
    const path = stemOf(ns);
    const files = [
      urls?.[index],
      open.find(({ book }) => book.notebook.firstDeclaration(ns))?.book.file,
      ...['.clj', '.cljc', '.cljs'].map((type) => path + type),
    ];
    const name = files.map((file) => file && bufferName(editor, from, file)).find(Boolean);
    if (name) found.set(ns, name);
  }
  return found;
}
