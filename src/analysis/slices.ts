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

let slice: { readonly started: number; ends?: number } | undefined;

/** To be called before a costly step whose outcome will be cached. The first step of a slice is always allowed. */
export function beforeCostlyStep(): void {
  if (!slice) return;
  const now = performance.now();
  // It took a while to walk again over what is cached. New work gets as long, or large tasks would never end.
  slice.ends ??= now + Math.max(SLICE_MS, now - slice.started);
  if (now > slice.ends) throw OUT_OF_TIME;
}

function within<T>(inner: typeof slice, work: () => T): T {
  const outer = slice;
  slice = inner;
  try {
    return work();
  } finally {
    slice = outer;
  }
}

/** Runs `work` for one slice. It may throw `OutOfTime`. */
export const inOneSlice = <T>(work: () => T): T => within({ started: performance.now() }, work);

/** Runs `work` on what is cached. Its first costly step throws `OutOfTime`. */
export const fromCaches = <T>(work: () => T): T => within({ started: 0, ends: 0 }, work);

/** Runs work that must not be left half done, however long it takes. */
export const unsliced = <T>(work: () => T): T => within(undefined, work);

/** The work that the screen is waiting for. */
const urgent = new Set<Promise<unknown>>();

async function repeat<T>(work: () => T, givesWay: boolean): Promise<T> {
  for (;;) {
    try {
      return inOneSlice(work);
    } catch (error) {
      if (!(error instanceof OutOfTime)) throw error;
    }
    await nextTurn();
    if (givesWay) await Promise.allSettled(urgent);
  }
}

/** Starts `work` again and again, leaving room for other events, until it gets through. */
export const inSlices = <T>(work: () => T): Promise<T> => repeat(work, true);

/** As `inSlices`, and other work that needs more than one slice waits for it. */
export function inSlicesFirst<T>(work: () => T): Promise<T> {
  const done = repeat(work, false).finally(() => urgent.delete(done));
  urgent.add(done);
  return done;
}
