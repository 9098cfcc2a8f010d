import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Problem } from '../../../src/problem.ts';
import { parseAddress } from '../../../src/repl/transport/address.ts';
import { Decoder, encode } from '../../../src/repl/transport/wire.ts';

const key = fc.stringMatching(/^[a-z-]{1,8}$/);
const { message } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.string({ unit: 'grapheme' }),
    fc.integer(),
    fc.array(tie('value'), { maxLength: 3 }),
    tie('message'),
  ),
  message: fc.dictionary(key, tie('value'), { maxKeys: 4, noNullPrototype: true }),
}));

function decode(bytes, cuts, keep = 1000) {
  const received = [];
  const decoder = new Decoder(keep, (each) => received.push(each));
  const edges = [0, ...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  for (let index = 1; index < edges.length; index++)
    decoder.push(bytes.subarray(edges[index - 1], edges[index]));
  return received;
}

test('messages decode the same wherever the bytes are split', () => {
  fc.assert(
    fc.property(fc.array(message), fc.array(fc.nat(), { size: 'medium' }), (messages, cuts) => {
      expect(decode(Buffer.concat(messages.map(encode)), cuts)).toEqual(messages);
    }),
  );
});

test('a long string is kept in part, and what follows it is whole', () => {
  const bytes = Buffer.concat([{ a: 'x'.repeat(120), b: 'y'.repeat(11), c: 1 }, { d: '' }].map(encode));
  fc.assert(
    fc.property(fc.array(fc.nat(), { size: 'medium' }), (cuts) => {
      expect(decode(bytes, cuts, 10)).toEqual([{ a: 'x'.repeat(10), b: 'y'.repeat(10), c: 1 }, { d: '' }]);
    }),
  );
});

test('damaged bytes give messages or a named problem', () => {
  fc.assert(
    fc.property(
      message,
      fc.array(fc.tuple(fc.nat(), fc.constantFrom(...Buffer.from('dlie:-09x\0')))),
      fc.array(fc.nat()),
      (sent, damage, cuts) => {
        const bytes = Buffer.from(encode(sent));
        for (const [at, byte] of damage) bytes[at % bytes.length] = byte;
        try {
          expect(decode(bytes, cuts, 20).every((each) => typeof each === 'object')).toBe(true);
        } catch (error) {
          expect(error).toBeInstanceOf(Problem);
        }
      },
    ),
  );
});

test.each([
  ['d3:out1073741824:', /announced a string of 1,073,741,824 bytes/],
  ['HTTP/1.1 400', /not nREPL/],
  [`d1:a${'l'.repeat(200)}`, /not nREPL/],
  ['di1ei2ee', /malformed/],
])('%j is refused', (text, reason) => expect(() => decode(Buffer.from(text), [])).toThrow(reason));

test('addresses', () => {
  expect(['7888', 'box:1', '[::1]:2'].map(parseAddress)).toEqual([
    { host: 'localhost', port: 7888 },
    { host: 'box', port: 1 },
    { host: '::1', port: 2 },
  ]);
  for (const text of ['', '0', '70000', 'box', 'a b:1'])
    expect(() => parseAddress(text)).toThrow(/not a port/);
});
