import { Language, Parser, type Tree } from 'web-tree-sitter';
import { distFile } from '../dist.ts';

await Parser.init({ locateFile: () => distFile('web-tree-sitter.wasm') });
const parser = new Parser().setLanguage(await Language.load(distFile('clojure.wasm')));

/**
 * Replaces what Clojure reads and the grammar does not, keeping every offset: a byte-order mark,
 * NUL, a backslash at the end of a line, and the halves of an emoji, which the binding may part.
 */
function mask(text: string): string {
  const masked = text.replace(/^\uFEFF/, ' ').replace(/[\0\uD800-\uDFFF]/g, 'x');
  return masked.includes('\\\n')
    ? masked.replace(/\\./gs, (pair) => (pair === '\\\n' ? 'x\n' : pair))
    : masked;
}

/** The last tree is kept if it is small, since a block is mostly one cell, whose code is read next. */
let last: { readonly text: string; readonly tree: Tree } | undefined;
const MOST_KEPT = 10_000;

/** Lends out the tree of `text`. It lives in WASM memory, so nothing of it may outlive the call. */
export function withTree<T>(text: string, use: (tree: Tree) => T): T {
  const key = text.length > MOST_KEPT ? undefined : text.replace(/(?<=\))\n+$/, '');
  const kept = last?.text === key ? last?.tree : undefined;
  if (!kept) last?.tree.delete();
  last = undefined;
  const tree = kept ?? parser.parse(mask(text));
  if (!tree) throw new Error('tree-sitter returned no tree');
  try {
    return use(tree);
  } finally {
    if (key === undefined || last || tree.rootNode.hasError) tree.delete();
    else last = { text: key, tree };
  }
}

export const parses = (text: string): boolean => withTree(text, (tree) => !tree.rootNode.hasError);
