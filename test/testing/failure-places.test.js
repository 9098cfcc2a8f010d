import { expect, test } from 'vitest';
import { Notebook } from '../../src/cells/notebook.ts';
import { placeFailures } from '../../src/testing/failure-places.ts';

/** The text at which a failure of `code`, sent from line 10, is placed once the cell reads `now`. */
function placed(code, failure, now = code) {
  const notebook = new Notebook(now.split('\n'));
  const tests = { failures: [{ times: 1, message: '', ...failure }] };
  const [{ range }] = placeFailures(notebook.cells[0], { source: { code, line: 10, column: 1 }, tests });
  return `${range.start.row}: ${notebook.textIn(range)}`;
}

const TWICE = '(deftest t\n  (is (f 1))\n  (check 1)\n  (is (f 1))\n  (check 2))';

test('of two assertions that read alike, the one that failed is found', () => {
  expect(placed(TWICE, { expected: '(f 1)', lists: [[13, 7]] })).toBe('3: (is (f 1))');
  expect(placed(TWICE, { expected: '(f 1)', line: 13 })).toBe('3: (is (f 1))');
});

test("a helper's failure is never put on an assertion of the test that looks like it", () => {
  expect(placed(TWICE, { expected: '(f 1)', lists: [[11, 7]], line: 14 })).toBe('4: (check 2)');
  const unstacked = { expected: '(f 1)', lists: [[3, 7]], holders: ['check'], turn: 2 };
  expect(placed(TWICE, { ...unstacked, turns: 2 })).toBe('4: (check 2)');
  expect(placed(TWICE, { ...unstacked, turns: 5 })).toBe(`0: ${TWICE}`);
  const samePlace = { ...unstacked, expected: '(f n)', lists: [[11, 7]], turns: 2 };
  expect(placed(TWICE, samePlace)).toBe('4: (check 2)');
});

test('a row of an `are` is found by its own lists, or by its text', () => {
  const table = "(deftest t\n  (are [a b] (= a b)\n    'x (g 1)\n    {:k 1} 2))";
  expect(placed(table, { expected: '(= (quote x) (g 1))', lists: [[12, 8]] })).toBe("2: 'x (g 1)");
  expect(placed(table, { expected: '(= {:k 1} 2)', line: 11 })).toBe('3: {:k 1} 2');
});

test('a failure follows its assertion through edits', () => {
  const failure = { expected: '(f 1)', line: 13 };
  expect(placed(TWICE, failure, TWICE.replace('(check 1)', '(check 1)\n  (more [1])'))).toBe('4: (is (f 1))');
  expect(placed(TWICE, failure, TWICE.replace(/1(\)\)\n..\(check 2)/, '7$1'))).toBe('3: (is (f 7))');
  expect(placed(TWICE, failure, TWICE.replaceAll('\n  (check', ' (check'))).toBe('2: (is (f 1))');
});
