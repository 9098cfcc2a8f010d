import { quote, readData, textOf } from '../../syntax/data.ts';
import { textIn } from '../transport/wire.ts';
import { type CljsDialect, type Failure, readFailure } from './cljs-dialect.ts';
import { hasFailed } from './dialect.ts';

const API = 'shadow.cljs.devtools.api';
const FAILED_VALUES = [':repl/exception!', ':repl/print-error!'];

/** These need no configured build, and start a runtime of their own. */
const STANDALONE = ['node-repl', 'browser-repl'];

/** What it writes on `err` before it answers `nil` for a form that it did not run. */
const NOT_RUN =
  /^(No available JS runtime|The worker for this REPL has exited|-{6} (WARNING|REPL Error) |\[line \d+, col \d+\] )/m;

export const NO_RUNTIME = 'No JS runtime is attached. Open the app in a browser, or start its Node process.';

const WATCHED_BUILDS = `(clojure.core/mapv clojure.core/name (${API}/active-builds))`;

/** Every project has an `:npm` build that nobody wrote. */
const LIST_BUILDS = `(clojure.core/mapv clojure.core/name (clojure.core/or (clojure.core/seq (${API}/active-builds)) (clojure.core/disj (${API}/get-build-ids) :npm)))`;

/** The runtime attaches a moment after the call that starts it has returned. */
const startStandalone = (build: string): string =>
  `(clojure.core/let [selected (${API}/${build})]
     (clojure.core/dotimes [_ 150] (clojure.core/when (clojure.core/empty? (${API}/repl-runtimes :${build})) (java.lang.Thread/sleep 100)))
     selected)`;

/** The compiler puts its message between rules, after a place that is no file, or after the code itself. */
export function readCompilerReport(report: string, code: string): Failure {
  const text = report
    .replace(`-\n${code}\n`, '-\n')
    .replace(/^(-{6}.*| Resource: <eval>.*)\n?/gm, '')
    .replace(/^ (?=\S)|\n(?=\n)/gm, '');
  return { error: { message: text.trim() }, output: '' };
}

const namesIn = (printed: string): string[] =>
  readData(printed)?.children.flatMap((name) => textOf(name) ?? []) ?? [];

export const shadow: CljsDialect = {
  ns: API,
  name: (build) => `shadow-cljs :${build}`,
  async builds(evaluate) {
    const builds = namesIn(await evaluate(LIST_BUILDS));
    return builds.length === 1 ? builds : [...new Set([...builds, ...STANDALONE])];
  },
  watched: async (evaluate) => namesIn(await evaluate(WATCHED_BUILDS)),
  select(build) {
    if (STANDALONE.includes(build)) return startStandalone(build);
    const id = `(clojure.core/keyword ${quote(build)})`;
    return `(do (${API}/watch ${id}) (${API}/nrepl-select ${id}))`;
  },
  options: {},
  // A failure has no `ex` and no status, only text on `err` and a stand-in value or none.
  failure({ merged, report }, code) {
    const value = textIn(merged, 'value');
    if (report.startsWith('No available JS runtime')) return { error: { message: NO_RUNTIME }, output: '' };
    if (value === 'nil' && NOT_RUN.test(report)) return readCompilerReport(report, code);
    const failed = value === undefined ? report !== '' : FAILED_VALUES.includes(value);
    return failed || hasFailed(merged) ? readFailure(report) : undefined;
  },
  hasLeft: ({ report }) => report.includes('You are now in CLJ again'),
};
