// Babashka is in no package registry that we use, so a stand-in answers as its server does. It runs no Clojure, so
// this tests what is left when the runtime namespace does not load.
import { tmpdir } from 'node:os';
import { expect, onTestFinished, test } from 'vitest';
import { SILENT } from '../../../src/repl/evaluation.ts';
import { Repl } from '../../support/runtimes.js';
import { standIn } from '../../support/servers.js';

const failure = (err) => [{ err }, { ex: 'class ', 'root-ex': 'class ', status: ['eval-error'] }];

async function babashka(answer) {
  const versions = { babashka: '1.3.176', 'babashka.nrepl': '0.0.6-SNAPSHOT' };
  const { port, requests } = await standIn(answer, { versions, ops: {} });
  const repl = await new Repl().open(port, tmpdir());
  onTestFinished(() => repl.close());
  const evaluate = (code, more) => repl.evaluator.user.evaluate({ code, ns: 'app', ...more }, SILENT);
  return { repl, requests, evaluate };
}

test.each([
  [
    'java.lang.ArithmeticException: Divide by zero user /my work/src/lib.clj:7:3\n',
    {
      type: 'ArithmeticException',
      message: 'Divide by zero',
      place: { file: '/my work/src/lib.clj', line: 7, column: 3 },
    },
  ],
  [
    ': Unable to resolve symbol: x app.core REPL:2:1\n',
    { message: 'Unable to resolve symbol: x', place: { line: 2, column: 1 } },
  ],
  [
    'java.lang.NullPointerException user a.clj:1:1\n',
    { type: 'NullPointerException', message: '', place: { file: 'a.clj', line: 1, column: 1 } },
  ],
  [
    'java.io.IOException: no /tmp/x here user /a.clj:1:2\n',
    { type: 'IOException', message: 'no /tmp/x here', place: { file: '/a.clj', line: 1, column: 2 } },
  ],
  [': two\nlines user \n', { message: 'two\nlines' }],
])('the error %j has a clean message, and its own place', async (text, error) => {
  const { evaluate } = await babashka(() => failure(text));
  expect(await evaluate('(f)')).toEqual({ state: 'failed', error });
});

test('a missing namespace is told from an error', async () => {
  const { evaluate } = await babashka(() => failure(': No namespace: app found user \n'));
  expect(await evaluate('1')).toEqual({ state: 'no-namespace' });
});

test('a value that its printer shortened is marked as cut', async () => {
  const { evaluate } = await babashka(({ code }) => [{ value: code }]);
  expect((await evaluate('[0 1 ...]')).value).toEqual({ text: '[0 1 ', cut: true });
  expect((await evaluate('[\\" "a ...]"]')).value).toEqual({ text: '[\\" "a ...]"]', cut: false });
});

test('each session has a socket, and code is padded to its place', async () => {
  const { repl, requests, evaluate } = await babashka(() => [{ value: '1' }]);
  await evaluate('x', { line: 3, column: 2 });
  await repl.evaluator.tooling.evaluate({ code: 'y' }, SILENT);
  const [user, tooling] = requests.filter(({ op }) => op === 'eval');
  expect([user.code, user.socket === tooling.socket]).toEqual(['\n\n x', false]);
  expect(repl.evaluator).toMatchObject({ name: 'Babashka', user: { interrupt: undefined } });
  expect([repl.evaluator.runtime, repl.stray]).toEqual([
    undefined,
    expect.stringContaining('evaluation is plain'),
  ]);
});
