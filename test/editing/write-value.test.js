import { expect, test } from 'vitest';
import { formAt } from '../../src/cells/cursor.ts';
import { linesAfter } from '../../src/editing/rewrite.ts';
import { commentValue, replaceByValue } from '../../src/editing/write-value.ts';
import { notebookOf, withCursor } from '../support/notation.js';

function written(write, marked, text, cut = false) {
  const [notebook, at] = withCursor(marked);
  return linesAfter(notebook, write(notebook, formAt(notebook, at).range, { text, cut })).join('\n');
}

const LONG = `[${Array.from({ length: 8 }, (_, n) => `:keyword-number-${n}`).join(' ')}]`;

test.each([
  ['(f (‸g 1))', '(f (g 1)) ; (g 1) => 2'],
  ['(f (‸g\n     1)\n   3)', '(f (g\n     1) ; (g 1) => 2\n   3)'],
  ['(f\n  (‸g) ; why\n  3)', '(f\n  (g) ; why\n  ; (g) => 2\n  3)'],
  ['(f (‸g) "one\ntwo")', '(f (g) "one\ntwo") ; (g) => 2'],
  ['(f (‸g) ";" \\;)', '(f (g) ";" \\;) ; (g) => 2'],
  ['(f (‸g)) ; why\n;; => 3', '(f (g)) ; why\n;; => 3\n; (g) => 2'],
  ['(f (‸g))\r\n', '(f (g)) ; (g) => 2\r\n'],
])('a comment: %j', (marked, expected) => expect(written(commentValue, marked, '2')).toBe(expected));

test.each(['2', LONG, 'odd\n(text "'])(
  "a part's comment changes no cell and no recorded result: %j",
  (value) => {
    const cells = (text) => notebookOf(text).cells.map((cell) => [cell.fingerprint, cell.recorded?.value]);
    for (const marked of [
      '(f (‸g))',
      '(f (‸g)) ;; => 3',
      '(f (‸g))\n;; => 3\n(h)',
      '(comment (f (‸g)\n 1))',
    ]) {
      expect(written(commentValue, marked, value)).toContain('; (g) =>');
      expect(cells(written(commentValue, marked, value))).toEqual(cells(marked.replace('‸', '')));
    }
  },
);

test.each([
  ['(f (‸+ 1 2))', '3', '(f 3)'],
  ['(f(‸+ 1 2)x)', '3', '(f 3 x)'],
  ['[@(‸atom 1)]', '1', '[1]'],
  ['(‸g)', '"a\u0001b"', '"a\u0001b"'],
])('a replacement: %j', (marked, value, expected) =>
  expect(written(replaceByValue, marked, value)).toBe(expected),
);

test('a long replacement lines up under its start', () => {
  const [first, ...rest] = written(replaceByValue, '(def all (‸g))', LONG).split('\n');
  expect(first).toMatch(/^\(def all \[:keyword-number-0/);
  expect(new Set(rest.map((line) => line.search(/\S/)))).toEqual(new Set([10]));
});

test.each([
  ['(0 1', true],
  ['(0 1 ...)', false],
  ['[#object[Thing 0x1 "x"]]', false],
  ['{:full name 1}', false],
])('%j replaces nothing', (value, cut) =>
  expect(() => written(replaceByValue, '(‸g)', value, cut)).toThrow('nothing is written'),
);
