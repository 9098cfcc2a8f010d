/** Code of ours that makes a cell take effect as it would in a fresh REPL, or takes a definition out again. */
import { type Code, isAddition } from '../analysis/code.ts';
import { namespaceOf, shortName } from '../analysis/scope.ts';
import type { Version } from '../history/history.ts';
import type { EvalRequest } from '../repl/evaluation.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import { quote, quoteSymbol } from '../syntax/data.ts';

const quiet = (ns: string, forms: readonly string[]): EvalRequest[] =>
  forms.length > 0 ? [{ code: `(do ${forms.join(' ')} nil)`, ns, quiet: true }] : [];

/** ClojureScript's `ns-unmap` is a macro, which takes only quoted symbols. These come from the reader, so they are ones. */
const unmap = (ns: string, name: string): string => `(clojure.core/ns-unmap '${ns} '${name})`;

/** Whether the REPL has namespaces as values. Compiled ClojureScript has them only in its compiler. */
const hasNamespaces = ({ evaluator: { runtime } }: ReplState): boolean =>
  runtime !== undefined && runtime.platform !== 'compiled';

/** Also takes a var out of the namespaces that refer it, where the REPL can list those. */
function unmapEverywhere(state: ReplState, ns: string, name: string): string {
  if (!hasNamespaces(state)) return unmap(ns, name);
  return `(clojure.core/when-let [v (clojure.core/get (clojure.core/ns-interns ${quoteSymbol(ns)}) ${quoteSymbol(name)})]
    (clojure.core/doseq [n (clojure.core/all-ns) [s x] (clojure.core/ns-refers n) :when (clojure.core/identical? x v)]
      (clojure.core/ns-unmap n s))
    ${unmap(ns, name)})`;
}

/** An `ns` form only adds, and refuses an alias that is taken. This drops what an older one had and the new has not. */
export function dropOldImports(state: ReplState, ns: string, before: string, now: string): EvalRequest[] {
  const [old, kept] = [before, now].map((text) => state.analyses.ofText(text).imports);
  if (!old || !kept || !hasNamespaces(state)) return [];
  const dropped = (key: 'aliases' | 'refers' | 'classes') =>
    old[key].filter((entry) => !kept[key].some((other) => `${other}` === `${entry}`)).map(([name]) => name);
  return quiet(ns, [
    ...dropped('aliases').map(
      (alias) => `(clojure.core/ns-unalias ${quoteSymbol(ns)} ${quoteSymbol(alias)})`,
    ),
    ...[...dropped('refers'), ...dropped('classes')].map((name) => unmap(ns, name)),
  ]);
}

/** Whether a multimethod can be made anew in the var that it has, which its callers then keep. */
export const keepsMultimethodVars = ({ evaluator }: ReplState): boolean => evaluator.language === 'clj';

/** A `defmulti` leaves an existing multimethod alone. This takes that out of the way. */
export function emptyMultimethods(state: ReplState, { scope: { ns }, analysis }: Code): EvalRequest[] {
  const empty = (name: string) =>
    keepsMultimethodVars(state) ? `(def ${name} nil)` : unmapEverywhere(state, ns, name);
  return quiet(ns, analysis.defines.map(empty));
}

/** Potemkin's `deftype+` and `definterface+` do nothing while they can find their class, whatever has changed around them. */
export function forgetClass({ evaluator }: ReplState, { scope: { ns }, analysis }: Code): EvalRequest[] {
  const [name] = analysis.defines;
  if (name === undefined) return [];
  const uncache = `(.remove ^java.util.Map (.get (clojure.core/doto (.getDeclaredField clojure.lang.DynamicClassLoader "classCache") (.setAccessible true)) nil)
    ${quote(`${ns.replaceAll('-', '_')}.${name}`)})`;
  return quiet(ns, [unmap(ns, name), ...(evaluator.runtime?.platform === 'jvm' ? [uncache] : [])]);
}

/** The head and the name of a definition whose name may be that of a class. */
const CAPITALISED = /^\((\S*def\S*)\s+(?:\^\S+\s+)*([A-Z][^\s()[\]{}]*)/;
const makesClass = (text: string): boolean =>
  /def(record|type|interface)/.test(CAPITALISED.exec(text)?.[1] ?? '');

/** A name that means a class cannot be given to a var, nor the other way round. This frees it for the new text. */
export function freeName(state: ReplState, ns: string, text: string): EvalRequest[] {
  const name = state.evaluator.language === 'clj' ? CAPITALISED.exec(text)?.[2] : undefined;
  const held = name && state.history.current(`${ns}/${name}`);
  if (!held || !CAPITALISED.test(held.text) || makesClass(held.text) === makesClass(text)) return [];
  return quiet(ns, [unmapEverywhere(state, ns, name), unmap(ns, name)]);
}

/** The code with `def` for each `defonce`, and everything else where it was. */
export function withoutOnce(text: string, { analysis: { once } }: Code): string {
  const words = once?.by === 'defonce' ? once.words : [];
  return words.reduce(
    (code, { start, end }) => code.slice(0, start) + 'def'.padEnd(end - start) + code.slice(end),
    text,
  );
}

/** Takes a var out of its namespace, and of all that refer it. */
export function unmapping(state: ReplState, name: string): EvalRequest {
  const ns = namespaceOf(name);
  return { code: `(do ${unmapEverywhere(state, ns, shortName(name))} nil)`, ns, quiet: true };
}

/** Takes a var out of the REPL; or a method, a spec or fixtures out of their place. */
export function removal(state: ReplState, name: string, { code }: Version): EvalRequest | undefined {
  const { ns } = code.scope;
  if (isAddition(name)) {
    const undo = code.additions.find((addition) => addition.name === name)?.undo;
    return quiet(ns, undo ? [undo] : [])[0];
  }
  return unmapping(state, name);
}
