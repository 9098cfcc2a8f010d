import { quote, quoteSymbol } from '../../syntax/data.ts';
import { qualified, sourcesOf } from '../runtime/modules.ts';
import type { Dialect } from './dialect.ts';

/** Its server ignores `ns` and `line` and prints without a bound, so all goes through the runtime namespace. */
export const nbb: Dialect = {
  name: 'nbb',
  language: 'cljs',
  platform: 'nbb',
  features: [':org.babashka/nbb', ':cljs'],
  toolingCode: {
    forgetLoaded: (ns) =>
      `(do (clojure.core/swap! @#'${qualified('loading/hidden')} clojure.core/conj ${quoteSymbol(ns)}) nil)`,
    runTest: (name) =>
      `(do (nbb.core/await (nbb.core/load-string ${quote(sourcesOf('nbb', 'nbb', new Set()).at(-1)?.[1] ?? '')})) (${qualified('nbb/run-test')} (clojure.core/find-var ${quoteSymbol(name)})))`,
  },
};
