/** What the code of one cell says of itself: what it defines, what it names, and what running it does. */
import { createHash } from 'node:crypto';
import { field } from '../syntax/data.ts';
import { canonical, descendants, type Form, head, isAtom, isValue, read } from '../syntax/form.ts';
import { withoutConditionals } from './conditionals.ts';
import { type Addition, type Definition, definitions, wordOf } from './definitions.ts';
import { type Heads, PLAIN_HEADS } from './heads.ts';
import { type Imports, importsOf } from './imports.ts';
import { Role, usesOf } from './uses.ts';

/**
 * - `function`: running it calls nothing, and running it again changes nothing. `defn`, `defmacro`,
 *   `deftest`, `defmethod`, `extend-type`, and a `def` of a function or of literal data.
 * - `type`: running it calls nothing, but each run makes a new one. Protocols, records and types.
 * - `table`: running it takes the values of what it names, and calls nothing, as with a map of functions.
 * - `value`: running it calls what it names. Any other definition, and so any by an unknown macro.
 * - `import`: an `ns` form, or a call such as `require`.
 */
export type CellKind = 'function' | 'type' | 'table' | 'value' | 'import' | 'expression';

export interface CellAnalysis {
  readonly kind: CellKind;
  /** The code without its spacing, its comments and the branches for other platforms. */
  readonly fingerprint: string;
  /** The fingerprint without docstrings, which no other cell can depend on. */
  readonly body: string;
  /** What stays the same when it is edited, if anything does: its head and the name after that. Else `body`. */
  readonly identity: string;
  /** The vars and types that it defines, by their short names. */
  readonly defines: readonly string[];
  readonly declares: readonly string[];
  readonly additions: readonly (Addition & { readonly name: string })[];
  /** The symbols and qualified keywords that it names, as written, and the `Role`s of each. */
  readonly uses: readonly string[];
  readonly roles: readonly number[];
  /** Whether it defines a macro or an inline function, whose code runs when its users are compiled. */
  readonly expands: boolean;
  /** Whether code that names it takes a copy when it is compiled: a macro, a `^:const`, a protocol or a type. */
  readonly compiledIn: boolean;
  /** Whether an unknown macro defines it, so that only the REPL can say what it is. */
  readonly byUnknownMacro: boolean;
  /** Whether its methods stand elsewhere: it is a multimethod or a protocol. */
  readonly open: boolean;
  readonly isPrivate: boolean;
  /** What else the compiler reads off its var when it compiles a call: `^:dynamic`, and type hints. */
  readonly hints: string;
  /** Set if running it leaves an existing var alone. Says where each such word stands in the code. */
  readonly once: { readonly by: 'defonce' | 'defmulti'; readonly words: readonly Offsets[] } | undefined;
  /** Whether its text says that it holds state: a `defonce`, a `defstate`, or clj-reload's mark. */
  readonly declaresState: boolean;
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
const isPlainCollection = ({ kind }: Form): boolean => kind === 'vector' || kind === 'map' || kind === 'set';

function isLiteral(form: Form): boolean {
  if (isPlainCollection(form)) return form.children.every(isLiteral);
  return form.kind === 'quote' || (isAtom(form) && form.kind !== 'symbol');
}

/** Whether making some data calls nothing. It may be put in a reference. */
function callsNothing(forms: readonly Form[]): boolean {
  const waiting = [...forms];
  for (const form of waiting) {
    const isReference =
      /^(atom|ref|agent|volatile!|var)$/.test(head(form) ?? '') && form.children.length === 2;
    if (isReference) waiting.push(form.children[1] as Form);
    else if (isPlainCollection(form)) for (const child of form.children) waiting.push(child);
    else if (!['symbol', 'var'].includes(form.kind) && !isFunctionLiteral(form) && !isLiteral(form))
      return false;
  }
  return true;
}

function kindOf(form: Form, found: readonly Definition[], heads: Heads): CellKind {
  if (found.length === 0) return head(form) === 'in-ns' || importsOf(form) ? 'import' : 'expression';
  if (found.every(({ original, form: own }) => original && own === form)) return 'table';
  const word = heads.wordOf(form) ?? '';
  if (FUNCTIONS.test(word)) return 'function';
  if (TYPES.test(word)) return 'type';
  if (heads.of(form)?.origin !== 'clojure') return 'value';

  const [, name, ...rest] = form.children;
  if (word === 'extend') return callsNothing(rest) && name?.kind !== 'list' ? 'table' : 'value';
  if (['def', 'defonce', 'defmulti'].includes(word)) {
    if (rest.every((part) => isLiteral(part) || isFunctionLiteral(part))) return 'function';
    return callsNothing(rest) ? 'table' : 'value';
  }
  if (word !== 'do') return 'value';
  const parts = form.children.slice(1).map((part) => kindOf(part, definitions(part, heads), heads));
  if (parts.every((kind) => kind === 'function')) return 'function';
  return parts.every((kind) => kind === 'function' || kind === 'type') ? 'type' : 'value';
}

/** The docstrings of a definition: after its name, in that name's metadata, or at the end of a protocol's method. */
function docstrings({ by, form, origin }: Definition): Form[] {
  if (origin === 'unknown') return [];
  const [, , second, third] = form.children;
  const ofMethods =
    by === 'defprotocol' ? form.children.flatMap(({ children }) => children.at(-1) ?? []) : [];
  const hasOwn = /^(def|defn-?|defmacro|defmulti|defprotocol)$/.test(by) && second && third;
  const inMetadata = metadataOf(form.children[1]).flatMap(({ children: [map] }) => field(map, ':doc') ?? []);
  return [...(hasOwn ? [second] : []), ...inMetadata, ...ofMethods].filter(({ kind }) => kind === 'string');
}

function without(form: Form, dropped: ReadonlySet<Form>): Form {
  const holdsOne = [...dropped].some(({ start }) => form.start <= start && start < form.end);
  if (!holdsOne) return form;
  const children = form.children
    .filter((child) => !dropped.has(child))
    .map((child) => without(child, dropped));
  const items = form.items.map((item) => (item.kind === 'meta' ? without(item, dropped) : item));
  return { ...form, children, items };
}

const metadataOf = (form: Form | undefined): Form[] =>
  form?.items.filter(({ kind }) => kind === 'meta') ?? [];

/** Whether a definition has one of some keys: in the metadata of its form or its name, or among its attributes. */
function isMarked({ by, form }: Definition, ...keys: string[]): boolean {
  const metadata = [...metadataOf(form), ...metadataOf(form.children[1])].flatMap((item) =>
    descendants(item),
  );
  const attributes = by.startsWith('defn')
    ? form.children.slice(2, 4).filter(({ kind }) => kind === 'map')
    : [];
  return [...metadata, ...attributes.flatMap(({ children }) => children)].some(({ text }) =>
    keys.includes(text),
  );
}

const expands = (found: Definition): boolean =>
  found.by === 'defmacro' || found.by === 'definline' || isMarked(found, ':macro', ':inline');

function hintsOf(found: Definition): string {
  const { by, form } = found;
  const arities = by.startsWith('defn') ? form.children.filter(({ kind }) => kind === 'list') : [];
  const vectors = [...form.children, ...arities.flatMap(({ children }) => children[0] ?? [])].filter(
    ({ kind }) => kind === 'vector' && by.startsWith('defn'),
  );
  const tagOf = (part: Form | undefined) =>
    metadataOf(part).find(({ children }) => children[0]?.kind !== 'keyword' && children[0]?.kind !== 'map')
      ?.text ?? '';
  const primitives = ({ children }: Form) =>
    children.map((param) => /^\^(long|double)$/.exec(tagOf(param))?.[0] ?? '');
  const hints = [
    isMarked(found, ':dynamic') ? '^:dynamic' : '',
    tagOf(form.children[1]),
    ...vectors.flatMap((params) => [tagOf(params), ...primitives(params)]),
  ];
  return hints.some(Boolean) ? hints.join() : '';
}

function onceOf(found: readonly Definition[]): CellAnalysis['once'] {
  const by = found.find((each) => each.by === 'defonce' || each.by === 'defmulti')?.by;
  if (by !== 'defonce' && by !== 'defmulti') return undefined;
  return { by, words: found.filter((each) => each.by === by).map(wordOf) };
}

/** If a form calls a function that it defines, the body of that function runs with the form. */
function withInnerCalls(roles: Map<string, number>, defines: readonly string[]): number[] {
  const runsBodies = defines.some((name) => (roles.get(name) ?? 0) & ~(Role.innerBody | Role.var));
  return [...roles.values()].map((role) =>
    runsBodies && role & Role.innerBody ? role | Role.deferred : role,
  );
}

/** The head of a form and the name after it. If that is no name of its own, also the keywords that follow. */
function identityOf(form: Form, definesVars: boolean): string | undefined {
  const [, subject, ...rest] = form.children;
  if (!head(form) || !subject || !['symbol', 'keyword', 'string'].includes(subject.kind)) return undefined;
  const qualifiers = definesVars
    ? []
    : rest.slice(0, 2).filter(({ kind }) => kind === 'keyword' || kind === 'symbol');
  return [head(form), ...[subject, ...qualifiers].map(({ text }) => text)].join(' ');
}

/** Short, since a large project keeps two for each of its definitions. */
const digest = (form: Form): string => createHash('sha1').update(canonical(form)).digest('base64');

const NONE: readonly never[] = [];
/** Most lists of an analysis are empty, and those are all one. */
const orNone = <T>(list: readonly T[]): readonly T[] => (list.length > 0 ? list : NONE);

const NOTHING: Form = { kind: 'nil', start: 0, end: 0, text: '', items: [], children: [] };

/** `features` pick the branches of reader conditionals. */
export function analyse(code: string, features: readonly string[], heads = PLAIN_HEADS): CellAnalysis {
  const written = read(code).find(isValue);
  const form = (written && withoutConditionals(written, features)[0]) ?? NOTHING;
  const found = definitions(form, heads);
  const vars = found.filter(({ addition, by }) => !addition && by !== 'declare');
  const names = (some: readonly Definition[]) => orNone([...new Set(some.map(({ name }) => name))]);
  const kind = kindOf(form, found, heads);
  const roles = kind === 'import' ? new Map<string, number>() : usesOf(form, heads);
  for (const { original } of found) if (original) roles.set(original, Role.passed);

  const fingerprint = digest(form);
  const docs = new Set(found.flatMap(docstrings));
  const body = docs.size > 0 ? digest(without(form, docs)) : fingerprint;
  const word = heads.of(form)?.word ?? '';
  return {
    kind,
    fingerprint,
    body,
    identity: (kind !== 'function' && identityOf(form, vars.length > 0)) || body,
    defines: names(vars),
    declares: names(found.filter(({ by }) => by === 'declare')),
    additions: orNone(found.flatMap(({ name, addition }) => (addition ? { ...addition, name } : []))),
    uses: [...roles.keys()],
    roles: withInnerCalls(roles, names(vars)),
    expands: vars.some(expands),
    compiledIn: vars.some((each) => expands(each) || TYPES.test(each.by) || isMarked(each, ':const')),
    byUnknownMacro: vars.some(({ origin }) => origin === 'unknown'),
    open: found.some(({ by }) => by === 'defmulti' || by === 'defprotocol'),
    isPrivate: vars.some((each) => each.by === 'defn-' || isMarked(each, ':private')),
    hints: vars.map(hintsOf).join(''),
    once: onceOf(found),
    declaresState: found.some(
      (each) => /^def(once|state)$/.test(each.by) || isMarked(each, ':clj-reload/keep'),
    ),
    nested: found.some((definition) => definition.form !== form),
    isTest: word === 'with-test' || found.some(({ by }) => /^(deftest-?|defspec)$/.test(by)),
    imports: importsOf(form),
    silent: SILENT.test(word) && (kind !== 'expression' || head(form) === word),
  };
}
