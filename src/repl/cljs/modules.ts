/**
 * The runtime's modules, for a ClojureScript compiler. They are the ones that nbb runs. What nbb has and
 * compiled code lacks, such as `resolve` as a function, is referred into them from namespaces.cljs.
 */
import { read } from '../../syntax/form.ts';
import { qualified, sourcesOf } from '../runtime/modules.ts';

/** A REPL takes an `ns` form only on its own. */
export interface CompiledModule {
  readonly name: string;
  readonly ns: string;
  readonly declaration: string;
  readonly body: string;
  /** The modules that the compiler must know before this one, in order. */
  readonly needs: readonly string[];
}

const STAND_INS = 'namespaces';
const REPLACED = [
  'all-ns',
  'alter-var-root',
  'bound?',
  'create-ns',
  'find-ns',
  'intern',
  'ns-aliases',
  'ns-interns',
  'ns-map',
  'ns-name',
  'ns-publics',
  'ns-refers',
  'read-string',
  'resolve',
];

/** ClojureScript's own compiler allows one `:require` in an `ns` form. */
function referring(declaration: string, names: readonly string[]): string {
  const libspec = `[${qualified(STAND_INS)} :refer [${names.join(' ')}]]`;
  const exclusion = `(:refer-clojure :exclude [${names.join(' ')}])`;
  return declaration.includes('(:require ')
    ? declaration.replace('(:require ', () => `${exclusion} (:require ${libspec} `)
    : `${declaration.slice(0, -1)} ${exclusion} (:require ${libspec}))`;
}

const OUR_LIBSPEC = /\[clj-notebook\.runtime(?:[^[\]]|\[[^\]]*\])*\]/g;

/** Sets apart the modules that an `ns` form requires. A library takes the place of each, so that the form stays whole. */
export const withoutOurRequires = (declaration: string): { declaration: string; libspecs: string[] } => ({
  declaration: declaration.replace(OUR_LIBSPEC, '[clojure.string]'),
  libspecs: declaration.match(OUR_LIBSPEC) ?? [],
});

const modules = new Map<string, CompiledModule>();

function prepare(name: string): CompiledModule {
  const sources = sourcesOf(name, 'compiled', new Set());
  const text = sources.at(-1)?.[1] ?? '';
  const end = read(text, 1)[0]?.end ?? 0;
  const [declaration, body] = [text.slice(0, end), text.slice(end)];
  const words = new Set(body.split(/[\s()[\]{}#]+/));
  const used = name === STAND_INS ? [] : REPLACED.filter((word) => words.has(word));
  const others = sources.slice(0, -1).map(([other]) => other);
  return {
    name,
    ns: qualified(name),
    declaration: used.length > 0 ? referring(declaration, used) : declaration,
    body,
    needs: name === STAND_INS ? others : [...new Set([STAND_INS, ...others])],
  };
}

export function compiledModule(name: string): CompiledModule {
  const module = modules.get(name) ?? prepare(name);
  modules.set(name, module);
  return module;
}
