import type { EvalRequest, EvalResponse, Listener } from '../evaluation.ts';
import type { Language, ToolingCode } from '../evaluator.ts';
import type { Platform } from '../runtime/modules.ts';
import type { NreplSession } from '../transport/nrepl-session.ts';
import { hasStatus, type Message } from '../transport/wire.ts';

/** How one kind of nREPL server wants to be spoken to. */
export interface Dialect {
  readonly name: string;
  readonly language: Language;
  readonly platform: Platform;
  /** The reader conditionals that match. */
  readonly features: readonly string[];
  readonly toolingCode: ToolingCode;
  /** Whether its replies stall unless they are acknowledged at once: see `NreplClient`. */
  readonly stalls?: true;
  /** Whether its sessions on one socket share their state and wait for each other. */
  readonly socketPerSession?: true;
  /** Evaluates without the runtime namespace. */
  evaluate(session: NreplSession, source: EvalRequest, listener: Listener): Promise<EvalResponse>;
}

export const hasFailed = (merged: Message): boolean =>
  merged.ex !== undefined || hasStatus(merged, 'eval-error') || hasStatus(merged, 'error');

/** A message for a failure that came with no text, made from the reply's statuses. */
export const refusal = (merged: Message): string =>
  `The server answered: ${[merged.ex ?? merged.status ?? []]
    .flat()
    .filter((status) => status !== 'done')
    .join(', ')}`;
