import { expect, test } from 'vitest';
import { StaleChecks } from '../../src/editor/stale-checks.ts';

test('the results in view are checked first, and painted before the others are checked', async () => {
  const steps = [];
  const anchors = [0, 1, 2, 3].map((row) => ({ cell: { rows: { from: row, to: row + 1 } } }));
  const book = {
    unchecked: new Map(anchors.map((anchor) => [anchor, 0])),
    check: ({ cell }) => steps.push(cell.rows.from),
  };
  const checks = new StaleChecks(
    book,
    () => [{ from: 2, to: 3 }],
    () => steps.push('paint'),
    console.error,
  );
  checks.briefly(() => {});
  await expect.poll(() => steps).toEqual([2, 'paint', 0, 1, 3, 'paint']);
});
