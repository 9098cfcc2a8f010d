import { mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import type { LiveNotebook } from '../evaluation/live-notebook.ts';
import { Problem } from '../problem.ts';
import { isFile, reasonOf } from '../project/files.ts';
import { type Document, documentOf } from './document.ts';
import { html } from './html.ts';
import { ipynb } from './ipynb.ts';
import { markdown } from './markdown.ts';

const FORMATS: Readonly<Record<string, (document: Document) => string>> = {
  '.md': markdown,
  '.html': html,
  '.ipynb': ipynb,
};

/** Also true of two names for one file, by a link. */
function isSameFile(a: string, b: string): boolean {
  if (a === b || !isFile(a) || !isFile(b)) return a === b;
  const [first, second] = [statSync(a), statSync(b)];
  return first.ino === second.ino && first.dev === second.dev;
}

/** Checks that a notebook can be exported to a path, and returns the function that does it. */
export function prepareExport(book: LiveNotebook, path: string): () => void {
  if (book.file && isSameFile(book.file, path))
    throw new Problem(`${path} is the source, which an export never overwrites.`);
  const render = FORMATS[extname(path).toLowerCase()];
  if (!render) throw new Problem(`Cannot export to ${path}: the name must end in .md, .html or .ipynb.`);
  return () => {
    const text = render(documentOf(book));
    try {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text);
    } catch (error) {
      throw new Problem(`Cannot write ${path}: ${reasonOf(error)}.`);
    }
  };
}
