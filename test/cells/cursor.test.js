import { expect, test } from 'vitest';
import { codeCellAt, formAt, nestedRichForm, symbolAt } from '../../src/cells/cursor.ts';
import { withCursor } from '../support/notation.js';

function runs(marked) {
  const [notebook, at] = withCursor(marked);
  const cell = codeCellAt(notebook, at);
  const nested = nestedRichForm(notebook, cell, at);
  return nested ? notebook.textIn(nested) : cell.code;
}

function innermost(marked) {
  const [notebook, at] = withCursor(marked);
  return notebook.textIn(formAt(notebook, at).range);
}

test.each([
  ['(a (‸b))', '(a (b))'],
  ['(a)‸(b)', '(b)'],
  ['(a) ‸ (b)', '(a)'],
  ['‸  (a) (b)', '(a)'],
  ['(a) ; ‸note', '(a)'],
  ['(a)\n\n‸\n(b)', '(a)'],
  ['(a)\n;; => 1\n‸', '(a)'],
  ['(comment {:a [1 ‸2]} :rcf)', '{:a [1 2]}'],
  ['‸#_(a)', '(a)'],
  ['(defn f []\n  (comment (a (‸b)) c))', '(a (b))'],
  ['(defn f []\n  (comment (a)‸ c))', '(a)'],
])('the cursor in %j runs %j', (marked, code) => expect(runs(marked)).toBe(code));

test.each([
  ['(a)\n;; pr‸ose', /prose/],
  ['(comment\n‸  ;; prose\n  a)', /prose/],
  ['(com‸ment (a))', /rich comment/],
  ['(do (com‸ment (a)))', /rich comment/],
  ['(a)\n;; prose\n‸', /No cell/],
  ['(comment\n  (a)\n  :rcf)\n‸', /No cell/],
  ['‸\n(a)', /No cell/],
  ['(a‸', /line 1 is never closed/],
])('the cursor in %j runs nothing', (marked, reason) => expect(() => runs(marked)).toThrow(reason));

test.each([
  ['(a (‸b 1))', '(b 1)'],
  ["(a '(‸b 1))", "'(b 1)"],
  ['(a #{‸1})', '#{1}'],
  ['(a ^{:‸m 1} [b])', '^{:m 1} [b]'],
  ['#_‸a', 'a'],
  ['(a) ‸', '(a)'],
])('the innermost form in %j is %j', (marked, code) => expect(innermost(marked)).toBe(code));

test('a symbol is found without its prefix', () => {
  expect(symbolAt("(f #'a.b/c? 1)", 6)).toEqual({ start: 5, text: 'a.b/c?' });
});
