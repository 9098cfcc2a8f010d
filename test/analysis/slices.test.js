import { expect, test } from 'vitest';
import {
  beforeCostlyStep,
  fromCaches,
  inSlices,
  inSlicesFirst,
  OutOfTime,
} from '../../src/analysis/slices.ts';

/** Work that gives up after each of its steps, as if the step had used up the slice. */
function stepping(name, count, steps) {
  let done = 0;
  return () => {
    steps.push(name);
    if (++done < count) throw new OutOfTime();
  };
}

test('other work waits for what the screen needs, after a first slice', async () => {
  const steps = [];
  await Promise.all([inSlicesFirst(stepping('screen', 4, steps)), inSlices(stepping('other', 3, steps))]);
  expect(steps).toEqual(['screen', 'other', 'screen', 'screen', 'screen', 'other', 'other']);
});

test('work on caches alone takes no costly step', () => {
  expect(fromCaches(() => 1)).toBe(1);
  expect(() => fromCaches(beforeCostlyStep)).toThrow(OutOfTime);
  expect(beforeCostlyStep).not.toThrow();
});
