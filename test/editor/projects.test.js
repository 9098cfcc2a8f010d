import { chmodSync, cpSync, existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startClojure } from '../../scripts/jvm.mjs';
import { folder, isAlive, open, processesIn } from '../support/neovim.js';
import { deadPort, QUICK_JVM, sharedJvm, standIn } from '../support/servers.js';

const jvm = sharedJvm();
const DEBIAN = { PATH: `/usr/bin:${process.env.PATH}` };

describe('jack-in', () => {
  test('Leiningen: cells wait for it, and nothing is left after :qa', async () => {
    const root = folder({
      'src/app.clj': '(ns app)\n(System/getProperty "jdk.attach.allowAttachSelf")\n',
      'project.clj':
        '(defproject app "1" :dependencies [[org.clojure/clojure "1.11.1"]] :local-repo "m2" :offline? true)',
    });
    for (const group of ['org/clojure', 'nrepl', 'org/nrepl']) {
      cpSync(join('/usr/share/maven-repo', group), join(root, 'm2', group), {
        recursive: true,
        dereference: true,
      });
    }
    const nvim = await open(
      {},
      { root, file: 'src/app.clj', env: { ...DEBIAN, LEIN_HOME: join(root, 'home') } },
    );
    await nvim.type(':CljJackIn<CR>G\\er');
    await nvim.sees(/queued, starting Leiningen/);
    await expect.poll(() => nvim.text, { timeout: 80_000 }).toContain('=> ""');
    expect(processesIn(root).length).toBeGreaterThan(3);
    nvim.type(':qa<CR>');
    await expect.poll(() => processesIn(root)).toEqual([]);
  });

  test("Debian's clojure: offered with its command, and nothing is left after Neovim is killed", async () => {
    const nvim = await open(
      { 'a.clj': '(clojure-version)\n', 'deps.edn': '{:aliases {:dev {}}}' },
      { env: DEBIAN, width: 120 },
    );
    await nvim.type('\\er');
    await nvim.sees(
      /1: Jack in: clojure -cp \/usr\/share\/java\/nrepl.jar.* --bind 127.0.0.1\n2: Use the built-in REPL/,
    );
    expect((await nvim.evaluates('1<CR>')).value).toMatch(/^"1\./);
    await nvim.says('deps.edn is not applied');
    await nvim.type(':CljJackIn<CR>');
    await nvim.says(':CljJackIn! starts a new one');
    nvim.child.kill('SIGKILL');
    await expect.poll(() => processesIn(nvim.root)).toEqual([]);
  });

  test('nbb: restarts with !, cannot be interrupted, and ends on :CljDisconnect', async () => {
    const nvim = await open({ 'a.cljs': 'js/process.pid\n(loop [] (recur))\n', 'nbb.edn': '{}' });
    const first = Number((await nvim.evaluates(':CljJackIn<CR>\\er')).value);
    await nvim.type('j\\er');
    await nvim.sees('running');
    await nvim.type('\\ei');
    await nvim.says('cannot be interrupted. The cell runs on; :CljJackIn! restarts it');
    await nvim.evaluates(':CljJackIn!<CR>');
    const second = Number((await nvim.evaluates('gg\\er')).value);
    expect([isAlive(first), isAlive(second)]).toEqual([false, true]);
    await nvim.type(':CljDisconnect<CR>');
    await expect.poll(() => isAlive(second)).toBe(false);
  });

  test('a command from the config gets its arguments as they are, and an early exit shows its output', async () => {
    const script = 'console.error("No luck with", process.argv[1]); process.exit(3)';
    const nvim = await open('1', {
      setup: `{ jack_in_command = { 'node', '-e', '${script}', '$HOME; x' } }`,
    });
    const { error } = await nvim.evaluates(':CljJackIn<CR>\\er');
    expect(error).toBe('node ended with status 3.\nNo luck with $HOME; x');
    await nvim.lua("require('clj-notebook').setup({ jack_in_command = { 'no-such-tool' } })");
    await nvim.type(':CljJackIn<CR>');
    await nvim.says('"no-such-tool" was not found');
  });

  test('a restart that fails does not bring in the built-in REPL', async () => {
    const nvim = await open('1');
    const { port } = await standIn(() => [{ value: '1' }]);
    const announce = `console.log("nREPL server started on port ${port} on"); process.stdin.resume()`;
    await nvim.lua("require('clj-notebook').setup({ jack_in_command = { 'node', '-e', ... } })", announce);
    await nvim.evaluates(':CljJackIn<CR>\\er');
    await nvim.lua(
      "require('clj-notebook').setup({ jack_in_command = { 'node', '-e', 'process.exit(1)' } })",
    );
    await nvim.type(':CljJackIn!<CR>');
    await nvim.says('ended with status 1');
    expect((await nvim.evaluates('\\er')).error).toContain('The REPL is gone');
  });

  test('the official CLI, as a stand-in: Polylith aliases are proposed, picked and completed', async () => {
    const root = folder({
      'components/x/src/a.clj': '(+ 1 2)\n',
      'components/x/deps.edn': '{}',
      'workspace.edn': '{}',
      'deps.edn': '{:aliases {:dev {} :test {} :+default {} :+remote {}}}',
      'bin/clojure': `#!/bin/sh\nprintf '%s\\n' "$@" > arguments\necho "nREPL server started on port ${jvm.port} on host 127.0.0.1"\nexec cat\n`,
    });
    chmodSync(join(root, 'bin/clojure'), 0o755);
    const nvim = await open(
      {},
      {
        root,
        file: 'components/x/src/a.clj',
        env: { PATH: `${root}/bin:${process.env.PATH}`, CLJ_CONFIG: join(root, 'none') },
      },
    );
    expect(await nvim.call('getcompletion', 'CljJackIn :dev:+', 'cmdline')).toEqual([
      ':dev:+default',
      ':dev:+remote',
    ]);
    await nvim.type(':CljJackIn<CR>');
    await nvim.sees(/1: Start with :dev:test:\+default\n[\s\S]*5: \[ \] :\+remote/);
    await nvim.type('5<CR>');
    await nvim.sees('5: [x] :+remote');
    expect((await nvim.evaluates('1<CR>\\er')).value).toBe('3');
    expect(readFileSync(join(root, 'arguments'), 'utf8')).toContain(
      '\n-M:dev:test:+default:+remote:clj-notebook/nrepl\n--bind\n127.0.0.1\n',
    );
  });
});

test("a dead port file is named in the question; files behind links use their project's REPL", async () => {
  const root = folder({
    'app/deps.edn': '{}',
    'app/.nrepl-port': String(await deadPort()),
    'app/src/a.clj': '(class 1)\n',
    'shared/b.clj': '(class :b)\n',
  });
  symlinkSync('../../shared', join(root, 'app/src/comp'));
  symlinkSync('app/src/a.clj', join(root, 'link.clj'));
  const nvim = await open({}, { root, file: 'app/src/comp/b.clj', env: DEBIAN, width: 120 });
  await nvim.type('\\er');
  await nvim.sees(/\(from .nrepl-port\): the connection was refused.\n1: Jack in/);
  expect((await nvim.evaluates('<Esc>')).error).toMatch(/refused. Start one with :CljJackIn/);

  writeFileSync(join(root, 'app/.nrepl-port'), String(jvm.port));
  expect((await nvim.evaluates('\\er')).value).toBe('clojure.lang.Keyword');
  expect((await nvim.evaluates(':e link.clj<CR>\\er')).value).toBe('java.lang.Long');
});

test('two projects at once, each buffer with its own', async () => {
  const code = '#?(:clj :jvm :cljs :node)\n';
  const nvim = await open({
    'one/a.cljc': code,
    'one/deps.edn': '{}',
    'one/.nrepl-port': String(jvm.port),
    'two/b.cljc': code,
    'two/bb.edn': '{}',
  });
  expect((await nvim.evaluates('\\er')).value).toBe(':jvm');
  await nvim.type(':split two/b.cljc<CR>\\er');
  await nvim.sees('1: Jack in: bb nrepl-server 127.0.0.1:0');
  expect((await nvim.evaluates('2<CR>')).value).toBe(':node');
  expect((await nvim.evaluates('<C-w>p\\er')).value).toBe(':jvm');
  expect(existsSync(join(nvim.root, 'two/.nrepl-port'))).toBe(false);
});

test.each([
  ['socket REPL', 'repl'],
  ['prepl', 'io-prepl'],
])('a real %s keeps values, output and errors apart', async (kind, accept) => {
  const start = `(println "on port" (.getLocalPort (clojure.core.server/start-server {:name "r" :port 0 :accept 'clojure.core.server/${accept} :server-daemon false})))`;
  const server = await startClojure(['-e', start], [], QUICK_JVM);
  onTestFinished(server.stop);
  const nvim = await open(
    '(ns s)\n(do (println "user=> 1") (binding [*out* *err*] (println "é")) ::v)\n[*1]\n(range)\n(throw (ex-info "Boom" {:a 1}))\n(Thread/sleep 60000)',
  );
  await nvim.evaluates(`:CljConnect ${server.port}<CR>:2,5CljCellEval<CR>`, 4);
  await nvim.says(`Connected to ${kind} on port ${server.port}. It cannot be interrupted.`);
  await nvim.sees(
    /=> :s\/v.*\n *│ user=> 1\n *│ é\n *\[\*1\] {2}=> \[:s\/v\]\n.*=> over [\d,]+ numbers[\s\S]*ExceptionInfo: Boom.*\n *│ \{:a 1\}\n *│ at line 5/,
  );
  await nvim.type('G\\er');
  await nvim.sees('running');
  await nvim.type('\\ei');
  await nvim.says(`This REPL (${kind}) cannot be interrupted`);
  expect((await nvim.evaluates(':CljDisconnect<CR>')).state).not.toBe('done');
  expect(isAlive(server.pid)).toBe(true);
});

test('localhost finds a server that listens on IPv6 only', async () => {
  const { port } = await standIn(() => [{ value: '6' }], { host: '::1' });
  const nvim = await open('1');
  expect((await nvim.evaluates(`:CljConnect localhost:${port}<CR>\\er`)).value).toBe('6');
});
