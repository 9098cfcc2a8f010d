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

/** Runs `work` for one slice. It may throw `OutOfTime`. */
export function inOneSlice<T>(work: () => T): T {
  const outer = slice;
  slice = { started: performance.now() };
  try {
    return work();
  } finally {
    slice = outer;
  }
}

/** Runs work that must not be left half done, however long it takes. */
export function unsliced<T>(work: () => T): T {
  const outer = slice;
  slice = undefined;
  try {
    return work();
  } finally {
    slice = outer;
  }
}

/** Starts `work` again and again, leaving room for other events, until it gets through. */
export async function inSlices<T>(work: () => T): Promise<T> {
  for (;;) {
    try {
      return inOneSlice(work);
    } catch (error) {
      if (!(error instanceof OutOfTime)) throw error;
    }
    await nextTurn();
  }
}
