/** Writes a notebook to a file, in the format that the file's name asks for. */
import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { Problem } from '../problem.ts';
import { isFile, reasonOf } from '../project/files.ts';
import type { LiveNotebook } from '../results/live-notebook.ts';
import type { Document } from './document.ts';

/** Gives the text for a path. It may add other files to write, by their paths from the same folder. */
type Format = (document: Document, path: string, files: Map<string, Uint8Array>) => string;

/** Each is loaded when it is used, with its libraries. */
const FORMATS: Readonly<Record<string, () => Promise<Format>>> = {
  '.md': async () => (await import('./markdown.ts')).markdown,
  '.html': async () => (await import('./html.ts')).html,
  '.ipynb': async () => (await import('./ipynb.ts')).ipynb,
};

function write(path: string, content: string | Uint8Array): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
  } catch (error) {
    throw new Problem(`Cannot write ${path}: ${reasonOf(error)}.`);
  }
}

/** Also true of two names for one file, by a link. */
function isSameFile(a: string, b: string): boolean {
  if (a === b || !isFile(a) || !isFile(b)) return a === b;
  const [first, second] = [statSync(a), statSync(b)];
  return first.ino === second.ino && first.dev === second.dev;
}

/** Checks that a notebook can be exported to a path, and returns the function that does it. */
export function prepareExport(book: LiveNotebook, path: string): () => Promise<void> {
  if (book.file && isSameFile(book.file, path))
    throw new Problem(`${path} is the source, which an export never overwrites.`);
  const loadFormat = FORMATS[extname(path).toLowerCase()];
  if (!loadFormat) throw new Problem(`Cannot export to ${path}: the name must end in .md, .html or .ipynb.`);
  return async () => {
    const [{ documentOf }, format] = await Promise.all([import('./document.ts'), loadFormat()]);
    const document = await documentOf(book);
    const files = new Map<string, Uint8Array>();
    write(path, format(document, path, files));
    for (const [name, bytes] of files) write(join(dirname(path), name), bytes);
  };
}
