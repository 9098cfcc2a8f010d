import { hostname } from 'node:os';
import { expect, test } from 'vitest';
import { statusOf } from '../../../src/editor/status.ts';
import { parseAddress } from '../../../src/repl/transport/address.ts';

test.each([
  ['7888', 'Clojure :7888'],
  ['127.0.0.2:7888', 'Clojure :7888'],
  ['[::1]:7888', 'Clojure :7888'],
  [`${hostname()}:7888`, 'Clojure :7888'],
  ['staging.example:7888', 'Clojure staging.example:7888'],
  ['[2001:db8::1]:7888', 'Clojure [2001:db8::1]:7888'],
])('the status names the host unless it is this machine: %#', (text, status) => {
  const connection = { address: parseAddress(text), origin: 'found', evaluator: { name: 'Clojure' } };
  const repl = { connectionOf: () => connection, languageOf: () => 'clj', current() {}, queue: {} };
  expect(statusOf({ repl, target: 'a.clj' })).toBe(status);
});
