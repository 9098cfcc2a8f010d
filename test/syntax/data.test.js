import fc from 'fast-check';
import { expect, test } from 'vitest';
import { dataKey, quote, readData, textOf } from '../../src/syntax/data.ts';
import { canonical, read } from '../../src/syntax/form.ts';
import { fromBytes, toBytes } from '../../src/syntax/position.ts';

const same = (a, b) => dataKey(readData(a)) === dataKey(readData(b));

test.each([
  ['(0 1 2', '(0 1 ...)'],
  ['{:a [1 {:b "te', '{:a [1 {:b "te..."}]}'],
  ['["a\\', '["a..."]'],
  ['[[1] #in', '[[1] ...]'],
  ['[\\a \\(', '[\\a ...]'],
])('%j, cut short, reads as %j', (text, mended) => expect(readData(text, true).text).toBe(mended));

test.each(['#<Promise 1>', '[#<Foo a>]', 'two words', '(open', ''])('%j is not data', (text) =>
  expect(readData(text)).toBeUndefined(),
);

test.each([
  ['{:a 1, :b #{1 2}}', '{:b #{2 1}\n :a 1}', true],
  ['(1 2)', '[1 2]', true],
  ['#:a{:b 1}', '{:a/b 1}', true],
  ['1.50', '1.5', true],
  ['1', '1.0', false],
  ['[1 2]', '[2 1]', false],
  ['"a b"', '"a  b"', false],
])('%j equals %j: %j', (a, b, equal) => expect(same(a, b)).toBe(equal));

test('any text survives being quoted', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary' }), (text) => {
      expect(quote(text)).toMatch(/^[ -~]*$/);
      expect(textOf(readData(quote(text)))).toBe(text);
    }),
  );
});

test('the canonical text has no spacing, comments or discards', () => {
  expect(canonical(read('( f ,^:m a ; c\n #_b #:n {:k  "x  y"} [ ] \'c)')[0])).toBe(
    '(f ^:m a #:n{:k "x  y"} [] \'c)',
  );
});

test('columns convert to bytes and back', () => {
  expect(toBytes(['a😀日b'], { row: 0, col: 4 })).toEqual([0, 8]);
  expect(fromBytes(['a😀日b'], [0, 8])).toEqual({ row: 0, col: 4 });
  expect(fromBytes(['ab'], [0, 2 ** 31 - 1])).toEqual({ row: 0, col: 2 });
});
