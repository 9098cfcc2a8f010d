/** The trees of `runtime/inspect/tree.cljc`, as the forms that the rest of the plugin lays out. */
import { CUT } from '../../syntax/data.ts';
import type { Form, Kind } from '../../syntax/form.ts';
import { readPrinted } from '../../syntax/printed.ts';

export type Tree =
  | string
  | null
  | readonly Tree[]
  | { readonly text: string; readonly cut: boolean }
  | { readonly symbol: string };

const NONE: readonly Form[] = [];

const formOf = (kind: Kind, text: string, children = NONE): Form => ({
  kind,
  start: 0,
  end: 0,
  text,
  items: children,
  children,
});

/** The forms that stand for an object as it prints. What looks like their parts has no place in the value. */
const printedObjects = new WeakSet<Form>();

export const isPrintedObject = (form: Form): boolean => printedObjects.has(form);

function scalarKind(text: string): Kind {
  if (text === 'nil') return 'nil';
  if (text === 'true' || text === 'false') return 'boolean';
  if (text.startsWith('"')) return 'string';
  if (text.startsWith(':')) return 'keyword';
  return text.startsWith('\\') ? 'character' : 'number';
}

const COLLECTIONS: Readonly<Record<string, readonly [Kind, close: string]>> = {
  '(': ['list', ')'],
  '[': ['vector', ']'],
  '{': ['map', '}'],
  '#{': ['set', '}'],
};

function collection(open: string, children: readonly Form[]): Form {
  const [kind, close] = COLLECTIONS[open] ?? [];
  if (kind) return formOf(kind, open + children.map(({ text }) => text).join(' ') + close, children);
  const [tag, map] = [formOf('symbol', open.slice(1, -1)), collection('{', children)];
  return formOf('tagged', `#${tag.text}${map.text}`, [tag, map]);
}

/** `tidy` gives a printed object the notation in which it is shown. */
export function readTree(tree: Tree, tidy: (form: Form) => Form): Form {
  if (tree === null) return formOf('symbol', CUT);
  if (typeof tree === 'string') return formOf(scalarKind(tree), tree);
  if ('symbol' in tree) return formOf('symbol', tree.symbol);
  if (!('text' in tree)) {
    const [open, ...children] = tree as readonly [string, ...Tree[]];
    return collection(
      open,
      children.map((child) => readTree(child, tidy)),
    );
  }

  const read = readPrinted(tree.text, tree.cut);
  const form = read ? tidy(read) : formOf('symbol', tree.text + (tree.cut ? CUT : ''));
  printedObjects.add(form);
  return form;
}
