/** nbb's nREPL server. `evaluate` is the plain way, for when the runtime namespace is not loaded. */
import { quote, quoteSymbol } from '../../syntax/data.ts';
import { textIn } from '../transport/wire.ts';
import { BOUNDED_PRINTING, readBounded } from './babashka.ts';
import { type Dialect, hasFailed, refusal } from './dialect.ts';

const NO_NAMESPACE = 'clj-notebook: no such namespace';

export const nbb: Dialect = {
  name: 'nbb',
  language: 'cljs',
  platform: 'nbb',
  features: [':org.babashka/nbb', ':cljs'],
  toolingCode: {},
  async evaluate(session, { code, ns = 'user', file, line = 1, column = 1 }, listener) {
    // It ignores `ns`, `line` and `column`.
    const placed = '\n'.repeat(line - 1) + ' '.repeat(column - 1) + code;
    const target = `(clojure.core/or (clojure.core/find-ns ${quoteSymbol(ns)}) (throw (js/Error. ${quote(NO_NAMESPACE)})))`;
    const run = `(clojure.core/binding [clojure.core/*ns* ${target} nbb.core/*file* ${file ? quote(file) : 'nil'}] (nbb.core/load-string ${quote(placed)}))`;
    const request = { code: `(nbb.core/await ${run})`, ...BOUNDED_PRINTING };
    const { merged, report } = await session.eval(request, listener, () => true);
    if (report.includes(NO_NAMESPACE)) return { state: 'no-namespace' };
    if (hasFailed(merged)) return { state: 'failed', error: { message: report.trim() || refusal(merged) } };
    const text = textIn(merged, 'value');
    return {
      state: 'done',
      value: text === undefined ? undefined : readBounded(text.trimEnd(), session.limits),
    };
  },
};
