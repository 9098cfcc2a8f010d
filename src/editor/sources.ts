/** Finds the source of a file or a namespace that a REPL names: in a buffer, on the disk or in a jar. */
import { isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isFile, toLines } from '../project/files.ts';
import { readJarEntry } from '../project/jar.ts';
import { type Evaluator, toolingEval } from '../repl/evaluator.ts';
import { LiveNotebook, openNotebook } from '../results/live-notebook.ts';
import { readData, textOf } from '../syntax/data.ts';
import type { NotebookBuffer } from './buffer.ts';
import type { Editor } from './editor.ts';

/** Buffers with such a name are read from a jar: `clj-notebook-jar:///path/to.jar!/entry`. */
const JAR = 'clj-notebook-jar://';
const SOURCE_FOLDERS = ['', 'src', 'test', 'dev'];

/** For each jar buffer, the file from which the user jumped to it. The jar buffer uses that file's REPL. */
const jarOrigins = new Map<string, string>();

export const jarOrigin = (name: string): string | undefined => jarOrigins.get(name);

export function jarLines(name: string): string[] {
  const [jar = '', entry = ''] = name.slice(JAR.length).split('!/');
  return toLines(readJarEntry(jar, entry));
}

/** The notebook behind a buffer name: the open buffer's, else one read from the jar or the disk. */
export function sourceNotebook(editor: Editor, name: string): LiveNotebook {
  if (name.startsWith(JAR)) return new LiveNotebook(jarLines(name), undefined);
  return editor.bufferOf(name)?.book ?? openNotebook(name);
}

/** The name of a buffer for a file as a server gives it: a path, a URL, or a name on the class path. */
export function bufferName(editor: Editor, from: NotebookBuffer, file: string): string | undefined {
  const [, jar, entry] = /^jar:(file:.*)!\/(.*)$/.exec(file) ?? [];
  if (jar) {
    const name = `${JAR}${fileURLToPath(jar)}!/${entry}`;
    jarOrigins.set(name, from.target);
    return name;
  }
  const path = file.startsWith('file:') ? fileURLToPath(file) : file;
  const candidates = isAbsolute(path)
    ? [path]
    : SOURCE_FOLDERS.map((folder) => join(from.project.root, folder, path));
  return candidates.find((candidate) => isFile(candidate) || editor.bufferOf(candidate));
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
    const path = ns.replaceAll('-', '_').replaceAll('.', '/');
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
