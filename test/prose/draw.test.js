import fc from 'fast-check';
import { expect, test } from 'vitest';
import { lineWidth } from '../../src/present/line.ts';
import { draw } from '../../src/prose/draw.ts';
import { passages, splitLine } from '../../src/prose/habits.ts';
import { readProse } from '../../src/prose/markdown.ts';
import { reflow } from '../../src/prose/reflow.ts';

const NO_EARMUFFS = { has: () => false };
const kinds = (text) =>
  passages(text.split('\n').map(splitLine))
    .map(({ kind, depth = '' }) => kind + depth)
    .join(' ');

test.each([
  [';;;; Title\n;; text', 'heading1 markdown'],
  [';;;; one\n;;;; two', 'markdown'],
  [';;;;;;;;\n;;; Boxed\n;;;;;;;;', 'rule heading2 rule'],
  [';; a\n;;\n;; b', 'markdown'],
  [';; a\n;;;\n;; b', 'markdown rule markdown'],
  [';;; # Its own level', 'markdown'],
  [';;; (def a 1)', 'code'],
  [';; Try:\n;; (f 1\n;;    2)\n;; and see.', 'markdown code markdown'],
  [';; (defn unfinished [\n;; * x', 'code'],
  [';; (a) is the first', 'markdown'],
  [';; (e.g. this one)', 'markdown'],
  [';; (So $y = \\sqrt{x}$ here.)', 'markdown'],
  [';; (replace s "$a$" {:b 1})', 'code'],
  [';; [link](url)', 'markdown'],
  [';; ```\n;;;; x\n;; (f)\n;; ```', 'markdown'],
])('%j is %s', (text, expected) => expect(kinds(text)).toBe(expected));

const piece = fc.constantFrom(
  ...[
    'a',
    ' ',
    ' ',
    '日',
    '😀',
    '\t',
    '*',
    '**',
    '_',
    '~~',
    '`',
    '```',
    '#',
    '# ',
    '> ',
    '- ',
    '1. ',
    '[ ] ',
    '|',
    '|-|',
    '---',
    '===',
  ],
  ...[
    '[',
    ']',
    '](u)',
    '![',
    '<',
    '>',
    '\\',
    '&amp;',
    '(',
    ')',
    ';',
    'www.a.b',
    '[^1]',
    ']: u',
    '    ',
    '\r',
  ],
  ...[
    '$',
    '$$',
    '\\frac12',
    ':::',
    '::: callout-tip',
    '{#a}',
    '^[',
    '<sub>',
    '</sub>',
    '<br>',
    '<div>',
    '</div>',
    '[!TIP]',
  ],
);
const lines = fc.array(
  fc
    .tuple(fc.constantFrom(';; ', ';;', '  ;;; ', ';;;; '), fc.array(piece))
    .map((parts) => parts.flat().join('')),
  { minLength: 1, maxLength: 6 },
);

test('any prose is drawn within its lines, and wraps within its window', () => {
  fc.assert(
    fc.property(lines, fc.integer({ min: 8, max: 30 }), (raw, width) => {
      for (const [row, decorations] of draw(readProse(raw, NO_EARMUFFS)).entries()) {
        for (const { from, to = from } of decorations)
          expect(0 <= from && from <= to && to <= raw[row].length).toBe(true);
        for (const { line } of reflow(raw[row], decorations, width)?.rows ?? [])
          expect(lineWidth(line)).toBe(width);
      }
    }),
  );
});

test('only a fence with nothing else on its line may be left out', () => {
  const raw = ['```clj', 'a', '```', '', '```', '```', '- ~~~', '  b', '  ~~~'].map((line) => `;; ${line}`);
  const omitted = draw(readProse(raw, NO_EARMUFFS)).map((row) => row.some(({ kind }) => kind === 'omit'));
  expect(omitted.map(Number).join('')).toBe('001011001');
});

test.each(['_a*', '> ', '['])('a flood of %j stays plain text', (marker) => {
  expect(readProse([`;; ${marker.repeat(5000)}x`], NO_EARMUFFS).nodes.map(({ type }) => type)).toEqual([
    'paragraph',
  ]);
});
