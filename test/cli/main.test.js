import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../../scripts/screen.mjs';
import { cli, start } from '../support/cli.js';
import { folder, processesIn } from '../support/neovim.js';
import { deadPort, sharedJvm } from '../support/servers.js';

const jvm = sharedJvm();

test('--help and --version', async () => {
  expect(await cli(ROOT, '--help')).toMatchObject({
    status: 0,
    out: expect.stringContaining('clj-notebook run PATH...'),
  });
  expect((await cli(ROOT, '--version')).out).toBe(
    `${JSON.parse(readFileSync(join(ROOT, 'package.json'))).version}\n`,
  );
});

test.each([
  ['', /No command/],
  ['fly', /Unknown command "fly"/],
  ['run', /one or more files/],
  ['run a.clj --nope', /Unknown option '--nope'/],
  ['run a.clj --timeout soon', /--timeout takes a number/],
  ['run a.clj --connect box', /not a port/],
  ['run a.clj missing.clj', /Cannot read missing.clj: no such file/],
  ['run a.clj --only slow --without :slow', /:slow is both asked for and left out/],
  ['run a.clj --only a,b', /"a,b" is no key of metadata/],
  ['cells a.clj --check', /cells has no option --check/],
  ['export a.clj', /needs -o/],
  ['export a.clj -o a.pdf --run', /must end in .md, .html or .ipynb/],
  ['export a.clj -o a.clj', /never overwrites/],
])('%j is a wrong call', async (line, reason) => {
  const { status, out, err } = await cli(folder({ 'a.clj': '1' }), ...line.split(' ').filter(Boolean));
  expect([status, out]).toEqual([2, '']);
  expect(err).toMatch(reason);
});

describe('files as people save them', () => {
  const TEXT = ';; é\n(str "日本\n😀")\n';
  const utf16 = Buffer.from(`\uFEFF${TEXT}`, 'utf16le');

  test.each([
    ['clean', TEXT],
    ['with a BOM', `\uFEFF${TEXT}`],
    ['with CRLF', TEXT.replaceAll('\n', '\r\n')],
    ['with CR', TEXT.replaceAll('\n', '\r')],
    ['with no final newline', TEXT.trimEnd()],
    ['as UTF-16LE', utf16],
    ['as UTF-16BE', Buffer.from(utf16).swap16()],
  ])('%s', async (_, bytes) => {
    const { out } = await cli(folder({ 'é à/a.clj': bytes }), 'cells', 'é à/a.clj');
    const plain = { ns: 'user', rich: false, discarded: false, broken: false };
    expect(JSON.parse(out)).toEqual([
      { ...plain, kind: 'prose', text: ';; é', range: [0, 0, 0, 5] },
      { ...plain, kind: 'code', text: '(str "日本\n😀")', range: [1, 0, 2, 6] },
    ]);
  });

  test.each([
    [Buffer.from('1\n"é"', 'latin1'), /not valid UTF-8, from line 2/],
    [Buffer.from('(+ 1 2)', 'utf16le'), /UTF-16 or UTF-32 without a byte-order mark/],
    [Buffer.from('fffe000031000000', 'hex'), /is UTF-32/],
  ])('another encoding is named: %#', async (bytes, reason) => {
    expect(await cli(folder({ 'a.clj': bytes }), 'cells', 'a.clj')).toMatchObject({
      status: 2,
      err: expect.stringMatching(reason),
    });
  });
});

describe.each([
  ['the built-in REPL', () => []],
  ['the JVM', () => ['--connect', String(jvm.port)]],
])('run, on %s', (_, connect) => {
  test('the examples are true', async () => {
    const examples = readdirSync(join(ROOT, 'examples')).map((name) => join('examples', name));
    const { status, out } = await cli(ROOT, 'run', '--check', ...examples, ...connect());
    expect(out).toMatch(/\d+ cells, 0 failed; [1-9]\d* checks?, 0 failed\.\n$/);
    expect(status).toBe(0);
  });

  test('a failure stops its file, and the next one runs', async () => {
    const root = folder({
      'a.clj': '(println "hi")\n(throw (ex-info "Boom" {}))\n:never',
      'b.clj': ':next\n(open',
      'deps.edn': '{}',
    });
    const { status, out } = await cli(root, 'run', 'a.clj', 'b.clj', ...connect());
    expect(out).toMatch(
      /^a.clj:1: \(println "hi"\)\n {2}│ hi\n {2}=> nil\na.clj:2: .*\n {2}✗ ExceptionInfo: Boom[\s\S]*=> :next\n.*\n.*line 2 is never closed/,
    );
    expect([status, out.includes(':never'), processesIn(root)]).toEqual([1, false, []]);
  });

  test('--check compares as data, and reports each difference', async () => {
    const text =
      '{:a 1 :b #{1 2}}\n;; => {:b #{2 1},\n;;     :a 1}\n(inc 1) ;; => 3\n(comment\n  :unrecorded\n  (str "a")\n  ;; => "b"\n  )';
    const root = folder({ 'a.clj': text });
    const { status, out } = await cli(root, 'run', '--check', 'a.clj', ...connect());
    expect(out.match(/.*check failed\n.*\n.*/g)).toEqual([
      'a.clj:4: check failed\n  expected: 3\n    actual: 2',
      'a.clj:7: check failed\n  expected: "b"\n    actual: "a"',
    ]);
    expect([status, out.includes(':unrecorded')]).toEqual([1, false]);
    expect((await cli(root, 'run', 'a.clj', ...connect())).status).toBe(0);
  });

  test('a failed test fails the run', async () => {
    const root = folder({
      'a.clj': '(ns t (:require [clojure.test :as t]))\n(t/deftest x\n  (t/is (= 1 2)))',
    });
    expect(await cli(root, 'run', 'a.clj', ...connect())).toMatchObject({
      status: 1,
      out: expect.stringContaining('a.clj:3: test failed'),
    });
  });

  test('--only and --without select tests, and two tests of one name are a warning', async () => {
    const root = folder({
      'a.clj': `(ns ^:unit chosen (:require [clojure.test :refer [deftest is]]))
(deftest same (is false))
(deftest same (is true))
(deftest ^:slow slow (is false))
(deftest ^:kaocha/skip broken (is false))`,
    });
    const run = (...args) => cli(root, 'run', 'a.clj', ...args, ...connect());
    const { status, out, err } = await run('--only', 'unit', '--without', ':slow');
    expect(out).toMatch(/a.clj:2: .*\n {2}○ replaced by line 3\n.*slow.*\n {2}○ left out\n/);
    expect(out).toMatch(/\n5 cells, 0 failed; 2 tests left out\.\n$/);
    expect(err).toContain('a.clj:2: warning: same never runs, since a later test has the same name.');
    expect(status).toBe(0);
    expect(await run('--only', 'kaocha/skip')).toMatchObject({
      status: 1,
      out: expect.stringMatching(/Failures:\na.clj:5: .*\n\n5 cells, 1 failed; 2 tests left out/),
    });
    expect(await run('--only', 'solw')).toMatchObject({
      status: 2,
      err: expect.stringContaining('None of these tests has :solw.'),
    });
  });

  test('--timeout stops a cell, and leaves no process', async () => {
    const root = folder({ 'a.clj': '(loop [] (recur))', 'b.clj': ':next' });
    const { status, out } = await cli(root, 'run', '--timeout', '2', 'a.clj', 'b.clj', ...connect());
    expect(out).toMatch(/Timed out after 2 s[\s\S]*=> :next/);
    expect([status, processesIn(root)]).toEqual([1, []]);
  });
});

test("the project's REPL is found by its port file, and reading gets end of file", async () => {
  const root = folder({ 'src/a.clj': '[(class 1) (read-line)]', '.nrepl-port': String(jvm.port) });
  expect((await cli(root, 'run', 'src/a.clj')).out).toContain('=> [java.lang.Long nil]');
});

test('no REPL is status 2', async () => {
  const { status, err } = await cli(
    folder({ 'a.clj': '1' }),
    'run',
    'a.clj',
    '--connect',
    String(await deadPort()),
  );
  expect([status, err]).toEqual([2, expect.stringContaining('the connection was refused')]);
});

test.each(['SIGINT', 'SIGKILL'])('%s leaves no process', async (signal) => {
  const root = folder({ 'a.clj': ':first (loop [] (recur))' });
  const child = start(root, 'run', 'a.clj');
  await once(child.stdout, 'data');
  child.kill(signal);
  await expect.poll(() => processesIn(root)).toEqual([]);
});
