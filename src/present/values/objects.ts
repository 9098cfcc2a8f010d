/**
 * Clojure prints what it has no notation for as `#object[java.time.LocalDate 0x5e8f9e2d "2020-01-02"]`.
 * The package and the address tell a reader nothing, so the screen has `#LocalDate "2020-01-02"`.
 */
import { field, textOf } from '../../syntax/data.ts';
import type { Form } from '../../syntax/form.ts';

/** How the compiler spells the characters that a class name cannot have. */
const MUNGED: Readonly<Record<string, string>> = {
  QMARK: '?',
  BANG: '!',
  STAR: '*',
  PLUS: '+',
  GT: '>',
  LT: '<',
  EQ: '=',
  SLASH: '/',
  SINGLEQUOTE: "'",
  AMPERSAND: '&',
  PERCENT: '%',
  COLON: ':',
  SHARP: '#',
  BAR: '|',
};
const MUNGED_CHARACTER = new RegExp(`_(${Object.keys(MUNGED).join('|')})_|_`, 'g');

const PRIMITIVES: Readonly<Record<string, string>> = {
  Z: 'boolean',
  B: 'byte',
  C: 'char',
  S: 'short',
  I: 'int',
  J: 'long',
  F: 'float',
  D: 'double',
};

/** The classes that Clojure programmers know by another word. */
const WORDS: readonly [RegExp, string][] = [
  [/^clojure\.core\$future_call\$reify/, 'future'],
  [/^clojure\.core\$promise\$reify/, 'promise'],
  [/^(clojure\.lang|cljs\.core)\.Atom$/, 'atom'],
  [/^(clojure\.lang|cljs\.core)\.Volatile$/, 'volatile'],
  [/^(clojure\.lang|cljs\.core)\.Delay$/, 'delay'],
  [/^(clojure\.lang|cljs\.core)\.MultiFn$/, 'multimethod'],
  [/^clojure\.lang\.Agent$/, 'agent'],
  [/^clojure\.lang\.Ref$/, 'ref'],
  [/^(clojure|sci)\.lang\.Namespace$/, 'namespace'],
  [/\$reify__\d+$/, 'reify'],
  [/\.proxy\$/, 'proxy'],
  // An interpreter's functions all share a few classes, whose names are not theirs.
  [/^sci\.impl\.\w+\$|^Function$/, 'fn'],
];

/** `price/gross` for the class `price$gross`. A class of Java's has a capital before its `$`. */
function functionName(name: string): string | undefined {
  if (!/^([\w]+\.)*[a-z]\w*\$[^.]+$/.test(name)) return undefined;
  return name
    .split('$')
    .filter((part) => !/^eval\d+$/.test(part))
    .map((part) => part.replace(/__\d+(__auto__)?$/, ''))
    .map((part) => part.replace(MUNGED_CHARACTER, (_, word?: string) => MUNGED[word ?? ''] ?? '-'))
    .join('/');
}

function className(name: string): string {
  const [, dimensions, element = ''] = /^(\[+)L?(.*?);?$/.exec(name) ?? [];
  if (dimensions) return (PRIMITIVES[element] ?? className(element)) + '-array'.repeat(dimensions.length);
  return (
    WORDS.find(([pattern]) => pattern.test(name))?.[1] ??
    name.replace(/\$\$Lambda.*/, '').replace(/^.*\./, '')
  );
}

/** What an object shows of itself: the value of a reference, or its `toString` unless that is only an address. */
function contents(name: string, printed: Form | undefined): Form | undefined {
  if (printed?.kind === 'string') {
    if (!printed.text.startsWith(`"${name}@`)) return printed;
    const text = `"${printed.text.slice(name.length + 2).replace(/^[\da-f]+/, '')}`;
    return text === '""' ? undefined : { ...printed, text };
  }
  const status = field(printed, ':status');
  if (status?.text === ':pending') return status;
  return (status && status.text !== ':ready' ? undefined : field(printed, ':val')) ?? printed;
}

function shortObject(form: Form, [type, ...rest]: readonly Form[]): Form {
  const hasAddress = /^0x[\da-f]+$/.test(rest[0]?.text ?? '');
  const name = textOf(type) ?? '';
  const isKnown = WORDS.some(([pattern]) => pattern.test(name));
  const symbol = (text: string): Form => ({ ...form, kind: 'symbol', text, items: [], children: [] });
  // JavaScript's default `toString` only repeats the name.
  if (form.text === `#object[${name} [object ${name}]]`) return symbol(`#${name}`);
  const isUsual = hasAddress || isKnown || rest[0]?.kind === 'string';
  if (!isUsual || rest.length > (hasAddress ? 2 : 1)) return form;

  const inner = contents(name, rest[hasAddress ? 1 : 0]);
  const called = isKnown || inner ? undefined : functionName(name);
  const tag = called ? 'fn' : className(name);
  const value = called ? symbol(called) : inner && withoutAddresses(inner);
  if (!value) return symbol(`#${tag}`);
  const children = [symbol(tag), value];
  return { ...form, text: `#${tag} ${value.text}`, items: children, children };
}

/** The form with each `#object[...]` in its short notation. It is for showing: it may not read back. */
export function withoutAddresses(form: Form): Form {
  if (!form.text.includes('#object[')) return form;
  const [tag, value] = form.children;
  if (form.kind === 'tagged' && tag?.text === 'object' && value) return shortObject(form, value.children);
  return { ...form, children: form.children.map(withoutAddresses) };
}
