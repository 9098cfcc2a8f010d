/** What the code of one cell says of itself: what it defines, what it names, and what running it does. */
import { createHash } from 'node:crypto';
import { canonical, descendants, type Form, head, isValue, read } from '../syntax/form.ts';
import { withoutConditionals } from './conditionals.ts';
import { type Addition, type Definition, definitions, operator, wordOf } from './definitions.ts';
import { type Imports, importsOf } from './imports.ts';
import { symbolsIn } from './uses.ts';

/**
 * - `function`: running it calls nothing, and running it again changes nothing. `defn`, `defmacro`,
 *   `deftest`, `defmethod`, `extend-type`, and a `def` of a function or of literal data.
 * - `type`: running it calls nothing, but each run makes a new one. Protocols, records and types.
 * - `value`: running it calls what it names, and each run makes a new value. Any other definition.
 * - `import`: an `ns` form, or a call such as `require`.
 */
export type CellKind = 'function' | 'type' | 'value' | 'import' | 'expression';

export interface CellAnalysis {
  readonly kind: CellKind;
  /** The code without its spacing, its comments and the branches for other platforms. */
  readonly fingerprint: string;
  /** The fingerprint without docstrings, which no other cell can depend on. */
  readonly body: string;
  /** The vars and types that it defines, by their short names. */
  readonly defines: readonly string[];
  readonly declares: readonly string[];
  readonly additions: readonly (Addition & { readonly name: string })[];
  /** The symbols and qualified keywords that it names, as written. */
  readonly uses: readonly string[];
  /** Set for a value that calls nothing, as a table of functions does: the symbols whose values it takes. */
  readonly holds: readonly string[] | undefined;
  /** Set for a macro: those of its uses that run when it expands, as they are in no template. */
  readonly expandsWith: readonly string[] | undefined;
  /** Whether code that names it takes a copy when it is compiled: a macro, a `^:const`, a protocol or a type. */
  readonly compiledIn: boolean;
  /** Whether its methods stand elsewhere: it is a multimethod or a protocol. */
  readonly open: boolean;
  /** Set if running it leaves an existing var alone. Says where each such word stands in the code. */
  readonly once: { readonly by: 'defonce' | 'defmulti'; readonly words: readonly Offsets[] } | undefined;
  /** Whether it defines inside another form, such as `do`, and so may have done that before it fails. */
  readonly nested: boolean;
  readonly isTest: boolean;
  readonly imports: Imports | undefined;
  /** Whether its value tells nothing, as that of `defn` or `require` does. */
  readonly silent: boolean;
}

interface Offsets {
  readonly start: number;
  readonly end: number;
}

const FUNCTIONS = /^(defn-?|defmacro|definline|deftest-?|defmethod|declare|extend-(type|protocol))$/;
const TYPES = /^(defprotocol|defrecord|deftype|definterface)$/;
/** Clojure's own. A library's `def...` may give a value that is worth seeing. */
const SILENT =
  /^(ns|in-ns|def|defn-?|defmacro|defonce|defmulti|defmethod|defprotocol|defrecord|deftype|definterface|definline|defstruct|declare|use-fixtures|extend(-type|-protocol)?|require(-macros)?|use|import|refer|alias|derive)$/;

const isFunctionLiteral = (form: Form): boolean => form.kind === 'fn' || /^fn\*?$/.test(head(form) ?? '');

function isLiteral(form: Form): boolean {
  if (form.kind === 'quote') return true;
  const isCollection = form.kind === 'vector' || form.kind === 'map' || form.kind === 'set';
  if (isCollection) return form.children.every(isLiteral);
  return ['keyword', 'string', 'number', 'character', 'nil', 'boolean', 'regex'].includes(form.kind);
}

function kindOf(form: Form, found: readonly Definition[]): CellKind {
  const by = operator(form) ?? '';
  if (found.length === 0) return by === 'in-ns' || importsOf(form) ? 'import' : 'expression';
  if (FUNCTIONS.test(by)) return 'function';
  if (TYPES.test(by)) return 'type';

  const rest = form.children.slice(2);
  const isInert = (part: Form) => isLiteral(part) || isFunctionLiteral(part);
  if (['def', 'defonce', 'defmulti'].includes(head(form) ?? '') && rest.every(isInert)) return 'function';
  if (by !== 'do') return 'value';
  const parts = form.children.slice(1).map((part) => kindOf(part, definitions(part)));
  if (parts.every((kind) => kind === 'function')) return 'function';
  return parts.every((kind) => kind === 'function' || kind === 'type') ? 'type' : 'value';
}

/** The symbols that stand as values in some data, or nothing if making it calls anything. */
function symbolsHeld(forms: readonly Form[]): string[] | undefined {
  const symbols: string[] = [];
  const waiting = [...forms];
  for (const form of waiting) {
    const isReference = /^(atom|ref|agent|volatile!)$/.test(head(form) ?? '') && form.children.length === 2;
    if (form.kind === 'symbol') symbols.push(form.text);
    else if (isReference) waiting.push(form.children[1] as Form);
    else if (['vector', 'map', 'set'].includes(form.kind))
      for (const child of form.children) waiting.push(child);
    else if (form.kind !== 'var' && !isFunctionLiteral(form) && !isLiteral(form)) return undefined;
  }
  return symbols;
}

function holdsOf(form: Form): string[] | undefined {
  const by = head(form);
  if (by === 'extend') return symbolsHeld(form.children.slice(1));
  return by === 'def' || by === 'defonce' || by === 'defmulti'
    ? symbolsHeld(form.children.slice(2))
    : undefined;
}

/** The docstrings of a definition: after its name, or at the end of a protocol's method. */
function docstrings({ by, form }: Definition): Form[] {
  const [, , second, third] = form.children;
  const ofMethods =
    by === 'defprotocol' ? form.children.flatMap(({ children }) => children.at(-1) ?? []) : [];
  const hasOwn = /^(def|defn-?|defmacro|defmulti|defprotocol)$/.test(by) && second && third;
  return [...(hasOwn ? [second] : []), ...ofMethods].filter(({ kind }) => kind === 'string');
}

function without(form: Form, dropped: ReadonlySet<Form>): Form {
  const holdsOne = [...dropped].some(({ start }) => form.start <= start && start < form.end);
  if (!holdsOne) return form;
  const children = form.children
    .filter((child) => !dropped.has(child))
    .map((child) => without(child, dropped));
  return { ...form, children };
}

function isCompiledIn({ by, form }: Definition): boolean {
  if (by === 'defmacro' || by === 'definline' || TYPES.test(by)) return true;
  const metadata = form.children[1]?.items.flatMap((item) => descendants(item)) ?? [];
  const attributes = by.startsWith('defn') ? form.children.filter(({ kind }) => kind === 'map') : [];
  return [...metadata, ...attributes.flatMap(({ children }) => children)].some(({ text }) =>
    [':const', ':macro', ':inline'].includes(text),
  );
}

function onceOf(found: readonly Definition[]): CellAnalysis['once'] {
  const by = found.find((each) => each.by === 'defonce' || each.by === 'defmulti')?.by;
  if (by !== 'defonce' && by !== 'defmulti') return undefined;
  return { by, words: found.filter((each) => each.by === by).map(wordOf) };
}

/** Short, since a large project keeps two for each of its definitions. */
const digest = (form: Form): string => createHash('sha1').update(canonical(form)).digest('base64');

const NONE: readonly never[] = [];
/** Most lists of an analysis are empty, and those are all one. */
const orNone = <T>(list: readonly T[]): readonly T[] => (list.length > 0 ? list : NONE);

const NOTHING: Form = { kind: 'nil', start: 0, end: 0, text: '', items: [], children: [] };

/** `features` pick the branches of reader conditionals. */
export function analyse(code: string, features: readonly string[]): CellAnalysis {
  const written = read(code).find(isValue);
  const form = (written && withoutConditionals(written, features)[0]) ?? NOTHING;
  const found = definitions(form);
  const vars = found.filter(({ addition }) => !addition);
  const names = (some: readonly Definition[]) => orNone([...new Set(some.map(({ name }) => name))]);
  const { all, outsideTemplates } = symbolsIn(form);
  const fingerprint = digest(form);
  const docs = new Set(found.flatMap(docstrings));
  const kind = kindOf(form, found);
  return {
    kind,
    fingerprint,
    body: docs.size > 0 ? digest(without(form, docs)) : fingerprint,
    defines: names(vars.filter(({ by }) => by !== 'declare')),
    declares: names(vars.filter(({ by }) => by === 'declare')),
    additions: orNone(found.flatMap(({ name, addition }) => (addition ? { ...addition, name } : []))),
    uses: kind === 'import' ? [] : [...all],
    holds: kind === 'value' ? holdsOf(form) : undefined,
    expandsWith: found.some(({ by }) => by === 'defmacro') ? [...outsideTemplates] : undefined,
    compiledIn: vars.some(isCompiledIn),
    open: found.some(({ by }) => by === 'defmulti' || by === 'defprotocol'),
    once: onceOf(found),
    nested: found.some((definition) => definition.form !== form),
    isTest: operator(form) === 'with-test' || found.some(({ by }) => /^(deftest-?|defspec)$/.test(by)),
    imports: importsOf(form),
    silent: SILENT.test(operator(form) ?? '') && (kind !== 'expression' || head(form) === operator(form)),
  };
}
