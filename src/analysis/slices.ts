/**
 * Reading a large project takes seconds, and a key must not wait for it. So such work runs in slices: it is
 * given a few ms, gives up by throwing when it is about to parse more after that, and is then started again.
 * Whatever it has parsed stays cached, so each try gets further.
 */
import { setImmediate as nextTurn } from 'node:timers/promises';

export class OutOfTime extends Error {}

/** Made once, since a stack trace is of no use here and takes long. */
const OUT_OF_TIME = new OutOfTime();
const SLICE_MS = 4;

let slice: { readonly ends: number; progressed: boolean } | undefined;

/** To be called before a costly step whose outcome will be cached. The first step of a slice is always allowed. */
export function beforeCostlyStep(): void {
  if (!slice) return;
  if (slice.progressed && performance.now() > slice.ends) throw OUT_OF_TIME;
  slice.progressed = true;
}

/** Runs `work` for one slice. It may throw `OutOfTime`. */
export function inOneSlice<T>(work: () => T, ms = SLICE_MS): T {
  const outer = slice;
  slice = { ends: performance.now() + ms, progressed: false };
  try {
    return work();
  } finally {
    slice = outer;
  }
}

/** Starts `work` again and again, leaving room for other events, until it gets through. */
export async function inSlices<T>(work: () => T): Promise<T> {
  for (let tries = 0; ; tries++) {
    try {
      // Each try walks again over what is cached, so later ones get longer.
      return inOneSlice(work, Math.min(SLICE_MS + tries / 4, 5 * SLICE_MS));
    } catch (error) {
      if (!(error instanceof OutOfTime)) throw error;
    }
    await nextTurn();
  }
}
