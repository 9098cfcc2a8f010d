import { quote } from '../../syntax/data.ts';
import { textIn } from '../transport/wire.ts';
import type { CljsDialect } from './cljs-dialect.ts';
import { hasFailed } from './dialect.ts';

const API = 'shadow.cljs.devtools.api';
const FAILED_VALUES = [':repl/exception!', ':repl/print-error!'];

/** What it writes on `err` before it answers `nil` for a form that it did not run. */
const NOT_RUN = /^(No available JS runtime|The worker for this REPL has exited|-{3,} )/m;

export const shadow: CljsDialect = {
  ns: API,
  name: (build) => `shadow-cljs :${build}`,
  listBuilds: `(clojure.core/mapv clojure.core/name (clojure.core/or (clojure.core/seq (${API}/active-builds)) (${API}/get-build-ids)))`,
  select(build) {
    const id = `(clojure.core/keyword ${quote(build)})`;
    return `(do (${API}/watch ${id}) (${API}/nrepl-select ${id}))`;
  },
  // A failure has no `ex` and no status, only text on `err` and a stand-in value or none.
  failure({ merged, report }) {
    const value = textIn(merged, 'value');
    if (report.startsWith('No available JS runtime')) {
      return 'No JS runtime is attached. Open the app in a browser, or start its Node process.';
    }
    const failed =
      value === undefined
        ? report !== ''
        : FAILED_VALUES.includes(value) || (value === 'nil' && NOT_RUN.test(report));
    return failed || hasFailed(merged) ? report.replace(/^-{3,}.*\n?/gm, '').trim() : undefined;
  },
  hasLeft: ({ report }) => report.includes('You are now in CLJ again'),
};
