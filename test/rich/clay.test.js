import { expect, test } from 'vitest';
import { Notebook } from '../../src/cells/notebook.ts';
import { clayTitle, mayFail } from '../../src/rich/clay.ts';

test.each([
  ['^{:clay {:title "Rain"}} (ns a)', 'Rain'],
  ['(ns ^{:clay {:quarto {:title "Rain"}}} a)', 'Rain'],
  ['^{:clay {:title "Sun"}} (ns a "Doc." {:clay {:title "Rain"}})', 'Rain'],
  ['^{:clay {:title (f)}} (ns a)', undefined],
  ['(ns a) {:clay {:title "Rain"}}', undefined],
])('the title of %s is %s', (text, title) => expect(clayTitle(new Notebook([text]))).toBe(title));

test('a cell may fail in a namespace that says so, unless it is the ns form', () => {
  const notebook = new Notebook(['^{:clay {:exception-continue true}}', '(ns a)', '(f)', '(ns b)', '(g)']);
  expect(notebook.cells.map((cell) => mayFail(notebook, cell))).toEqual([false, true, false, false]);
});
