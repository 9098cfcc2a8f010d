import { expect, test } from 'vitest';
import { Anchors } from '../../src/cells/anchors.ts';
import { notebookOf } from '../support/notation.js';

/** What became of each code cell after the edits, as `row:text`, or null. */
function followed(text, ...steps) {
  const notebook = notebookOf(text);
  const anchors = new Anchors(() => {});
  const tied = notebook.cells.map((cell) => anchors.tie(cell));
  for (const [from, to, ...lines] of steps) anchors.follow(notebook.edit(from, to, lines));
  return tied.map(({ cell }) => (cell ? `${cell.range.start.row}:${cell.text}` : null));
}

test.each([
  ['an edit above', '(a)', [[0, 0, '(new)', '']], ['2:(a)']],
  ['an edit inside', '(a 1)', [[0, 1, '(a', ' 2)']], ['0:(a\n 2)']],
  ['a prefix', '(a)', [[0, 1, '#_(a)']], ['0:#_(a)']],
  ['deleting one of two twins', '(a)\n(a)', [[0, 1]], [null, '0:(a)']],
  ['deleting the first on a line', '(f 1) (f 2)', [[0, 1, '(f 2)']], [null, '0:(f 2)']],
  [
    'typing a new cell in its place',
    '(a)\n(b)',
    [
      [0, 1, ''],
      [0, 1, '('],
      [0, 1, '(a)'],
    ],
    [null, '1:(b)'],
  ],
  ['a copy', '(a)', [[0, 0, '(a)']], ['1:(a)']],
  [
    'a move',
    '(a)\n(b)',
    [
      [0, 1],
      [1, 1, '(a)'],
    ],
    ['1:(a)', '0:(b)'],
  ],
  ['a substitution', '(a 1)\n(b 1)', [[0, 2, '(a 22)', '(b 22)']], ['0:(a 22)', '1:(b 22)']],
  ['a formatter', '(a\n1)\n(b)', [[0, 3, '', '(a 1)', '', '(b)']], ['1:(a 1)', '3:(b)']],
  ['breaking it', '(a)\n(b)', [[0, 1, '(a (']], ['0:(a (', '1:(b)']],
  [
    'unbalancing a rich comment for a while',
    '(comment\n  (a 1)\n  (b))',
    [
      [1, 2, '  (a (1)'],
      [1, 2, '  (a (inc 1)'],
      [1, 2, '  (a (inc 1))'],
    ],
    ['1:(a (inc 1))', '2:(b)'],
  ],
])('%s', (_, text, steps, expected) => expect(followed(text, ...steps)).toEqual(expected));
