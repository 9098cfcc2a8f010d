// Each real server with `runtime = false`.
import { describe, expect, onTestFinished, test } from 'vitest';
import { builtinLaunch } from '../../../src/repl/launch/builtin.ts';
import { Server } from '../../../src/repl/launch/server.ts';
import { Lifetime } from '../../../src/repl/lifetime.ts';
import { folder } from '../../support/neovim.js';
import { PLAIN, Repl } from '../../support/runtimes.js';
import { sharedJvm } from '../../support/servers.js';

const jvm = sharedJvm();

async function plain(port) {
  const repl = await new Repl().open(port, jvm.cwd, PLAIN);
  onTestFinished(() => repl.close());
  return repl;
}

const socketServer = (accept) => async () => {
  const options = `{:name "${accept}" :address "127.0.0.1" :port 0 :accept 'clojure.core.server/${accept}}`;
  return Number(
    await (await plain(jvm.port)).value(`(.getLocalPort (clojure.core.server/start-server ${options}))`),
  );
};

async function nbb() {
  const lifetime = new Lifetime();
  const server = new Server(builtinLaunch(folder()), lifetime, () => {});
  onTestFinished(() => {
    lifetime.end('Closed.');
    return server.gone;
  });
  return (await server.listening).port;
}

describe.each([
  ['nREPL', () => jvm.port],
  ['a socket REPL', socketServer('repl')],
  ['a prepl', socketServer('io-prepl')],
  ['nbb', nbb],
])('on %s', (_, port) => {
  test('cells run in their namespace and place, and nothing of ours is loaded', async () => {
    const repl = await plain(await port());
    const inApp = (code, more) => repl.value(code, { ns: 'app', ...more });
    expect(await repl.value('1', { ns: 'no.such' })).toBe('no-namespace');
    await repl.value('(ns app)', { ns: undefined });
    expect(await inApp('((juxt :line (comp str :ns)) (meta (def x 1)))', { line: 7 })).toBe('[7 "app"]');
    expect([await inApp('"é😀"'), await inApp('[x *1]')]).toEqual(['"é😀"', '[1 "é😀"]']);
    expect(await inApp('(throw (ex-info "Boom" {}))')).toBe('Boom');

    let out = '';
    const output = (_stream, text) => {
      out += text;
    };
    const endless = { code: '(do (println "hi") (range))', ns: 'app' };
    const { value } = await repl.evaluator.user.evaluate(endless, { output });
    expect([out, value.cut, value.text.slice(0, 6)]).toEqual(['hi\n', true, '(0 1 2']);

    expect(await inApp('(filterv #(re-find #"clj-notebook" (str %)) (all-ns))')).toBe('[]');
    expect(repl.evaluator.runtime).toBeUndefined();
  });
});
