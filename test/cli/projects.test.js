// Folders, and --jack-in.
import { chmodSync, existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { readInputs } from '../../src/cli/inputs.ts';
import { cli } from '../support/cli.js';
import { shadowCljs } from '../support/cljs-servers.js';
import { folder, processesIn } from '../support/neovim.js';
import { deadPort } from '../support/servers.js';

const empty = (...names) => Object.fromEntries(names.map((name) => [name, '']));

function order(root, ...paths) {
  const inputs = readInputs(
    paths.map((path) => join(root, path)),
    () => {},
  );
  return inputs.map(({ name }) => relative(root, name));
}

describe('a folder', () => {
  test('stands for its source, each file once', () => {
    const source = ['script.bb', 'src/app/build.clj', 'src/app/target/b.cljc', 'src/app/ui.cljs'];
    const root = folder(
      empty(
        ...source,
        ...['project.clj', 'profiles.clj', 'build.clj', 'deps.edn', 'src/data_readers.clj', 'src/a.fiddle'],
        ...['target/classes/app/a.clj', 'node_modules/x/a.cljs', '.clj-kondo/hook.clj'],
        ...['public/js/goog/base.js', 'public/js/app/ui.cljs', 'public/cljs-runtime/app.ui.cljs'],
      ),
    );
    symlinkSync('..', join(root, 'src/up'));
    expect(order(root, '.', 'src', 'script.bb')).toEqual(source);
  });

  test('puts each file after those that it requires, and leaves a loaded part to its loader', () => {
    const root = folder({
      'a.clj':
        '(ns a (:require [x b [c :as c]] #?@(:clj [[d :refer [z]]]) [y :as-alias y]) (:use e))\n(load "a_part")',
      'a_more.clj': "(in-ns 'z)",
      'a_part.clj': "(in-ns 'a)",
      'b.clj': "(ns x.b)\n(require 'f)\n(comment (require 'z))\n(defn later [] (require 'z))",
      'c.clj': '(ns x.c (:require a))',
      ...Object.fromEntries([...'defyz'].map((name) => [`${name}.clj`, `(ns ${name})`])),
    });
    expect(order(root, '.').join(' ').replaceAll('.clj', '')).toBe('f b c d e a z a_more y');
    expect(order(root, 'a.clj', 'b.clj')).toEqual(['a.clj', 'b.clj']);
  });
});

/** Run twice, `shape` would count twice, and its new protocol would disown the record that `area` made. */
const PROJECT = {
  'deps.edn': '{}',
  'src/app/area.cljc': '(ns app.area (:require [app.shape :as s]))\n(def unit (s/->Square 1))',
  'src/app/shape.cljc': `(ns app.shape)
(defprotocol Shape (area [this]))
(defrecord Square [side] Shape (area [_] (* side side)))
(defonce loads (atom 0))
(swap! loads inc)`,
  'src/app/use.cljc': `(ns app.use (:require [app.area :as a] [app.shape :as s]))
[(s/area a/unit) @s/loads] ;; => [1 1]`,
};

test('on the built-in REPL, no file of a folder runs twice', async () => {
  const { status, out } = await cli(folder(PROJECT), 'run', '--check', 'src');
  expect([status, out]).toEqual([0, expect.stringContaining('1 check, 0 failed.')]);
});

describe('--jack-in', () => {
  afterEach(() => vi.unstubAllEnvs());

  /** A project whose `clojure` is a shell script. */
  function withTool(script, files = {}, tool = 'bin/clojure') {
    const root = folder({
      'deps.edn': '{:aliases {:dev {}}}',
      'a.clj': '1',
      [tool]: `#!/bin/sh\n${script}\n`,
      ...files,
    });
    chmodSync(join(root, tool), 0o755);
    vi.stubEnv('PATH', `${root}/bin:/usr/bin:/bin`);
    vi.stubEnv('CLJ_CONFIG', join(root, 'none'));
    return root;
  }

  test("checks a JVM project in one line, and leaves no process and another REPL's port file", async () => {
    const root = folder({
      ...PROJECT,
      'src/app/jvm.clj': '(class 1) ;; => java.lang.Long',
      'src/ui.cljs': 'js/x',
      '.nrepl-port': '1',
    });
    vi.stubEnv('PATH', '/usr/bin:/bin');
    const { status, out, err } = await cli(root, 'run', '--jack-in', '.', '--check');
    expect([status, out]).toEqual([0, expect.stringContaining('2 checks, 0 failed.')]);
    expect(err).toContain('Left out src/ui.cljs: the REPL is Clojure.');
    expect([processesIn(root), readFileSync(join(root, '.nrepl-port'), 'utf8')]).toEqual([[], '1']);
  });

  test('an export runs on it, and a shadow-cljs with no build to watch gets node-repl', async () => {
    const { port, requests } = await shadowCljs();
    const script = `echo "shadow-cljs - nREPL server started on port ${port}"; exec cat`;
    const root = withTool(script, { 'shadow-cljs.edn': '{}', 'a.cljs': 'x' }, 'bin/shadow-cljs');
    expect((await cli(root, 'export', 'a.cljs', '-o', 'a.md', '--run', '--jack-in=:dev')).status).toBe(0);
    expect(readFileSync(join(root, 'a.md'), 'utf8')).toContain(':cljs.user');
    expect(requests.some(({ code }) => code?.includes('api/node-repl'))).toBe(true);
    expect(processesIn(root)).toEqual([]);
  });

  const TRACE = `echo "Error building classpath. Could not find artifact x:y:jar:1" >&2
    for i in $(seq 200); do printf '\\tat clojure.lang.Compiler.eval(Compiler.java:%s)\\n' $i >&2; done`;

  test.each([
    ['a missing tool', '', 'lib', /Cannot start Babashka: "bb" was not found/],
    ['a server that dies with a trace', `${TRACE}; exit 1`, 'a.clj', /status 1.\nError building.*jar:1\n$/],
    [
      'one that never listens',
      'echo Downloading; sleep 600 & cat',
      'a.clj --start-timeout 3',
      /no nREPL port in 3 s.*\nDownloading/,
    ],
    [
      'one that names a dead port',
      'echo "nREPL server started on port PORT on"; cat',
      'a.clj',
      /connection was refused/,
    ],
    ['an unknown alias', '', 'a.clj --jack-in=typo', /No alias :typo.*There are: :dev :test/],
    ['aliases as a word of their own', '', ':dev a.clj', /--jack-in=:dev/],
    ['two REPLs', '', 'a.clj --connect 1', /--connect or --jack-in, not both/],
    ['a folder with no Clojure file', '', 'bin', /bin has no Clojure source file/],
  ])('%s is status 2, and leaves no process', async (_, script, line, cause) => {
    const root = withTool(script.replace('PORT', await deadPort()), empty('lib/bb.edn', 'lib/a.bb'));
    if (line === 'lib') vi.stubEnv('PATH', join(root, 'bin'));
    const { status, out, err } = await cli(root, 'run', '--jack-in', ...line.split(' '));
    expect(err).toMatch(cause);
    expect([status, out, processesIn(root), existsSync(join(root, '.nrepl-port'))]).toEqual([
      2,
      '',
      [],
      false,
    ]);
  });
});
