import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Anchors } from '../../src/cells/anchors.ts';
import { Notebook } from '../../src/cells/notebook.ts';
import { applied, hunksOf, rewrites } from '../support/rewrites.js';

const codeOf = (notebook) => notebook.cells.filter(({ kind }) => kind === 'code');

/** A notebook with every cell tied, and a way to make one undo step of changes. */
function tiedNotebook(lines) {
  const notebook = new Notebook(lines);
  const anchors = new Anchors(() => {});
  const tied = codeOf(notebook).map((cell) => anchors.tie(cell));
  let step = 0;
  const change = (hunks, looking = false) => {
    step++;
    for (const [from, to, text] of hunks) {
      anchors.follow(notebook.edit(from, to, text), { step, typed: false });
      // A frame may be painted between any two changes.
      if (looking) for (const cell of codeOf(notebook)) anchors.find(cell);
    }
    return codeOf(notebook).map((cell) => tied.indexOf(anchors.find(cell)));
  };
  return { notebook, change };
}

test('after any permutation or reformatting, in any hunks, and after undo and redo, each anchor is on its own cell', () => {
  fc.assert(
    fc.property(rewrites, fc.boolean(), (rewrite, looking) => {
      const { change } = tiedNotebook(rewrite.before);
      const hunks = hunksOf(rewrite);
      const { undo } = applied(rewrite.before, hunks);
      expect(change(hunks, looking)).toEqual(rewrite.order);
      expect(change(undo, looking)).toEqual(rewrite.order.toSorted());
      expect(change(hunks, looking)).toEqual(rewrite.order);
    }),
  );
});

test.each([
  [
    'a swap of cells that differ only in a space',
    ['(+ 1 23)', '(+ 12 3)'],
    [
      [0, 1, ['(+ 12 3)']],
      [1, 2, ['(+ 1 23)']],
    ],
    [1, 0],
  ],
  [
    'a deletion, made by moving each line up',
    ['(a)', '(b)', '(c)'],
    [
      [0, 1, ['(b)']],
      [1, 2, ['(c)']],
      [2, 3, []],
    ],
    [1, 2],
  ],
  [
    'an edit to one of two twins',
    ['(comment', '  (a)', '  (a))'],
    [
      [1, 2, ['  (a 1)']],
      [0, 0, ['']],
    ],
    [0, 1],
  ],
  [
    'an edit in two hunks',
    ['(a', ' 1)', '(b)'],
    [
      [0, 1, ['(a 0']],
      [1, 2, [' 2)']],
    ],
    [0, 1],
  ],
])('%s, and its undo', (_, lines, hunks, order) => {
  const { change, notebook } = tiedNotebook(lines);
  const all = codeOf(notebook).map((_, index) => index);
  expect(change(hunks)).toEqual(order);
  expect(change(applied(lines, hunks).undo)).toEqual(all);
});

test('a step may delete more cells than are remembered, before it writes them anew', () => {
  const lines = Array.from({ length: 500 }, (_, index) => `(f ${index})`);
  const { change } = tiedNotebook(lines);
  const rewritten = lines.map((line) => line.replace(' ', '  '));
  expect(
    change([
      [0, 500, ['']],
      [0, 1, rewritten],
    ]),
  ).toEqual(lines.map((_, index) => index));
});
