import { Problem } from '../problem.ts';
import type { BatchRunner } from './batch.ts';
import { deadline, seconds } from './deadline.ts';
import { type Limits, type PrintedValue, type Runtime, type Session, SILENT } from './evaluation.ts';
import type { Lifetime } from './lifetime.ts';
import type { Lookups } from './lookups.ts';
import type { TestRunner } from './tests.ts';

export type Language = 'clj' | 'cljs';

/** Makes code for `toolingEval` that differs between servers. What a server cannot do is left out. */
export interface ToolingCode {
  /** Gives a vector of the URL, or nil, of each namespace's source. */
  locate?(namespaces: readonly string[]): string;
}

/** Where code runs: a user session, and a tooling session that never touches `*1`. */
export interface Evaluator {
  /** `Clojure`, `nbb`, `shadow-cljs :app`. */
  readonly name: string;
  readonly language: Language;
  /** The namespace of code that has none, if it is not `user`. */
  readonly userNs?: string;
  readonly lifetime: Lifetime;
  readonly limits: Limits;
  readonly user: Session;
  readonly tooling: Session;
  readonly lookups?: Lookups | undefined;
  readonly toolingCode: ToolingCode;
  /** The reader-conditional features of its code, such as `:clj`, if they are more than its language. */
  readonly features?: readonly string[] | undefined;
  /** Runs a batch on the user's session, many forms to a request. Left out where the runtime namespace cannot load. */
  readonly runBatch?: BatchRunner | undefined;
  /** Our own namespaces on the server. Left out where they cannot load. */
  readonly runtime?: Runtime | undefined;
  readonly tests?: TestRunner | undefined;
}

const lastToolingEval = new WeakMap<Session, Promise<unknown>>();

/** Evaluates the plugin's own code on the tooling session, one piece at a time and within the time limit. */
export function toolingEval(
  evaluator: Pick<Evaluator, 'tooling' | 'limits'>,
  code: string,
  ns?: string,
): Promise<PrintedValue> {
  const { tooling, limits } = evaluator;
  const run = () => tooling.evaluate({ code, ns }, SILENT);
  const answer = (lastToolingEval.get(tooling) ?? Promise.resolve()).then(run, run);
  lastToolingEval.set(tooling, answer);
  const late = `The REPL did not answer in ${seconds(limits.timeout)}.`;
  return deadline(answer, limits.timeout, late).then(
    (found) => {
      if (found.state === 'done') return found.value ?? { text: 'nil', cut: false };
      if (found.state === 'no-namespace')
        throw new Problem(`The REPL has no namespace ${ns} yet. Evaluate a cell first.`);
      throw new Problem(found.state === 'failed' ? found.error.message : 'Interrupted.');
    },
    (error) => {
      void tooling.interrupt?.();
      throw error;
    },
  );
}
