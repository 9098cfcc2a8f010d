import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { addCell, addRichComment } from '../../src/editing/add-cell.ts';
import { format } from '../../src/editing/format.ts';
import { deleteCell, moveCell } from '../../src/editing/move-cell.ts';
import { linesAfter } from '../../src/editing/rewrite.ts';
import { Problem } from '../../src/problem.ts';
import { notebookOf, tokens, wellFormed, withCursor } from '../support/notation.js';

function rewritten(marked, action, ...args) {
  const [notebook, at] = withCursor(marked);
  const rewrite = action(notebook, at, ...args);
  const { row, col } = rewrite.cursor;
  return linesAfter(notebook, rewrite)
    .map((line, index) => (index === row ? `${line.slice(0, col)}‸${line.slice(col)}` : line))
    .join('\n');
}

test.each([
  ['(‸a)\n(b)', '(a)\n\n‸\n\n(b)'],
  ['(‸a)\n;; => 1\n\n(b)', '(a)\n;; => 1\n\n‸\n\n(b)'],
  ['(comment\n  (‸a))', '(comment\n  (a)\n\n  ‸\n  )'],
  ['(com‸ment\n  :rcf)', '(comment\n  ‸\n  :rcf)'],
  ['‸', '‸'],
])('new: %j', (marked, expected) => expect(rewritten(marked, addCell, '')).toBe(expected));

test.each([
  ['(a)\n\n(‸b)\n;; => 1\n\n(c)', '(a)\n\n‸(c)'],
  ['(a)\n\n(‸b)', '(a)‸'],
  ['(‸a) (b)', '‸(b)'],
  ['(comment\n  (a)\n  (‸b))', '(comment\n  (a)\n  ‸)'],
])('delete: %j', (marked, expected) => expect(rewritten(marked, deleteCell)).toBe(expected));

test.each([
  ['(‸a) ; note\n\n(b)\n;; => 2', 1, '(b)\n;; => 2\n\n(‸a) ; note'],
  ['(a) (‸b)', -1, '(‸b) (a)'],
  ['(‸a)\n(comment\n  b)', 1, '(comment\n  b)\n(‸a)'],
  ['(comment\n  ;; ‸p\n  (a))', 1, '(comment\n  (a)\n  ;; ‸p\n  )'],
  [';; p\n(‸a)\n;; q', 1, ';; p\n\n;; q\n(‸a)'],
])('move: %j by %i', (marked, by, expected) => expect(rewritten(marked, moveCell, by)).toBe(expected));

test.each([
  ['(‸a)\n(b)', '(a)\n\n(comment\n  ‸\n  )\n\n(b)'],
  ['(‸a)\n\n(comment\n  (b))', '(a)\n\n(comment\n  ‸(b))'],
  ['(com‸ment\n  )', '(comment\n  ‸)'],
  ['‸', '(comment\n  ‸\n  )'],
])('comment: %j', (marked, expected) => expect(rewritten(marked, addRichComment)).toBe(expected));

test.each([
  ['(‸a', deleteCell, /broken.*line 1/],
  ['(‸a)\n(b', (notebook, at) => moveCell(notebook, at, 1), /below is broken.*line 2/],
  ['(comment ‸a)\n(b)', (notebook, at) => moveCell(notebook, at, 1), /last cell of its rich comment/],
])('%j is refused', (marked, action, reason) => expect(() => rewritten(marked, action)).toThrow(reason));

describe('properties', () => {
  /** Checks the text after an action at any place, unless the action is refused. */
  const anywhere = (action, check) =>
    fc.assert(
      fc.property(wellFormed, fc.nat(), (text, pick) => {
        const at = pick % (text.length + 1);
        let after;
        try {
          after = rewritten(`${text.slice(0, at)}‸${text.slice(at)}`, action).replace('‸', '');
        } catch (error) {
          if (error instanceof Problem) return;
          throw error;
        }
        check(text, after);
      }),
    );
  const cells = (text) =>
    notebookOf(text)
      .cells.map((cell) => `${cell.rich} ${cell.text} ${cell.recorded?.value}`)
      .sort();

  test('moving keeps every cell', () => {
    for (const by of [1, -1])
      anywhere(
        (notebook, at) => moveCell(notebook, at, by),
        (before, after) => expect(cells(after)).toEqual(cells(before)),
      );
  });

  test('a new cell changes no other', () => {
    anywhere(
      (notebook, at) => addCell(notebook, at, ''),
      (before, after) => expect(cells(after)).toEqual(cells(before)),
    );
    anywhere(addRichComment, (before, after) => expect(cells(after)).toEqual(cells(before)));
  });

  test('the rules for rich comments keep the tokens', () => {
    anywhere(
      (notebook, at) => format(notebook, at, true),
      (before, after) => expect(tokens(after)).toEqual(tokens(before)),
    );
  });
});
