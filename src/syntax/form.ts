/**
 * Reads Clojure text into forms: a syntax tree of plain objects, copied out of tree-sitter's so that
 * nothing else has to deal with that parser's memory.
 */
import type { TreeCursor } from 'web-tree-sitter';
import { CLOSER, MAX_DEPTH } from './brackets.ts';
import { withTree } from './parser.ts';

const ATOMS = {
  sym_lit: 'symbol',
  kwd_lit: 'keyword',
  str_lit: 'string',
  num_lit: 'number',
  char_lit: 'character',
  regex_lit: 'regex',
  nil_lit: 'nil',
  bool_lit: 'boolean',
  sym_val_lit: 'number',
  comment: 'comment',
  ERROR: 'error',
} as const;

const COLLECTIONS = {
  list_lit: 'list',
  vec_lit: 'vector',
  map_lit: 'map',
  ns_map_lit: 'map',
  set_lit: 'set',
  anon_fn_lit: 'fn',
  read_cond_lit: 'conditional',
  splicing_read_cond_lit: 'conditional',
} as const;

const PREFIXES = {
  quoting_lit: 'quote',
  syn_quoting_lit: 'syntax-quote',
  unquoting_lit: 'unquote',
  unquote_splicing_lit: 'unquote',
  derefing_lit: 'deref',
  var_quoting_lit: 'var',
  evaling_lit: 'eval',
  tagged_or_ctor_lit: 'tagged',
  dis_expr: 'discard',
  meta_lit: 'meta',
  old_meta_lit: 'meta',
} as const;

const NODE_KINDS = { ...ATOMS, ...COLLECTIONS, ...PREFIXES };
export type Kind = (typeof NODE_KINDS)[keyof typeof NODE_KINDS];
const KINDS: Readonly<Record<string, Kind>> = NODE_KINDS;
const COLLECTION_KINDS = new Set<Kind>(Object.values(COLLECTIONS));
const ATOM_KINDS = new Set<Kind>(Object.values(ATOMS));
const NONE: readonly Form[] = [];

/** A node of the syntax tree, as plain data. Offsets are into the text that was read. */
export interface Form {
  readonly kind: Kind;
  /** Where its metadata starts, if it has any. */
  readonly start: number;
  readonly end: number;
  /** Its text, without its metadata. */
  readonly text: string;
  /** Everything nested in it: also metadata, comments and discarded forms. */
  readonly items: readonly Form[];
  /** The items that the reader sees as its elements. A tagged literal has the tag and the value. */
  readonly children: readonly Form[];
}

export const isCollection = (form: Form): boolean => COLLECTION_KINDS.has(form.kind);
export const isAtom = (form: Form): boolean => ATOM_KINDS.has(form.kind);
/** Whether the reader makes a value of it. */
export const isValue = ({ kind }: Form): boolean =>
  kind !== 'comment' && kind !== 'discard' && kind !== 'meta';

/** Where the form starts after its metadata. */
export const bodyStart = (form: Form): number => form.end - form.text.length;

function readNode(cursor: TreeCursor, source: string, kind: Kind, levels: number): Form {
  const start = cursor.startIndex;
  let end = cursor.endIndex;
  if (kind === 'comment') end = start + source.slice(start, end).replace(/\r?\n?$/, '').length;
  const flat = ATOM_KINDS.has(kind) && !(kind === 'symbol' && '^#'.includes(source.charAt(start)));
  if (flat || levels === 0 || !cursor.gotoFirstChild()) {
    return { kind, start, end, text: source.slice(start, end), items: NONE, children: NONE };
  }
  const items: Form[] = [];
  let body: number | undefined;
  do {
    const type = cursor.nodeType;
    const itemKind = KINDS[type];
    if (itemKind) items.push(readNode(cursor, source, itemKind, levels - 1));
    else body ??= cursor.startIndex;
    // The keyword in `#:ns{...}` is part of the opener.
    if (type === '{' && items.at(-1)?.kind === 'keyword') items.pop();
  } while (cursor.gotoNextSibling());
  cursor.gotoParent();
  const children = items.every(isValue) ? items : items.filter(isValue);
  return { kind, start, end, text: source.slice(body ?? start, end), items, children };
}

/** The top-level forms and comments of `text`, with `levels` of what is nested in them. */
export function read(text: string, levels = MAX_DEPTH): Form[] {
  return withTree(text, (tree) => {
    const cursor = tree.walk();
    const forms: Form[] = [];
    if (cursor.nodeType === 'ERROR') {
      const start = text.length - text.trimStart().length;
      forms.push({
        kind: 'error',
        start,
        end: text.trimEnd().length,
        text: text.trim(),
        items: NONE,
        children: NONE,
      });
    } else if (cursor.gotoFirstChild()) {
      do {
        const kind = KINDS[cursor.nodeType];
        if (kind) forms.push(readNode(cursor, text, kind, levels));
      } while (cursor.gotoNextSibling());
    }
    cursor.delete();
    return forms;
  });
}

/** The symbol that a list starts with, without a `clojure.core/` or `cljs.core/` qualifier. */
export function head(form: Form): string | undefined {
  const first = form.kind === 'list' || form.kind === 'fn' ? form.children[0] : undefined;
  return first?.kind === 'symbol' ? first.text.replace(/^(clojure|cljs)\.core\/(?=.)/, '') : undefined;
}

export const isRichComment = (form: Form): boolean => form.kind === 'list' && head(form) === 'comment';

/** What stands before and after the children of a form that is no atom: `#{` and `}`, or `'` and nothing. */
export function delimiters(form: Form): readonly [open: string, close: string] {
  if (!isCollection(form)) return [/^(#[_'=^]?|~@|.)/.exec(form.text)?.[0] ?? '', ''];
  const at = form.text.search(/[([{]/);
  return [form.text.slice(0, at + 1).replace(/[\s,]/g, ''), CLOSER[form.text.charAt(at)] ?? ''];
}

/** The form as the reader sees it: on one line, without spacing, comments and discarded forms. */
export function canonical(form: Form): string {
  let text = '';
  for (const item of form.items) if (item.kind === 'meta') text += `${canonical(item)} `;
  if (isAtom(form) || form.items.length === 0)
    return text + (isCollection(form) ? form.text.replace(/^(.*?[([{])[\s,]+(?=.$)/s, '$1') : form.text);
  const [open, close] = delimiters(form);
  return text + open + form.children.map(canonical).join(' ') + close;
}

/** The forms that hold `offset`, outermost first. */
export function pathTo(forms: readonly Form[], offset: number): Form[] {
  const path: Form[] = [];
  for (let items = forms; ; ) {
    const form = items.find(({ start, end }) => start <= offset && offset < end);
    if (!form) return path;
    path.push(form);
    items = form.items;
  }
}

/** The form and everything nested in it that the reader sees, in reading order. */
export function descendants(form: Form, found: Form[] = []): Form[] {
  found.push(form);
  for (const child of form.children) descendants(child, found);
  return found;
}
