import fc from 'fast-check';
import { expect, test } from 'vitest';
import { plainText } from '../../src/present/line.ts';
import { Output } from '../../src/present/output.ts';

function written(chunks, limit) {
  const output = new Output(limit);
  for (const chunk of chunks) output.write('out', chunk);
  return output;
}

test.each([
  [['a\r\nb\n\nc'], ['a', 'b', '', 'c']],
  [['10%\r20%\r', '\n'], ['20%']],
  [
    ['a\n', '\rdone 10%', '\r\x1b[Kdone 5', '0%\r\r\nb'],
    ['a', 'done 50%', 'b'],
  ],
  [['a\0b\x07\u202E\x9b'], ['a^@b^G<202e><9b>']],
  [['\x1b]0;title\x07a\x1b[2Kb\x1b(B'], ['ab']],
  [['x'.repeat(1500)], ['x'.repeat(1000), 'x'.repeat(500)]],
])('%j is harmless', (chunks, lines) => expect(written(chunks).last().map(plainText)).toEqual(lines));

test('colours become styles, and last across lines', () => {
  expect(written(['\x1b[1;31ma\nb\x1b[0mc\x1b[38;5;46md']).last()).toEqual([
    [['a', 'Ansi1', 'Strong']],
    [
      ['b', 'Ansi1', 'Strong'],
      ['c', 'Output'],
      ['d', 'Ansi2'],
    ],
  ]);
});

test('the last lines are kept, and the rest counted', () => {
  const output = written(
    Array.from({ length: 100 }, (_, index) => `${index}\n`),
    3,
  );
  expect([output.last().map(plainText), output.dropped]).toEqual([['97', '98', '99'], 97]);
});

test('where the chunks are cut does not matter', () => {
  const pieces = fc.array(
    fc.constantFrom(
      'a',
      '日',
      '\t',
      '\n',
      '\r',
      '\r\n',
      '\0',
      '\x1b[31m',
      '\x1b[0m',
      '\x1b[38;2;0;0;255m',
      '\x1b]8;;x\x1b\\',
    ),
    { size: 'medium' },
  );
  fc.assert(
    fc.property(pieces, (parts) => {
      expect(written([...parts.join('')]).last()).toEqual(written([parts.join('')]).last());
    }),
  );
});
