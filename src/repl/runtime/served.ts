import type { BatchListener } from '../batch.ts';
import type { EvalRequest, EvalResponse, Session } from '../evaluation.ts';
import type { Evaluator } from '../evaluator.ts';
import type { RuntimeClient } from './client.ts';
import { runtimeLookups } from './lookups.ts';
import { ServedBatch, type ServedOptions } from './served-batch.ts';
import type { RuntimeSession } from './session.ts';
import { testRunner } from './test-runner.ts';

type Served = Pick<Evaluator, 'user' | 'tooling' | 'runBatch' | 'runtime' | 'tests' | 'lookups'>;

/** The parts of an evaluator that the runtime namespace provides. */
export function servedBy(client: RuntimeClient): Served {
  const batches = new Set<ServedBatch>();
  const start = (
    on: RuntimeSession,
    requests: readonly EvalRequest[],
    listener: BatchListener,
    options: ServedOptions,
  ) => {
    const batch = new ServedBatch(client, on, requests, listener, options);
    const forget = () => batches.delete(batch);
    if (on === client.user) batches.add(batch);
    batch.ended.then(forget, forget);
    return batch;
  };

  const evaluateOn =
    (session: RuntimeSession): Session['evaluate'] =>
    async (request, listener) => {
      let answer: EvalResponse = { state: 'interrupted' };
      const finished: BatchListener['finished'] = (_, report) => {
        answer = report.answer;
      };
      await start(session, [request], { started: () => listener, finished }, { tracked: false }).ended;
      return answer;
    };

  const interruptCall = client.user.channel.interrupt;
  const interrupt = async () => {
    if (batches.size === 0) await interruptCall?.();
    else await Promise.all([...batches].map((batch) => batch.interrupt()));
  };

  return {
    runtime: client,
    tests: testRunner(client),
    // Babashka has too little of Java's reflection for ours, and keeps those of its nREPL server.
    ...(client.platform !== 'bb' && { lookups: runtimeLookups(client, client.context.limits) }),
    user: { evaluate: evaluateOn(client.user), interrupt: interruptCall && interrupt },
    tooling: { evaluate: evaluateOn(client.tooling), interrupt: () => client.interruptTooling() },
    runBatch: (requests, listener, options) =>
      start(client.user, requests, listener, { ...options, tracked: true }),
  };
}
