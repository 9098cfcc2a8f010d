import { describe, expect, test } from 'vitest';
import { analyse } from '../../src/analysis/cell-analysis.ts';
import { LiveNotebook } from '../../src/evaluation/live-notebook.ts';
import { AnalysisCache, allCells, staleCells } from '../../src/evaluation/plan.ts';
import { Result } from '../../src/evaluation/result.ts';
import { Output } from '../../src/present/output.ts';
import { Lifetime } from '../../src/repl/lifetime.ts';

/** A notebook with one cell a line, whose runs are only recorded. Cells go by their row. */
function notebook(...lines) {
  const book = new LiveNotebook(lines, undefined);
  const lifetime = new Lifetime();
  const rows = (cells) => cells.map((cell) => cell.rows.from);
  const at = (row) => book.notebook.cellsIn({ from: row, to: row + 1 })[0];
  const it = {
    book,
    lifetime,
    at,
    run(...some) {
      for (const cell of some.length > 0 ? some.map(at) : allCells(book.notebook)) {
        const [anchor, ns, { code }] = [book.anchors.tie(cell), book.namespaceOf(cell), cell];
        const result = new Result({ code }, new Output());
        result.finish({ state: 'done' });
        result.run = book.ledger.record({
          anchor,
          code,
          ns,
          line: 1,
          analysis: analyse(code, ns),
          failed: false,
          lifetime,
        });
        book.results.set(anchor, result);
      }
      return it;
    },
    edit(row, ...text) {
      book.edit(row, row + 1, text);
      return it;
    },
    stale: () => rows(book.notebook.cells.filter((cell) => book.isStale(book.anchors.tie(cell)))),
    plan: () => rows(staleCells(book)),
    needed: (row) => rows(new AnalysisCache(book).needed(at(row), lifetime)),
  };
  return it;
}

const CHAIN = ['(ns n)', '(def a 1)', '(def b (inc a))', '(inc b)', '(def other 1)'];

describe('stale', () => {
  test('an edit reaches dependents only, and undoing it takes that back', () => {
    const it = notebook(...CHAIN).run();
    expect(it.stale()).toEqual([]);
    expect(it.edit(1, '(def a 2)').stale()).toEqual([1, 2, 3]);
    expect(it.edit(1, '(def  a #_x 1) ; same').stale()).toEqual([]);
  });

  test('a dependency that has run with other code; the same code changes nothing', () => {
    const it = notebook(...CHAIN).run();
    expect(it.run(1).stale()).toEqual([]);
    expect(it.edit(1, '(def a 2)').run(1).stale()).toEqual([2, 3]);
    expect(it.run(2).stale()).toEqual([3]);
  });

  test('all depend on the ns form, and on their REPL', () => {
    expect(
      notebook(...CHAIN)
        .run()
        .edit(0, '(ns n (:require x))')
        .stale(),
    ).toEqual([0, 1, 2, 3, 4]);
    const it = notebook(...CHAIN).run();
    it.lifetime.end('Gone.');
    it.book.ledger.invalidate();
    expect(it.plan()).toEqual([0, 1, 2, 3, 4]);
  });

  test('a deleted dependency', () =>
    expect(
      notebook(...CHAIN)
        .run()
        .edit(1, '')
        .stale(),
    ).toEqual([2, 3]));

  test('functions that call each other settle', () => {
    const it = notebook('(declare odd)', '(defn even [] (odd))', '(defn odd [] (even))', '(even)')
      .run()
      .run();
    expect(it.stale()).toEqual([]);
    expect(it.edit(2, '(defn odd [] (even) 1)').plan()).toEqual([2, 3]);
    expect(it.run(2, 3).stale()).toEqual([]);
  });

  test('a method reaches the callers of its multimethod, and no other method', () => {
    const it = notebook(
      '(defmulti m :k)',
      '(defn f [] (m))',
      '(defmethod m 1 [_] 1)',
      '(defmethod m 2 [_] 2)',
      '(f)',
    ).run();
    expect(it.edit(2, '(defmethod m 1 [_] 9)').stale()).toEqual([2, 4]);
  });

  test('a second definition leaves the cells above it alone, and is put back after them', () => {
    const it = notebook('(def x 1)', '(inc x)', '(def x 2)', '(dec x)').run();
    expect(it.stale()).toEqual([]);
    expect(it.edit(1, '(- x)').plan()).toEqual([0, 1, 2]);
  });

  test('a rich definition counts once it has run, and is never run again unasked', () => {
    const it = notebook('(def x 1)', '(inc x)', '(comment (def x 5))', '#_(dec x)').run().run(3);
    expect(it.run(2).stale()).toEqual([1, 3]);
    expect(it.plan()).toEqual([1]);
    expect(it.run(1).stale()).toEqual([3]);
  });

  test('a chain longer than the call stack', () => {
    const lines = Array.from({ length: 12_000 }, (_, index) => `(def v${index + 1} v${index})`);
    expect(notebook(...lines).needed(11_999)).toHaveLength(12_000);
  });
});

describe('needed', () => {
  test('takes what is unrun or stale, and nothing else', () => {
    const it = notebook(...CHAIN, '(comment (def a 9))', '(comment (inc b))');
    expect(it.needed(3)).toEqual([0, 1, 2, 3]);
    expect(it.run(0, 1).needed(6)).toEqual([2, 6]);
    expect(it.run(2).edit(1, '(def a 2)').needed(3)).toEqual([1, 2, 3]);
  });

  test('stops at a broken definition', () =>
    expect(notebook('(def a (', '(inc a)').needed(1)).toEqual([0, 1]));

  test('after an edit, only the changed cells are analysed again', () => {
    const it = notebook(...CHAIN, '(def c 1) (def d 1)');
    const analysed = [];
    const analyses = new AnalysisCache(it.book, (code, ns) => analysed.push(code) && analyse(code, ns));
    analyses.needed(it.at(3), it.lifetime);
    analysed.length = 0;
    it.edit(5, '(def c 2) (def d 1)');
    analyses.needed(it.at(3), it.lifetime);
    expect(analysed).toEqual(['(def c 2)']);
  });
});
