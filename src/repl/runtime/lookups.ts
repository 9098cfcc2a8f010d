/** Look-ups through `runtime/lookup/lookup.cljc`, which is loaded with the first of them. */
import type { Outcome, Runtime } from '../evaluation.ts';
import type { Lookups, NameInfo, NameKind } from '../lookups.ts';

/** JSON has null where the runtime has nothing to say. */
const withoutNulls = <T>(json: unknown): T =>
  JSON.parse(JSON.stringify(json, (_, value) => value ?? undefined));

export function runtimeLookups(runtime: Runtime): Lookups {
  return {
    waitsForCells: runtime.platform === 'nbb',
    async describe(symbol, where) {
      const found = await runtime.call('lookup/describe', { symbol, ...where });
      return found ? { signatures: [], ...withoutNulls<Omit<NameInfo, 'signatures'>>(found) } : undefined;
    },
    async complete(prefix, where) {
      const found = await runtime.call<[string, NameKind, string?][] | null>('lookup/complete', {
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
