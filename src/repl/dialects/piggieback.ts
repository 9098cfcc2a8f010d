import { Problem } from '../../problem.ts';
import type { CljsDialect } from './cljs-dialect.ts';
import { hasFailed } from './dialect.ts';

const ENVIRONMENTS = ['node', 'browser'];

export const piggieback: CljsDialect = {
  ns: 'cider.piggieback',
  name: (environment) => `piggieback ${environment}`,
  defaultBuild: 'node',
  select(environment) {
    if (!ENVIRONMENTS.includes(environment)) {
      throw new Problem(`Piggieback starts ${ENVIRONMENTS.join(' or ')}, not "${environment}".`);
    }
    return `(cider.piggieback/cljs-repl ((clojure.core/requiring-resolve 'cljs.repl.${environment}/repl-env)))`;
  },
  // `eval-error` comes first, and the text after it.
  failure: ({ merged, report }) => (hasFailed(merged) ? report.trim() : undefined),
  hasLeft: () => false,
};
