import { expect, test } from 'vitest';
import { read } from '../../src/syntax/form.ts';

test('a text reads the same after one that differs only in its last line ends', () => {
  const afresh = (text) => read('other') && read(text);
  for (const code of ['(inc 1)', '(a) ; (b)', '\\)', '"open )', '(a))', "(a) '", '^(a)', '#_(a)'])
    for (const [first, second] of [
      [code, `${code}\n\n`],
      [`${code}\n\n`, code],
    ])
      expect(afresh(first) && read(second), second).toEqual(afresh(second));
});
