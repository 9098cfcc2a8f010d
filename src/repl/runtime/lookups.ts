/** Look-ups through `runtime/lookup/lookup.cljc`, which is loaded with the first of them. */
import { deadline, seconds } from '../deadline.ts';
import type { Limits, Outcome, Runtime } from '../evaluation.ts';
import type { Lookups, NameInfo, NameKind } from '../lookups.ts';

/** JSON has null where the runtime has nothing to say. */
const withoutNulls = <T>(json: unknown): T =>
  JSON.parse(JSON.stringify(json, (_, value) => value ?? undefined));

/** In ms, and within what a timer can wait. */
const FOREVER = 2 ** 30;
/** What compiling the module may take beyond the usual limit, in ms. */
const LOADING_TIME = 10_000;

export function runtimeLookups(runtime: Pick<Runtime, 'platform' | 'call'>, { timeout }: Limits): Lookups {
  let patience = timeout + LOADING_TIME;

  // A call that runs out of time is interrupted, and a server that ignores that is dropped. Mere typing
  // makes look-ups, so one that is late is only given up: the server may be paused in a debugger.
  async function ask<T>(name: string, argument: object): Promise<T> {
    const late = `The REPL did not answer in ${seconds(patience)}.`;
    const answer = await deadline(runtime.call<T>(name, argument, { timeout: FOREVER }), patience, late);
    patience = timeout;
    return answer;
  }

  return {
    waitsForCells: runtime.platform === 'nbb',
    async describe(symbol, where) {
      const found = await ask('lookup/describe', { symbol, ...where });
      return found ? { signatures: [], ...withoutNulls<Omit<NameInfo, 'signatures'>>(found) } : undefined;
    },
    async complete(prefix, where) {
      const found = await ask<[string, NameKind, string?][] | null>('lookup/complete', {
        prefix,
        ...where,
      });
      return (found ?? []).map(([word, kind, origin]) => ({ word, kind, origin: origin ?? undefined }));
    },
  };
}

/** The user's `*1`, `*2`, `*3` or `*e` as an outcome, if there has been one. Asking does not shift them. */
export async function recentOutcome(runtime: Runtime, name: string): Promise<Outcome | undefined> {
  const found = await runtime.call<{ value?: unknown; error?: unknown } | null>('recent/outcome', name);
  if (!found) return undefined;
  return found.error
    ? { state: 'failed', error: runtime.readError(found.error) }
    : { state: 'done', value: runtime.readValue(found.value) };
}
