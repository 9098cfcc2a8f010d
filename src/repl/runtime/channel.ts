import type { Listener } from '../evaluation.ts';
import type { NreplSession } from '../transport/nrepl-session.ts';
import { hasStatus } from '../transport/wire.ts';
import { type Platform, qualified } from './modules.ts';

export interface SendResult {
  readonly interrupted: boolean;
  /** What the server said, if it could not evaluate the code. */
  readonly complaint?: string | undefined;
}

/** A session as the runtime namespace needs it: code goes in, and text comes out. */
export interface Channel {
  /** `served` says that the code is a call of `core/serve`. Rejects with a `Problem` when the connection drops. */
  send(code: string, listener: Listener, served: boolean): Promise<SendResult>;
  readonly interrupt?: (() => Promise<void>) | undefined;
  /** Whether the code that it runs can ask for input. */
  readonly stdin: boolean;
  /** A form has ended, and more replies are about to follow. */
  expectMore?(): void;
}

/** Stands for the end of input: see `input` in host.clj. */
const END_OF_INPUT = '\u0004';

export function nreplChannel(session: NreplSession, platform: Platform, interruptible: boolean): Channel {
  return {
    stdin: platform === 'jvm',
    interrupt: interruptible ? () => session.interrupt() : undefined,
    expectMore: () => session.client.keepNudging(),
    async send(code, { output, input }, served) {
      session.client.sessionSinks.set(session.session, output);
      const { merged, report } = await session.eval(
        {
          code: platform === 'nbb' ? `(nbb.core/await ${code})` : code,
          eval: served && platform === 'jvm' ? qualified('core/serve-form') : undefined,
          'out-limit': 16_384,
        },
        { output, input: async () => (await input()) ?? END_OF_INPUT },
        () => true,
      );
      const failed = merged.ex !== undefined || hasStatus(merged, 'eval-error') || hasStatus(merged, 'error');
      if (report && !failed) output('err', report);
      return {
        interrupted: hasStatus(merged, 'interrupted'),
        complaint: failed ? report.trim() || String(merged.ex ?? merged.status) : undefined,
      };
    },
  };
}
