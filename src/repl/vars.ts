/** Asks a REPL what its vars are, through `runtime/loading/vars.cljc`. It runs and expands none of the user's code. */
import type { Runtime } from './evaluation.ts';

/**
 * - `compiled`: a class, macro, protocol, constant or inline function, which its users take a copy of.
 * - `open`: a protocol or a multimethod.
 * - `state`: its value holds state, or its metadata says that it is not to be reloaded.
 * - `instrumented`: spec or Malli has wrapped it.
 * - `unbound`: it has no value, as after a `declare` or a `def` that failed.
 */
export type VarTrait = 'compiled' | 'open' | 'state' | 'instrumented' | 'unbound';

export interface VarFacts {
  /** As `ns/name`. A class is named as a var is. */
  readonly name: string;
  readonly traits: readonly VarTrait[];
  /** Where its metadata says that it was made. The file is a bare name. */
  readonly file: string | null;
  readonly line: number | null;
}

/** A large project takes longer than other questions. */
const PATIENCE = { timeout: 30_000 };

export const describeVars = (runtime: Runtime, namespaces: readonly string[]): Promise<VarFacts[]> =>
  runtime.call('vars/describe', namespaces, PATIENCE);

/** Those of some vars whose state has an instance of a type or protocol that has since been made anew, with its name. */
export const findOldInstances = (
  runtime: Runtime,
  vars: readonly string[],
): Promise<[holder: string, type: string][]> => runtime.call('vars/old-instances', vars, PATIENCE);

/** Runs `load`, and gives the vars of some namespaces that were there before and that it did not define again. */
export async function findLeftOver(
  runtime: Runtime,
  namespaces: readonly string[],
  load: () => Promise<boolean>,
): Promise<VarFacts[] | undefined> {
  await runtime.call('vars/mark', namespaces, PATIENCE);
  const succeeded = await load();
  const left = await runtime.call<VarFacts[]>('vars/unchanged', null, PATIENCE);
  return succeeded ? left : undefined;
}
