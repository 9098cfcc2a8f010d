import fc from 'fast-check';
import { expect, test } from 'vitest';
import { resultSections } from '../../src/present/inspection.ts';
import { layOut } from '../../src/present/layout.ts';
import { lineWidth, plainText } from '../../src/present/line.ts';
import { display } from '../../src/present/result.ts';
import { dataKey, readData } from '../../src/syntax/data.ts';
import { clojureish } from '../support/notation.js';

const done = (text, cut = false) => ({ outcome: { state: 'done', value: { text, cut } } });

function shown(result, room = 24, width = 30) {
  const { inline, below } = display(result, { room, width, lines: 5, slow: 500 });
  return [inline, ...below].map((line) => plainText(line).trimEnd());
}

const range = (count) => Array.from({ length: count }, (_, index) => index).join(' ');

test.each([
  ['{:a 1}', ['=> {:a 1}']],
  [
    '{:name "Ada Lovelace", :tags [:maths :engines :poetry :horses]}',
    [
      '=> {:name "Ada...", ...}',
      '│ {:name "Ada Lovelace"',
      '│  :tags [:maths :engines',
      '│         :poetry :horses]}',
    ],
  ],
  [
    '[{:a 1, :b "x"} {:a 100}]',
    ['=> [{:a 1, :b "x"} ...]', '│  :a  :b', '│ ───  ───', '│   1  "x"', '│ 100'],
  ],
  ['"日本\\n語"', ['=> "日本\\n語"', '│ 日本', '│ 語']],
  ['#<Custom thing>', ['=> #<Custom thing>']],
  ['#object[Foo 0x1 "a  b"]', ['=> #object[Foo 0x1 "a...', '│ #object[Foo 0x1 "a  b"]']],
])('%s', (text, lines) => expect(shown(done(text))).toEqual(lines));

test('numbers get a sparkline with their range, and a count of those hidden', () => {
  expect(shown(done(`(${range(100)})`), 20, 34)).toEqual([
    '=> (0 1 2 3 4 5 ...)',
    '│ ▁▂▃▃▄▅▆▆▇█  0 to 99, 100 numbers',
    '│ (0 1 2 3 4 5 6 7 8 9 10 11 12 13',
    '│  14 15 16 17 18 19 20 21 22 23',
    '│ ... 76 more numbers',
  ]);
  expect(shown(done(`[${range(30_000)}]`), 20, 50)[1]).toMatch(/0 to 29999, 30,000 numbers$/);
});

test('numbers that fit in place of their count are shown', () => {
  expect(shown(done(`(${range(26)})`), 20, 34).at(-1)).toBe('│  24 25)');
});

test('a table counts the rows and columns that it hides', () => {
  const row = '{:aaaaaaaaaaaa 1, :bbbbbbbbbbbb 2, :cccccccccccc 3, :dddddddddddd 4}';
  expect(shown(done(`[${row.repeat(9)}]`), 24, 40).at(-1)).toBe('│ ... 7 more rows, 2 more columns');
});

test('with no room beside the code, the value goes under it', () => {
  expect(shown(done('[:alpha :beta]'), 6)).toEqual(['', '=> [:alpha :beta]']);
  expect(shown(done('12'), 6)).toEqual(['=> 12']);
});

test('a long chain of prefixes is shown as printed', () => {
  expect(shown(done(`${'#a '.repeat(5000)}1`))[0]).toBe('=> #a #a #a #a #a #a ...');
});

test('a slow cell shows its time, and a stale one says so', () => {
  expect(shown({ ...done('1'), ms: 1234, stale: true })).toEqual(['=> 1  1.2 s, stale']);
});

const { data } = fc.letrec((tie) => ({
  data: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(
      '1',
      '-2.5',
      '1/3',
      '##Inf',
      'nil',
      ':k',
      'sym',
      '"a b"',
      '"日本😀"',
      '\\a',
      "#'a/b",
      '#inst "2020"',
      `"${'long '.repeat(20)}"`,
    ),
    fc
      .tuple(fc.constantFrom('[]', '()'), fc.array(tie('data')))
      .map(([[open, close], items]) => open + items.join(' ') + close),
    fc
      .tuple(fc.constantFrom('', '#a.R', '#:n'), fc.array(tie('data')))
      .map(([tag, values]) => `${tag}{${values.map((value, index) => `:k${index} ${value}`).join(', ')}}`),
  ),
}));

test('laying a value out keeps it the same data', () => {
  fc.assert(
    fc.property(data, fc.integer({ min: 5, max: 90 }), (text, width) => {
      const lines = layOut(readData(text), width).map(plainText);
      expect(dataKey(readData(lines.join('\n')))).toBe(dataKey(readData(text)));
    }),
  );
});

test('any text, whole or cut anywhere, fits its room and has no control character', () => {
  fc.assert(
    fc.property(
      fc.oneof(data, clojureish),
      fc.nat(),
      fc.boolean(),
      fc.nat(60),
      fc.integer({ min: 12, max: 90 }),
      (text, at, cut, room, width) => {
        const result = done(cut ? text.slice(0, at % (text.length + 1)) : text, cut);
        const { inline, below } = display(result, { room, width, lines: 5, slow: 500 });
        expect(lineWidth(inline)).toBeLessThanOrEqual(room);
        expect(below.length).toBeLessThanOrEqual(7);
        for (const line of below) expect(lineWidth(line)).toBeLessThanOrEqual(width);
        const inspected = resultSections(result, width).flatMap(({ lines }) => lines);
        expect([inline, ...below, ...inspected].map(plainText).join('')).not.toMatch(/\p{Cc}/u);
      },
    ),
  );
});

test('the deepest value that is read is laid out, and a deeper one is shown as printed', () => {
  for (const depth of [299, 1990, 5000])
    expect(shown(done(`${'['.repeat(depth)}${']'.repeat(depth)}`))[0]).toMatch(/^=> \[\[\[/);
});
