import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Notebook } from '../../src/cells/notebook.ts';
import { clojureish, edits, notebookOf, placed } from '../support/notation.js';

const flags = ['rich', 'discarded', 'broken'];
const label = (cell) =>
  [cell.kind === 'prose' && 'prose', ...flags.filter((flag) => cell[flag])].filter(Boolean);
const cells = (text) => notebookOf(text).cells.map((cell) => [...label(cell), cell.text].join('|'));
const namespaces = (text) =>
  notebookOf(text)
    .describe()
    .map(({ ns }) => ns)
    .join(' ');
const complaints = (text) => notebookOf(text).cells.flatMap((cell) => cell.complaint ?? []);

describe('code cells', () => {
  test.each([
    ['(a) [b]\n42', ['(a)', '[b]', '42']],
    ['^:private\n(def a 1)', ['^:private\n(def a 1)']],
    ['^{:a 1}\n;; why\n^:b\n(def a 1)\n(b)', ['^{:a 1}\n;; why\n^:b\n(def a 1)', '(b)']],
    ['#inst\n"2020" \'a @b #?(:clj 1) #:a{:b 1}', ['#inst\n"2020"', "'a", '@b', '#?(:clj 1)', '#:a{:b 1}']],
    [
      '#?\n(:clj 1)\n#?@\n(:clj [])\n#:a\n{:b 1}\n#::\n{}',
      ['#?\n(:clj 1)', '#?@\n(:clj [])', '#:a\n{:b 1}', '#::\n{}'],
    ],
    ['(a\n(b)\n)\n(c)', ['(a\n(b)\n)', '(c)']],
    ['(a "x\n(b\n;; y")', ['(a "x\n(b\n;; y")']],
    ['(a \\( \\" \\;) (b)', ['(a \\( \\" \\;)', '(b)']],
    ['#"a\\\nb" "\0"', ['#"a\\\nb"', '"\0"']],
    ['\uFEFF(a)\r\n;; p\r\n(b)\r', ['(a)', 'prose|;; p', '(b)']],
    ['#_(a) #_ b', ['discarded|#_(a)', 'discarded|#_ b']],
    ['#_#_a\nb\nc', ['discarded|#_#_a', 'discarded|b', 'c']],
  ])('%j', (text, expected) => expect(cells(text)).toEqual(expected));

  test('ranges count bytes', () => {
    expect(
      notebookOf('"😀"\t(日本)')
        .describe()
        .map(({ range }) => range),
    ).toEqual([
      [0, 0, 0, 6],
      [0, 7, 0, 15],
    ]);
  });
});

describe('rich comments', () => {
  test.each([
    ['(comment (a) b :rcf)', ['rich|(a)', 'rich|b']],
    ['(comment :rcf 1)', ['rich|:rcf', 'rich|1']],
    ['^:m (clojure.core/comment (comment a) #_b)', ['rich|a', 'rich|discarded|#_b']],
    ['(comment\n  ;; p\n  a)', ['prose|rich|;; p', 'rich|a']],
    ['(commentary a) (do (comment b))', ['(commentary a)', '(do (comment b))']],
    ['#_(comment a) (comment)', ['discarded|#_(comment a)']],
  ])('%j', (text, expected) => expect(cells(text)).toEqual(expected));
});

describe('prose', () => {
  test.each([
    [';; a\n;;; b\n\n;; c', ['prose|;; a\n;;; b', 'prose|;; c']],
    ['#!/usr/bin/env bb\n; a\n(b) ;; c\n(d\n ;; e\n)', ['(b)', '(d\n ;; e\n)']],
    ['(a)\n;; => {:a 1\n;;     :b 2}\n;; More', ['(a)', 'prose|;; More']],
    [';; $$\n; a\n;$$\n; b', ['prose|;; $$\n; a\n;$$']],
    [';; $$\n; a', ['prose|;; $$']],
    ['(a)\n;;=> [1\n;; 2]', ['(a)']],
    ['(a)\n\n;; => 1', ['(a)', 'prose|;; => 1']],
  ])('%j', (text, expected) => expect(cells(text)).toEqual(expected));

  test('a recorded result belongs to its cell', () => {
    const values = notebookOf('a\n;; => [1\n;;     2]\nb ;; => 3\nc').cells.map(
      (cell) => cell.recorded?.value,
    );
    expect(values).toEqual(['[1\n     2]', '3', undefined]);
  });
});

describe('broken cells', () => {
  test.each([
    ['(a\n  (b)\n\n;; p\n(c)', ['broken|(a\n  (b)', 'prose|;; p', '(c)']],
    ['(a) ^:m (b\n(c)', ['(a)', 'broken|^:m (b', '(c)']],
    ['(a "x)\n(b ":)")\n(c)', ['broken|(a "x)', '(b ":)")', '(c)']],
    ['(a "doc\n(example)\nmore" [x]\n(c)', ['broken|(a "doc\n(example)\nmore" [x]', '(c)']],
    ['(a))\n(b]\n(c)', ['(a)', 'broken|)', 'broken|(b]', '(c)']],
    ['(a)\n^:m', ['(a)', 'broken|^:m']],
    ['#{1\n(a)', ['broken|#{1', '(a)']],
  ])('%j', (text, expected) => expect(cells(text)).toEqual(expected));

  test.each([
    ['\n(a', 'The ( on line 2 is never closed.'],
    ['(a\n [b', 'The [ on line 2 is never closed, nor is the ( on line 1.'],
    ['(a\n "b)\n(c)', 'The string on line 2 is never closed.'],
    ['(a\n ]', 'The ( on line 1 is closed by the ] on line 2.'],
    [')', 'The ) on line 1 closes nothing.'],
    ["'", 'The form on line 1 is incomplete.'],
  ])('%j names the cause', (text, expected) => expect(complaints(text)).toEqual([expected]));

  test('nesting is read up to its limit', () => {
    const nested = (depth) => `${'('.repeat(depth)}comment${')'.repeat(depth)}\n(a)`;
    expect(complaints(nested(2000))).toEqual([]);
    expect(notebookOf(nested(2000)).cells[0].fingerprint).toHaveLength(4007);
    expect(complaints(nested(50_000))).toEqual(['The form on line 1 has more than 2,000 levels of nesting.']);
  });
});

describe('namespaces', () => {
  test.each([
    ["a\n(ns ^:m b)\nc\n(in-ns 'd) e", 'user b b d d'],
    ['(ns a)\n#_(ns b)\nc', 'a a a'],
    ['(ns a)\n(comment b (ns c) d)\n(comment e)\nf', 'a a c c a a'],
    ['(ns a\n  (:require [\n(b)', 'a a'],
    ['(in-ns x)\n(ns-name y)', 'user user'],
  ])('%j', (text, expected) => expect(namespaces(text)).toBe(expected));
});

describe('properties', () => {
  test('cells and gaps give back the file, and gaps hold no code', () => {
    fc.assert(
      fc.property(clojureish, (text) => {
        const notebook = notebookOf(text);
        let at = { row: 0, col: 0 };
        let joined = '';
        const gapTo = (end) => {
          const gap = notebook.textIn({ start: at, end });
          if (!text.includes('comment')) expect(gap.replace(/(;|#!).*/gs, '')).toMatch(/^[\s,]*$/);
          return gap;
        };
        for (const cell of notebook.cells) {
          joined += gapTo(cell.range.start) + cell.text;
          at = cell.range.end;
        }
        joined += gapTo({ row: notebook.lines.length - 1, col: notebook.lines.at(-1).length });
        expect(joined).toBe(text);
      }),
    );
  });

  test('after any edits, the cells are those of a fresh parse', () => {
    fc.assert(
      fc.property(clojureish, edits, (text, steps) => {
        const notebook = notebookOf(text);
        for (const edit of steps) {
          const before = new Set(notebook.blocks);
          const { removed, added } = notebook.edit(...placed(notebook, edit));
          expect(notebook.describe()).toEqual(new Notebook(notebook.lines).describe());
          expect(added).toEqual(notebook.blocks.filter((block) => !before.has(block)));
          expect(removed).toEqual([...before].filter((block) => !notebook.blocks.includes(block)));
        }
      }),
    );
  });

  test('an edit replaces only the block that it touches, also when it unbalances it', () => {
    const notebook = notebookOf('(def a 1)\n\n'.repeat(100));
    for (const line of ['(def a 2)', '(def a (', '(def a "', '(def a 2)']) {
      const { removed, added } = notebook.edit(100, 101, [line]);
      expect([removed.length, added.length]).toEqual([1, 1]);
    }
  });
});
