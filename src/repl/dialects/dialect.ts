import type { Answer, EvalRequest, Listener } from '../evaluation.ts';
import type { Language, ToolingCode } from '../evaluator.ts';
import type { NreplSession } from '../transport/nrepl-session.ts';
import { hasStatus, type Message } from '../transport/wire.ts';

/** How one kind of nREPL server wants to be spoken to. */
export interface Dialect {
  readonly name: string;
  readonly language: Language;
  readonly toolingCode: ToolingCode;
  /** Whether its replies stall unless they are acknowledged at once: see `NreplClient`. */
  readonly stalls?: true;
  /** Whether its sessions on one socket share their state and wait for each other. */
  readonly socketPerSession?: true;
  /** Readies a new session, and returns the way to evaluate in it. */
  open(session: NreplSession): Promise<(source: EvalRequest, listener: Listener) => Promise<Answer>>;
}

export const hasFailed = (merged: Message): boolean =>
  merged.ex !== undefined || hasStatus(merged, 'eval-error') || hasStatus(merged, 'error');

/** For a failure that came with no text. */
export const refusal = (merged: Message): string =>
  `The server answered: ${[merged.ex ?? merged.status ?? []]
    .flat()
    .filter((status) => status !== 'done')
    .join(', ')}`;
