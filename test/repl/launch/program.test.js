// Windows cannot be run here, so these check the command line that it would be given.
import { expect, test } from 'vitest';
import { invocation } from '../../../src/repl/launch/program.ts';

const FILES = [
  'C:\\My Tools\\lein.bat',
  'C:\\clj\\clojure.exe',
  'C:\\app\\node_modules\\.bin\\shadow-cljs',
  'C:\\app\\node_modules\\.bin\\shadow-cljs.cmd',
];
const WINDOWS = { platform: 'win32', isFile: (path) => FILES.includes(path) };
const start = (...command) => invocation(command, 'C:\\app', { Path: 'C:\\clj;"C:\\My Tools"' }, WINDOWS);

test('a program is started directly', () => {
  expect(start('clojure', '{:a "b"}')).toEqual({ program: FILES[1], args: ['{:a "b"}'], isBatch: false });
});

test('a batch file is started through cmd.exe, and never the shell script beside it', () => {
  expect(start('lein', 'with-profile', '+a,+b', ':headless')).toEqual({
    program: 'cmd.exe',
    args: ['/e:on', '/v:off', '/d', '/s', '/c', '""C:\\My Tools\\lein.bat" with-profile "+a,+b" :headless"'],
    isBatch: true,
  });
  expect(start('node_modules/.bin/shadow-cljs').args.at(-1)).toBe(`""${FILES[3]}""`);
});

test.each([
  ['a&calc', '"a&calc"'],
  ['" & calc', '""" & calc"'],
  ['%PATH%', '"%%cd:~,%PATH%%cd:~,%"'],
  ['dir\\', '"dir\\\\"'],
  ['a\\"b', '"a\\\\""b"'],
  ['', '""'],
])('the argument %j stays text', (argument, quoted) => {
  expect(start('lein', argument).args.at(-1)).toBe(`""C:\\My Tools\\lein.bat" ${quoted}"`);
});

test('a line break, which cmd.exe cannot pass on, is refused', () => {
  expect(() => start('lein', 'a\ncalc')).toThrow(/line break/);
});
