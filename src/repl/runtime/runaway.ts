import { setTimeout as sleep } from 'node:timers/promises';
import type { Runtime } from '../evaluation.ts';
import type { OutputSink } from '../transport/nrepl.ts';

/** The time that code gets to heed an interrupt, in ms. */
const GRACE = 500;
/** nREPL stops a thread by force five seconds after the interrupt. */
const FORCED = 7000;

const CANNOT_STOP =
  'This code is still running: on Java 20 and later, only nREPL 1.2 or later with -Djdk.attach.allowAttachSelf can stop it. Restart the REPL to end it.\n';
const SURVIVED = 'This code is still running: it did not heed the interrupt. Restart the REPL to end it.\n';

/** nREPL answers "interrupted" whether or not the code stops. This says so, under the code, if it does not. */
export async function reportRunaway(runtime: Runtime, request: number, output: OutputSink): Promise<void> {
  const after = async (ms: number) => {
    await sleep(ms, undefined, { ref: false });
    return runtime.call<{ stoppable: boolean } | null>('runaway/check', request).catch(() => null);
  };
  const running = await after(GRACE);
  if (!running) return;
  if (!running.stoppable) output('err', CANNOT_STOP);
  else if (await after(FORCED)) output('err', SURVIVED);
}
