/**
 * The forms that give locals to the code inside them: `let`, `for`, a function and their kin. Each
 * becomes `LocalBindings`, which can wrap a piece of that code in just the bindings that the piece needs.
 */
import { Problem } from '../problem.ts';
import { pairs, quote } from '../syntax/data.ts';
import { descendants, type Form, head, isValue, read } from '../syntax/form.ts';
import { bindingKind, type Head, type Heads } from './heads.ts';
import { boundNames, usesOf } from './uses.ts';

/** Code in the making: our own text, forms of the user's, and the places of values that the user will give. */
export type CodePieces = readonly (string | Form | { readonly parameter: string })[];

export interface LocalBindings {
  readonly names: readonly string[];
  /** `needed` are the free symbols of `body`. */
  wrap(body: CodePieces, needed: ReadonlySet<string>): CodePieces;
}

export function freeSymbols(code: CodePieces): Set<string> {
  const texts = code.map((piece) =>
    typeof piece === 'string' ? piece : 'text' in piece ? piece.text : 'nil',
  );
  const form = read(texts.join(' ')).find(isValue);
  return new Set(form && usesOf(form).keys());
}

/** A pair of a binding vector. An `item` takes each of a sequence; a `filter` is a `:when` or a `:while`. */
export interface Clause {
  readonly kind: 'let' | 'item' | 'filter';
  readonly pattern: Form;
  readonly value: CodePieces;
}

const symbolsOf = ({ kind, pattern, value }: Clause): Set<string> =>
  freeSymbols(kind === 'filter' ? value : ['(let* [', pattern, ...value, '])']);

/** The clauses that give the needed names, with those in `forced`, and all that these use in turn. */
function neededClauses(
  clauses: readonly Clause[],
  needed: ReadonlySet<string>,
  forced: Clause[] = [],
): Clause[] {
  const wanted = new Set(needed);
  const kept: Clause[] = [];
  for (const clause of clauses.toReversed()) {
    const names = boundNames(clause.pattern);
    if (!forced.includes(clause) && !names.some((name) => wanted.has(name))) continue;
    for (const name of names) wanted.delete(name);
    for (const name of symbolsOf(clause)) wanted.add(name);
    kept.unshift(clause);
  }
  return kept;
}

const namesOf = (clauses: readonly Clause[]): string[] =>
  clauses.flatMap(({ pattern }) => boundNames(pattern));

function bind(operator: string, clauses: readonly Clause[], body: CodePieces): CodePieces {
  if (clauses.length === 0) return body;
  return [
    `(${operator} [`,
    ...clauses.flatMap(({ pattern, value }) => [pattern, ...value]),
    ']',
    ...body,
    ')',
  ];
}

const LET = 'clojure.core/let';

export const sequential = (clauses: readonly Clause[], operator = LET): LocalBindings => ({
  names: namesOf(clauses),
  wrap: (body, needed) => bind(operator, neededClauses(clauses, needed), body),
});

const unreached = (why: string): string =>
  `(throw (clojure.core/ex-info ${quote(`${why}, so this form is never reached.`)} {}))`;

/** The filters that decide which item the kept clauses get. */
function filtersOn(clauses: readonly Clause[], kept: readonly Clause[]): Clause[] {
  const varying = new Set<string>();
  return clauses.filter((clause) => {
    const varies = [...symbolsOf(clause)].some((name) => varying.has(name));
    if (varies || (clause.kind === 'item' && kept.includes(clause)))
      for (const name of boundNames(clause.pattern)) varying.add(name);
    return varies && clause.kind === 'filter';
  });
}

/** A `for` and its kin: the body runs once, for the first item that gets past the filters. */
const firstItem = (clauses: readonly Clause[], operator: string): LocalBindings => ({
  names: namesOf(clauses),
  wrap(body, needed) {
    let kept = neededClauses(clauses, needed);
    for (let before = -1; kept.length > before; ) {
      before = kept.length;
      kept = neededClauses(clauses, needed, filtersOn(clauses, kept));
    }
    const start = kept.findIndex(({ kind }) => kind === 'item');
    if (start < 0) return bind(LET, kept, body);

    const vector = kept.slice(start).flatMap(({ kind, pattern, value }): CodePieces => {
      if (kind === 'let') return [':let [', pattern, ...value, ']'];
      if (kind === 'filter') return [pattern, ...value];
      // `for` would run the body for a whole chunk of 32 items; `take-while` hands them over one by one.
      return [pattern, '(clojure.core/take-while clojure.core/any?', ...value, ')'];
    });
    return bind(LET, kept.slice(0, start), [
      '(clojure.core/if-let [items (clojure.core/seq (clojure.core/for [',
      ...vector,
      ']',
      ...body,
      `))] (clojure.core/first items) ${unreached(`The ${operator} has no item`)})`,
    ]);
  },
});

/** A `when-let` and its kin. */
const conditional = ({ pattern, value }: Clause, operator: string): LocalBindings => ({
  names: boundNames(pattern),
  wrap(body, needed) {
    if (!boundNames(pattern).some((name) => needed.has(name))) return body;
    const [test, falsy] = operator.endsWith('some') ? ['if-some', 'nil'] : ['if-let', 'nil or false'];
    const otherwise = unreached(`The value of the ${operator} is ${falsy}`);
    return [`(clojure.core/${test} [`, pattern, ...value, ']', ...body, `${otherwise})`];
  },
});

/** Locals that get their values from a caller, so that only the user can give them. */
const parameters = (names: readonly string[]): LocalBindings => ({
  names,
  wrap(body, needed) {
    const asked = [...new Set(names)].filter((name) => needed.has(name));
    if (asked.length === 0) return body;
    return [`(${LET} [`, ...asked.flatMap((parameter) => [parameter, { parameter }]), ']', ...body, ')'];
  },
});

const localFunctions = (definitions: readonly Form[]): LocalBindings => ({
  names: definitions.map(({ children }) => children[0]?.text ?? ''),
  wrap(body, needed) {
    const named = (names: ReadonlySet<string>) =>
      definitions.filter(({ children }) => names.has(children[0]?.text ?? ''));
    const kept = new Set(named(needed));
    for (const { children } of kept)
      for (const other of named(freeSymbols(['(fn', ...children, ')']))) kept.add(other);
    if (kept.size === 0) return body;
    return ['(clojure.core/letfn [', ...definitions.filter((each) => kept.has(each)), ']', ...body, ')'];
  },
});

/** The pairs of a binding vector that end before an offset. */
function clausesBefore(vector: Form, offset: number, kind: Clause['kind']): Clause[] {
  if (vector.children.length % 2 !== 0 || vector.children.some(({ text }) => text.startsWith('#?@')))
    throw new Problem('The bindings around this form do not come in plain pairs.');
  return pairs(vector.children).flatMap(([pattern, value]): Clause[] => {
    if (value && pattern.text === ':let') return clausesBefore(value, offset, 'let');
    if (!value || value.end > offset) return [];
    return [{ kind: pattern.kind === 'keyword' ? 'filter' : kind, pattern, value: [value] }];
  });
}

/** What a form's head is, or is like. The user sees what runs, so here a library's `x/let` is taken by its spelling. */
function headOf(form: Form, heads: Heads): Head | undefined {
  const found = heads.of(form);
  if (found?.origin !== 'unknown') return found;
  return /^(let|go-loop|fn|defn-?|defmethod|are)$/.test(found.word) ? found : undefined;
}

/** The vector of a form such as `let`, `for` or `when-let`. */
export function bindingVector(form: Form, heads: Heads): Form | undefined {
  const kind = bindingKind(headOf(form, heads)?.word) ?? '';
  const hasOne = ['sequence', 'resource', 'iteration', 'test'].includes(kind);
  return hasOne && form.children[1]?.kind === 'vector' ? form.children[1] : undefined;
}

function binderScope(
  form: Form,
  { word, origin }: Head,
  vector: Form,
  offset: number,
): LocalBindings | undefined {
  const kind = bindingKind(word);
  const clauses = clausesBefore(vector, offset, kind === 'iteration' ? 'item' : 'let');
  if (word === 'dotimes') {
    const counted = clauses.map((each) => ({ ...each, value: ['(clojure.core/range', ...each.value, ')'] }));
    return firstItem(counted, word);
  }
  if (kind === 'iteration') return firstItem(clauses, word);
  // `p/let`, `with-open` and the like keep their own meaning.
  const isPlain = kind === 'sequence' && (origin === 'clojure' || word === 'go-loop');
  if (kind !== 'test') return sequential(clauses, isPlain ? LET : head(form));
  const isElse = word.startsWith('if') && offset >= (form.children[2]?.end ?? 0);
  return clauses[0] && !isElse ? conditional(clauses[0], word) : undefined;
}

/** The parameters in force at an offset, of `[params] body` or of several of those in lists. */
function parametersAt(forms: readonly Form[], offset: number): LocalBindings[] {
  const arity = forms.find(({ kind, start, end }) => kind === 'list' && start < offset && offset < end);
  const vector = forms.find(({ kind }) => kind === 'vector') ?? arity?.children[0];
  return vector?.kind === 'vector' && vector.start <= offset ? [parameters(boundNames(vector))] : [];
}

/** The scopes that a form opens for the code at an offset in it, outermost first. */
export function scopesOf(form: Form, offset: number, heads: Heads): LocalBindings[] {
  const found = headOf(form, heads);
  const name = found?.word ?? head(form) ?? '';
  const kind = bindingKind(found?.word);
  const [, first, second, ...rest] = form.children;
  const inside = (parent: Form) => parent.children.find(({ start, end }) => start < offset && offset < end);
  const vector = bindingVector(form, heads);
  if (vector && found) return [binderScope(form, found, vector, offset) ?? []].flat();
  if (!first) return [];

  if (kind === 'function' || kind === 'method') {
    const isNamed = /^fn\*?$/.test(name) && first.kind === 'symbol';
    const self = isNamed ? [sequential([{ kind: 'let', pattern: first, value: [form] }])] : [];
    return [...self, ...parametersAt(form.children.slice(kind === 'method' ? 3 : 1), offset)];
  }
  if (kind === 'implementation') {
    const own = name === 'proxy' ? ['this'] : name.startsWith('def') && second ? boundNames(second) : [];
    return [parameters(own), ...parametersAt(inside(form)?.children.slice(1) ?? [], offset)];
  }
  if (name === 'letfn')
    return [localFunctions(first.children), ...parametersAt(inside(first)?.children.slice(1) ?? [], offset)];
  if (name === 'catch' && second) return [parameters(boundNames(second))];
  if (name === 'are' && second && offset < second.end) {
    const firstRow = first.children.map(
      (pattern, at): Clause => ({ kind: 'let', pattern, value: [rest[at] ?? 'nil'] }),
    );
    return [sequential(firstRow)];
  }
  // Any function that the code calls may read these vars, so they are always kept.
  if ((name === 'binding' || name === 'with-redefs') && offset >= first.end)
    return [{ names: [], wrap: (body) => [`(clojure.core/${name}`, first, ...body, ')'] }];
  return [];
}

/** The scope of `%`, `%2` and the like in a `#(...)`. */
export const percentScope = (literal: Form): LocalBindings =>
  parameters(descendants(literal).flatMap(({ text }) => (/^%(\d*|&)$/.test(text) ? [text] : [])));
