// Which server each file of a project gets, below the editor.
import { mkdirSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { dirname, join } from 'node:path';
import { loadString } from 'nbb';
import { describe, expect, onTestFinished, test } from 'vitest';
import { projectAt } from '../../../src/project/root.ts';
import { startClojureScript } from '../../../src/repl/connect/clojurescript.ts';
import { DEFAULT_LIMITS, SILENT } from '../../../src/repl/evaluation.ts';
import { jackInCommand } from '../../../src/repl/launch/command.ts';
import { ProjectRepl } from '../../../src/repl/project-repl.ts';
import { application, piggieback, shadowCljs } from '../../support/cljs-servers.js';
import { folder, processesIn } from '../../support/neovim.js';
import { deadPort, listen } from '../../support/servers.js';

const SHADOW_PORT = '.shadow-cljs/nrepl.port';

function project(files, limits = DEFAULT_LIMITS) {
  const root = folder({ 'deps.edn': '{}', 'shadow-cljs.edn': '{}' });
  const write = (name, text) => {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), String(text), { mode: 0o755 });
  };
  for (const [name, text] of Object.entries(files)) write(name, text);
  const said = [];
  const say = (text) => said.push(text);
  const ignore = () => {};
  const owner = {
    limits: () => limits,
    say,
    warn: say,
    stray: ignore,
    changed: ignore,
    offer: async () => {},
  };
  const repl = new ProjectRepl(projectAt(root), owner);
  onTestFinished(() => repl.disconnect());

  const file = (type) => join(root, `src/a.${type}`);
  const session = (build, pick) => startClojureScript(repl, { file: file('cljs'), build, pick, log: ignore });
  const evaluate = async (type, code = 'x', extra = {}) => {
    if (type === 'cljs') await session();
    let output = '';
    const listener = { ...SILENT, output: (_, text) => (output += text) };
    const { value, error } = await (await repl.acquire(file(type))).user.evaluate(
      { code, ...extra },
      listener,
    );
    return { value: value?.text, error, output };
  };
  const value = async (type, code) => (await evaluate(type, code)).value;
  return { root, repl, said, write, file, session, evaluate, value };
}

/** A port that leads to a stand-in until `kill` is called. */
async function mortal({ port }) {
  let sockets = [];
  const relay = (socket) =>
    sockets?.push(socket)
      ? socket.pipe(connect(port, '127.0.0.1').on('error', () => {})).pipe(socket)
      : socket.destroy();
  const kill = () => {
    for (const socket of sockets) socket.destroy();
    sockets = undefined;
  };
  return { port: await listen(relay), kill };
}

describe('a full-stack project', () => {
  test.each([
    ['clj', 'cljs'],
    ['cljs', 'clj'],
  ])('gives each language its own server: .%s, then .%s', async (...order) => {
    const [app, shadow] = [await application(), await shadowCljs()];
    const { repl, value, file } = project({ '.nrepl-port': app.port, [SHADOW_PORT]: shadow.port });
    const values = { [order[0]]: await value(order[0]) };
    expect(repl.current(file(order[1]))).toBeUndefined();
    values[order[1]] = await value(order[1]);
    expect(values).toEqual({ clj: ':application', cljs: ':cljs.user' });
    expect(await value(order[0])).toBe(values[order[0]]);
    expect(repl.connections.map(({ address }) => address.port)).toEqual([app.port, shadow.port]);
  });

  test('one server that writes both port files gets one connection', async () => {
    const { port } = await shadowCljs();
    const { repl, value } = project({ '.nrepl-port': port, [SHADOW_PORT]: port });
    expect([await value('cljs'), await value('clj')]).toEqual([':cljs.user', ':shadow-jvm']);
    expect(repl.connections).toHaveLength(1);
  });

  test("Clojure borrows shadow-cljs's JVM until the application is up, and not after it has died", async () => {
    const [app, shadow] = [await mortal(await application()), await shadowCljs()];
    const it = project({ [SHADOW_PORT]: shadow.port, '.nrepl-port': await deadPort() });
    expect([await it.value('clj'), await it.value('clj')]).toEqual([':shadow-jvm', ':shadow-jvm']);
    expect(it.said.filter((text) => text.includes('(from .nrepl-port)'))).toHaveLength(1);

    it.write('.nrepl-port', app.port);
    expect([await it.value('clj'), await it.value('cljs')]).toEqual([':application', ':cljs.user']);

    app.kill();
    await expect.poll(() => it.repl.wasLost).toBe(true);
    await expect(it.value('clj')).rejects.toThrow(
      /\(from .nrepl-port\): it closed the connection. Start one/,
    );
    expect(await it.value('cljs')).toBe(':cljs.user');
  });

  test('ClojureScript finds a shadow-cljs that starts later, under its :cache-root', async () => {
    const [app, shadow] = [await application(), await shadowCljs()];
    const it = project({ '.nrepl-port': app.port, 'shadow-cljs.edn': '{:cache-root "target/cache"}' });
    await expect(it.value('cljs')).rejects.toThrow(/has neither .* Start shadow-cljs with :CljJackIn/);
    it.write('target/cache/nrepl.port', shadow.port);
    expect([await it.value('cljs'), await it.value('clj')]).toEqual([':cljs.user', ':application']);
  });

  test("an address is for the file's language, and for the other while that has none", async () => {
    const [first, second, shadow] = [await application(':1'), await application(':2'), await shadowCljs()];
    const { repl, value, file } = project({});
    const use = ({ port }, type) => repl.connect({ host: 'localhost', port }, file(type));
    await use(shadow, 'cljs');
    expect(await value('clj')).toBe(':shadow-jvm');
    await use(first, 'clj');
    await value('cljs');
    const session = repl.cljs;
    await use(second, 'clj');
    expect([await value('clj'), session.lifetime.alive, repl.connections.length]).toEqual([':2', true, 2]);
  });

  test('both servers can be started at once, and a restart of one leaves the other', async () => {
    const [app, shadow] = [await application(), await shadowCljs()];
    const { repl, root, value, file } = project({});
    const announce = ({ port }, language) => ({
      name: language,
      command: ['sh', '-c', `echo "nREPL server started on port ${port} on"; exec cat`],
      cwd: root,
      language,
    });
    const [, theirs] = await Promise.all([
      repl.jackIn(announce(app, 'clj')),
      repl.jackIn(announce(shadow, 'cljs')),
    ]);
    await repl.jackIn(announce(app, 'clj'));
    expect([await value('clj'), await value('cljs')]).toEqual([':application', ':cljs.user']);
    expect([await repl.connected(file('cljs')), processesIn(root).length]).toEqual([theirs, 2]);
    await repl.disconnect();
    expect(processesIn(root)).toEqual([]);
  });
});

test('a mute port file is named, with the cause', async () => {
  const port = await listen(() => {});
  const { value } = project({ '.nrepl-port': port }, { ...DEFAULT_LIMITS, timeout: 100 });
  await expect(value('clj')).rejects.toThrow(`port ${port} (from .nrepl-port): it did not answer in 0.1 s.`);
});

describe('shadow-cljs', () => {
  test('a failure gives the cause alone', async () => {
    const { evaluate } = project({ [SHADOW_PORT]: (await shadowCljs()).port });
    const error = async (code) => (await evaluate('cljs', code)).error;
    expect(await error('throws')).toEqual({ type: 'Error', message: 'Boom' });
    expect(await error('typo')).toEqual({ message: 'Use of undeclared Var app/typo' });
    expect(await error('missing')).toEqual({ message: 'The required namespace "x" is not available.' });
    expect((await error('closed')).message).toMatch(/No JS runtime.*Open the app/);
    expect(await evaluate('cljs', 'warns')).toEqual({ value: 'nil', output: '--- careful\n' });
  });

  test('node-repl needs no build', async () => {
    const { session, value } = project({ [SHADOW_PORT]: (await shadowCljs([])).port });
    const offered = [];
    const { name } = await session(undefined, async (builds) => offered.push(...builds) && builds[0]);
    expect([offered, name]).toEqual([['node-repl', 'browser-repl'], 'shadow-cljs :node-repl']);
    await expect(session('nope')).rejects.toThrow(/Cannot start shadow-cljs :nope: .*no build with id/s);
    expect(await value('cljs')).toBe(':cljs.user');
  });

  test('a jack-in takes the server that runs already, and never waits for one that it cannot reach', async () => {
    const tool = {
      'node_modules/.bin/shadow-cljs': '#!/bin/sh\necho "shadow-cljs - connected to server"\nexec cat',
    };
    const { repl, said, write } = project(tool);
    const jackIn = () => repl.jackIn(jackInCommand(repl.project, 'shadow-cljs', ['app'], process.env));
    await expect(jackIn()).rejects.toThrow(`runs already, but has no REPL at ${SHADOW_PORT}`);
    write(SHADOW_PORT, (await shadowCljs()).port);
    expect((await jackIn()).origin).toBe('found');
    expect(said.at(-1)).toContain('shadow-cljs was running already');
  });
});

describe('piggieback 0.6.0', () => {
  test('output, records and errors', async () => {
    const { evaluate, value } = project({ '.nrepl-port': (await piggieback()).port });
    expect((await evaluate('cljs', 'prints')).output).toBe('hi\n');
    expect(await value('cljs', 'record')).toBe('#app.Point{:x 1}');
    expect(await evaluate('cljs', 'throws')).toEqual({
      error: { type: 'TypeError', message: 'f is not a function' },
      output: expect.stringMatching(/^WARNING: Use of undeclared Var.*\n$/),
    });
  });

  test('no node is left by a second session, or by leaving', async () => {
    const { port, runtimes } = await piggieback();
    const { repl, session } = project({ '.nrepl-port': port });
    await session('node');
    await session('node');
    await expect.poll(() => runtimes.size).toBe(1);
    await repl.disconnect();
    await expect.poll(() => runtimes.size).toBe(0);
  });

  test('a quiet form leaves *1, *2, *3 and *e as they were', async () => {
    const { port, requests } = await piggieback();
    const { evaluate, session } = project({ '.nrepl-port': port });
    await session();
    const before = requests.length;
    expect((await evaluate('cljs', ':ours', { quiet: true })).value).toBe(':ours');

    // What was sent runs in nbb, wrapped as both servers wrap a form.
    const wrap = ({ code }) => `(let [v ${code}] (set! *3 *2) (set! *2 *1) (set! *1 v))`;
    const sent = requests.slice(before).map(wrap).join(' ');
    const history = await loadString(`(ns history (:refer-clojure :exclude [*1 *2 *3 *e]))
      (def ^:dynamic *1) (def ^:dynamic *2) (def ^:dynamic *3) (def ^:dynamic *e)
      (binding [*1 1 *2 2 *3 3 *e :e] ${sent} (pr-str [*1 *2 *3 *e]))`);
    expect(history).toBe('[1 2 3 :e]');
  });
});
