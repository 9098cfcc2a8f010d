/**
 * What the head of a list means. A head means what it resolves to, not how it is spelled: `s/defn` is not
 * `defn`. This is the one table of the macros that we know: Clojure's binding forms, and the macros of
 * libraries that are written like one of Clojure's. A project adds its own by clj-kondo's `:lint-as`.
 */
import { type Form, head } from '../syntax/form.ts';
import type { Scope } from './scope.ts';

const words = (text: string): string[] => text.split(' ');

/** Clojure's forms that bind locals, by the way in which they do. */
const BINDING_FORMS = {
  /** A vector of names and values. */
  sequence: words('let let* loop loop* go-loop'),
  /** The same, with something done around the body. */
  resource: words('with-open with-local-vars'),
  /** A vector of names and the collections that they go through. */
  iteration: words('for doseq dotimes when-first'),
  /** One name, bound only if its value passes a test. */
  test: words('when-let when-some if-let if-some'),
  function: words('fn fn* bound-fn defn defn- defmacro definline'),
  method: words('defmethod'),
  /** Their lists are methods: `(name [params] body)`. */
  implementation: words('defrecord deftype reify proxy extend-type extend-protocol specify specify!'),
  letfn: words('letfn'),
  /** An expression, and then a name. */
  name: words('catch as->'),
};

export type BindingKind = keyof typeof BINDING_FORMS;

const BINDING_KINDS = new Map(
  Object.entries(BINDING_FORMS).flatMap(([kind, some]) => some.map((word) => [word, kind as BindingKind])),
);

const TEST_WORDS = words('deftest deftest- use-fixtures with-test are');
const CLOJURE_WORDS = new Set([
  ...BINDING_KINDS.keys(),
  ...TEST_WORDS,
  ...words('def defonce defmulti defprotocol definterface defstruct declare extend ns quote comment case do'),
]);

const from = (ns: string, names: string): [string, string][] =>
  words(names).map((name) => [`${ns}/${name}`, name.replace(/^>/, '')]);

/** Clojure's own words that live outside clojure.core. */
const ELSEWHERE = new Map([
  ...['clojure.test', 'cljs.test'].flatMap((ns) => from(ns, TEST_WORDS.join(' '))),
  ...['clojure.core.async', 'cljs.core.async'].flatMap((ns) => from(ns, 'go-loop')),
]);

/** Macros of libraries, each with the word of Clojure's that it is written like. */
const LIBRARY_MACROS = new Map([
  ...from('schema.core', 'defn fn defmethod defrecord defprotocol letfn'),
  ...from('malli.experimental', 'defn'),
  ...from('com.fulcrologic.guardrails.core', '>defn >defn-'),
  ...from('com.fulcrologic.guardrails.malli.core', '>defn >defn-'),
  ...from('ghostwheel.core', '>defn >defn-'),
  ...from('promesa.core', 'let loop'),
]);

/** A project's `:lint-as`: the full name of a macro, and that of the one which it is like. */
export type LintAs = ReadonlyMap<string, string>;

export interface Head {
  /** The word of Clojure's that it is, or is like. For any other head, its own name without the qualifier. */
  readonly word: string;
  /** Whether it is Clojure's own, a macro that is like one of those, or anything else. */
  readonly origin: 'clojure' | 'alike' | 'unknown';
}

const unqualified = (symbol: string): string => symbol.replace(/^.*\/(?=.)/, '');

/** What heads mean in one scope. Without a scope, they mean what they would in an empty namespace. */
export class Heads {
  constructor(
    private readonly scope?: Scope,
    private readonly lintAs: LintAs = new Map(),
  ) {}

  of(form: Form): Head | undefined {
    return head(form) === undefined ? undefined : this.ofSymbol(form.children[0]?.text ?? '');
  }

  ofSymbol(written: string): Head {
    const { scope } = this;
    const names = scope?.meanings(written) ?? [written];
    for (const name of names) {
      const own = ELSEWHERE.get(name) ?? /^(?:clojure|cljs)\.core\/(.+)/.exec(name)?.[1];
      if (own && CLOJURE_WORDS.has(own)) return { word: own, origin: 'clojure' };
      const model = LIBRARY_MACROS.get(name) ?? this.lintedAs(name);
      if (model) return { word: model, origin: 'alike' };
    }

    const isCores = CLOJURE_WORDS.has(written) && !scope?.hidesCore(written);
    return { word: unqualified(written), origin: isCores ? 'clojure' : 'unknown' };
  }

  /** The word of Clojure's that a form's head is, or is like. */
  wordOf(form: Form): string | undefined {
    const found = this.of(form);
    return found?.origin === 'unknown' ? undefined : found?.word;
  }

  private lintedAs(name: string): string | undefined {
    const model = this.lintAs.get(name);
    // Whatever mount's macro is linted as, we know better.
    if (model === undefined || unqualified(name) === 'defstate') return undefined;
    const word = LIBRARY_MACROS.get(model) ?? unqualified(model).replace('def-catch-all', 'def');
    return BINDING_KINDS.has(word) || /^def(once|protocol|test)?$/.test(word) ? word : undefined;
  }
}

export const PLAIN_HEADS = new Heads();

export const bindingKind = (word: string | undefined): BindingKind | undefined =>
  BINDING_KINDS.get(word ?? '');
