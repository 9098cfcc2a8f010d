/** What to tell the user of a feature that needs the runtime namespace, on a REPL that lacks it. */
import { Problem } from '../../problem.ts';
import type { Runtime } from '../evaluation.ts';
import type { Evaluator } from '../evaluator.ts';

/** `feature` opens the sentence, as in `Running tests`. */
export const needsRuntime = ({ name }: Pick<Evaluator, 'name'>, feature: string): string =>
  `${feature} needs the runtime, which is not loaded in this REPL (${name}). See :help clj-notebook-servers.`;

/** Throws a `Problem` if there is none. */
export function runtimeOf(evaluator: Pick<Evaluator, 'name' | 'runtime'>, feature: string): Runtime {
  if (!evaluator.runtime) throw new Problem(needsRuntime(evaluator, feature));
  return evaluator.runtime;
}
