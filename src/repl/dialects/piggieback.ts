import { Problem } from '../../problem.ts';
import { type CljsDialect, readFailure } from './cljs-dialect.ts';
import { hasFailed } from './dialect.ts';

const ENVIRONMENTS = ['node', 'browser'];
const QUIT = ':cljs/quit';

export const piggieback: CljsDialect = {
  ns: 'cider.piggieback',
  name: (environment) => `piggieback ${environment}`,
  builds: async () => ['node'],
  watched: async () => [],
  // Neither environment takes an address to listen on: their `:host` is only where they connect to.
  caution:
    "ClojureScript's own node and browser environments listen on every network interface, not only on loopback, until the session ends.",
  select(environment) {
    if (!ENVIRONMENTS.includes(environment)) {
      throw new Problem(`Piggieback starts ${ENVIRONMENTS.join(' or ')}, not "${environment}".`);
    }
    return `(cider.piggieback/cljs-repl ((clojure.core/requiring-resolve 'cljs.repl.${environment}/repl-env)))`;
  },
  // With any other printer it pretty-prints in the runtime, which drops a record's tag.
  options: { 'nrepl.middleware.print/print': 'nrepl.util.print/pr' },
  // Before 0.7, closing a session leaves its `node` running.
  quit: QUIT,
  failure: ({ merged, report }) => (hasFailed(merged) ? readFailure(report) : undefined),
  hasLeft: (_, code) => code.trim().endsWith(QUIT),
};
