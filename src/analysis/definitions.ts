import { bodyStart, canonical, type Form, head } from '../syntax/form.ts';
import { type Head, PLAIN_HEADS } from './heads.ts';

/** Something that a form puts into the REPL. Names are as written, not yet resolved. */
export interface Definition {
  /** The var's name. For an addition, whatever tells it from the others: the multimethod, or the keyword. */
  readonly name: string;
  /** The word of the macro that makes it. If that is unknown, its spelling is our guess at what it makes. */
  readonly by: string;
  readonly origin: Head['origin'];
  /** Set if it is a copy of another var, as Potemkin makes them: that var, as written. */
  readonly original?: string;
  /** The form that makes it. */
  readonly form: Form;
  /** Set if it adds to something that is there, as a method does, rather than define a var. */
  readonly addition?: Addition;
}

export interface Addition {
  /** The names whose users get it: a multimethod, a protocol, a type, a keyword. */
  readonly to: readonly string[];
  /** With the name, it says which earlier addition this one replaces: a method's dispatch value. */
  readonly key: string;
  /** Code that takes it out of the REPL again, if there is such. */
  readonly undo?: string;
}

/** The name to which `use-fixtures` adds, and which every test of the namespace uses. No symbol can be it. */
export const FIXTURES = '[fixtures]';

/** Words that start with `def` and define nothing. */
const NOT_DEFINERS = /^def(ault|er|lat|ine[ds]\b)/;
/** What stands in these runs only when they are called. */
const DEFERRING = /^(fn\*?|defn-?|defmacro|defmethod|deftest-?|quote|comment)$/;

/** To name one of these, as a type hint does, says nothing of the protocols that it is extended to. */
const EVERYDAY_TYPES =
  /^(java\.lang\.)?(Object|String|Number|Long|Double|Boolean|object|string|number|default)$/;

const isQualifiedKeyword = ({ kind, text }: Form): boolean => kind === 'keyword' && /^::|\//.test(text);

const symbols = (forms: readonly Form[]): string[] =>
  forms.filter(({ kind }) => kind === 'symbol').map(({ text }) => text);
const methodNames = (forms: readonly Form[]): string[] => forms.flatMap((form) => head(form) ?? []);

/** The vars that a `def...` form makes. */
function varsOf(by: string, name: string, rest: readonly Form[]): string[] {
  if (by === 'defprotocol') return [name, ...methodNames(rest)];
  if (by === 'defrecord') return [name, `->${name}`, `map->${name}`];
  if (by === 'deftype') return [name, `->${name}`];
  return [name];
}

/** A library's protocol is not known, so its methods are taken to be in the namespace that it is in. */
function extension(by: string, parts: readonly Form[]): Addition {
  const named = symbols(parts);
  const protocols = by === 'extend-protocol' ? named.slice(0, 1) : named.slice(1);
  const methods =
    by === 'extend'
      ? parts.flatMap(({ children }) => children.flatMap(({ text }) => /^:([^/]+)$/.exec(text)?.[1] ?? []))
      : methodNames(parts);
  const qualified = protocols.flatMap((protocol) =>
    methods.map((name) => protocol.replace(/[^/]+$/, () => name)),
  );
  const key = parts.flatMap(({ kind, text }) => (kind === 'symbol' || kind === 'nil' ? text : [])).join(' ');
  return { to: [...named.filter((name) => !EVERYDAY_TYPES.test(name)), ...qualified], key };
}

function additionOf(by: string, form: Form): (Addition & { name: string }) | undefined {
  const [word, first, second] = form.children as [Form, Form, Form | undefined];
  const name = first.text;
  // A type's method may have one of these names: `(prefer-method [this x y] ...)`.
  if (first.kind === 'vector') return undefined;
  if (/^extend(-type|-protocol)?$/.test(by))
    return { name: '[extend]', ...extension(by, form.children.slice(1)) };
  if (by === 'use-fixtures')
    return { name: FIXTURES, to: [FIXTURES], key: name, undo: `(${word.text} ${name})` };

  if (by === 'defmethod' && second) {
    // A library may call the method for whoever names its keyword or makes its type.
    const dispatch = [second, ...(second.kind === 'vector' ? second.children : [])]
      .filter((part) => part.kind === 'symbol' || isQualifiedKeyword(part))
      .map(({ text }) => text);
    const key = canonical(second);
    return { name, to: [name, ...dispatch], key, undo: `(clojure.core/remove-method ${name} ${key})` };
  }
  if (by === 'prefer-method' || by === 'remove-method')
    return { name, to: [name], key: `${by} ${form.children.slice(2).map(canonical).join(' ')}` };
  // A spec, or a handler that is registered under a keyword, as re-frame's are.
  if (/^(def|reg-)/.test(by) && isQualifiedKeyword(first))
    return { name, to: [name], key: by, ...(by === 'def' && { undo: `(${word.text} ${name} nil)` }) };
  return undefined;
}

/** The vars that Potemkin's `import-vars` copies: `a.b/c`, or `[a.b c d]`, or `[a [b c d]]`. */
function importedVars(specs: readonly Form[], prefix?: string): string[] {
  return specs.flatMap(({ kind, text, children: [first, ...rest] }) => {
    if (kind === 'symbol') return prefix ? `${prefix}/${text}` : text;
    if (first?.kind !== 'symbol')
      return kind === 'vector' && first ? importedVars([first, ...rest], prefix) : [];
    const listed = rest[0]?.text === ':refer' ? (rest[1]?.children ?? []) : rest;
    return importedVars(listed, prefix ? `${prefix}.${first.text}` : first.text);
  });
}

function ownDefinitions({ word, origin }: Head, form: Form): Definition[] {
  const [, first, ...rest] = form.children;
  if (!first) return [];
  // Potemkin has `deftype+` and `defprotocol+`.
  const by = word.replace(/(?<=^def.+)\+$/, '');
  const made = (name: string): Definition => ({ name, by, origin, form });
  const copy = (original: string, name = original.replace(/^.*\/(?=.)/, '')) => ({ ...made(name), original });
  if (by === 'declare') return symbols([first, ...rest]).map(made);
  if (by === 'import-vars') return importedVars([first, ...rest]).map((original) => copy(original));
  if (/^import-(fn|macro|def)$/.test(by) && first.kind === 'symbol') return [copy(first.text, rest[0]?.text)];
  const addition = additionOf(by, form);
  if (addition) return [{ ...made(addition.name), addition }];

  const defines = first.kind === 'symbol' && /^>?def/.test(by) && !NOT_DEFINERS.test(by);
  // `(set-test f ...)` and `(s/fdef f ...)` are not among these: a qualified name is someone else's var.
  return defines && !/.\/./.test(first.text) ? varsOf(by, first.text, rest).map(made) : [];
}

/** What running a form defines, wherever in it that happens: also inside `do`, `let` or a reader conditional. */
export function definitions(form: Form, heads = PLAIN_HEADS, found: Definition[] = []): Definition[] {
  if (form.kind === 'quote' || form.kind === 'syntax-quote' || form.kind === 'fn') return found;
  const own = heads.of(form);
  if (own) found.push(...ownDefinitions(own, form));
  if (!DEFERRING.test(own?.word ?? '')) for (const child of form.children) definitions(child, heads, found);
  return found;
}

/** Where the word that makes a definition stands in the text. */
export function wordOf({ form }: Definition): { start: number; end: number } {
  const word = form.children[0] ?? form;
  return { start: bodyStart(word), end: word.end };
}
