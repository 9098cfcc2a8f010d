import { once } from 'node:events';
import { createServer } from 'node:net';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { startNrepl } from '../../scripts/jvm.mjs';
import { Decoder, encode } from '../../src/repl/transport/wire.ts';
import { open } from './neovim.js';

/** Starts faster, and the tests need no speed of it. */
export const QUICK_JVM = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'];

/** One real JVM nREPL for the tests of a file. Its `cwd` is on its class path. */
export function sharedJvm() {
  const server = {};
  beforeAll(async () => Object.assign(server, await startNrepl(['.'], QUICK_JVM)));
  afterAll(() => server.stop());
  return server;
}

/** For `describe.each`: a name, and an `open` whose notebook runs on that REPL. */
export function bothRepls() {
  const jvm = sharedJvm();
  const onJvm = (files, options) => {
    const all = typeof files === 'string' ? { 'a.clj': `${files}\n` } : files;
    return open({ ...all, '.nrepl-port': String(jvm.port) }, options);
  };
  return [
    ['the JVM', onJvm, jvm],
    ['the built-in REPL', open, undefined],
  ];
}

/** A TCP server on loopback, closed when the test ends. Returns its port. */
export async function listen(onSocket, host = '127.0.0.1') {
  const sockets = [];
  const server = createServer((socket) => {
    sockets.push(socket.on('error', () => {}));
    onSocket(socket);
  });
  await once(server.listen(0, host), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

/** A port that was free a moment ago. */
export async function deadPort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/**
 * A stand-in nREPL server, for faults and for the servers that cannot be installed.
 * `evaluate(request, socket)` returns the replies before `done`, or nothing to stay silent.
 * It cannot load the runtime namespace, and leaves the attempt out of `requests`.
 */
export async function standIn(
  evaluate,
  { versions = { clojure: {}, java: {} }, ops = { interrupt: {} }, host } = {},
) {
  const requests = [];
  let sessions = 0;
  const port = await listen((socket) => {
    const decoder = new Decoder(2 ** 24, (request) => {
      const isRuntime = request.code?.includes('clj-notebook.runtime');
      if (!isRuntime) requests.push({ ...request, socket });
      const answers = {
        describe: () => [{ versions, ops }],
        clone: () => [{ 'new-session': `session-${++sessions}` }],
        eval: () => (isRuntime ? [{ status: ['eval-error'] }] : evaluate(request, socket)),
      };
      const replies = answers[request.op]?.();
      for (const reply of replies ? [...replies, { status: ['done'] }] : [])
        socket.write(encode({ ...reply, id: request.id }));
    });
    socket.on('data', (chunk) => decoder.push(chunk));
  }, host);
  return { port, requests };
}
