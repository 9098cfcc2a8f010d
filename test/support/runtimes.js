// Real servers with the runtime namespace, for tests below the editor.
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { connect } from '../../src/repl/connect/connection.ts';
import { DEFAULT_LIMITS, SILENT } from '../../src/repl/evaluation.ts';
import { builtinLaunch } from '../../src/repl/launch/builtin.ts';
import { Server } from '../../src/repl/launch/server.ts';
import { Lifetime } from '../../src/repl/lifetime.ts';
import { sharedJvm } from './servers.js';

const LIMITS = { ...DEFAULT_LIMITS, timeout: 60_000 };

/** One connection. `stray` collects the output that belongs to no form. */
export class Repl {
  stray = '';

  /** `root` is a folder on the server's class path. `more` is added to the connection's setup. */
  async open(port, root, more = {}) {
    const stray = (_, text) => {
      this.stray += text;
    };
    const setup = { lifetime: new Lifetime(), limits: LIMITS, stray, ...more };
    const { evaluator } = await connect({ host: '127.0.0.1', port }, setup);
    return Object.assign(this, { port, root: realpathSync(root), evaluator });
  }

  close() {
    this.evaluator?.lifetime.end('Closed.');
    return this.evaluator?.lifetime.over();
  }

  write(name, text) {
    const path = join(this.root, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
    return path;
  }

  /** Starts a batch. A string is code for `user`. `heard[index]` gets each form's `out`, `err` and report. */
  start(forms, { input = async () => undefined, ...options } = {}) {
    const heard = [];
    const requests = forms.map((form) => (typeof form === 'string' ? { code: form, ns: 'user' } : form));
    const listener = {
      started(index) {
        const form = { out: '', err: '' };
        heard[index] = form;
        const output = (stream, text) => {
          form[stream] += text;
        };
        return { output, input: () => input(index) };
      },
      finished: (index, report) => Object.assign(heard[index], report),
    };
    return { batch: this.evaluator.runBatch(requests, listener, options), heard };
  }

  async run(forms, options) {
    const { batch, heard } = this.start(forms, options);
    await batch.ended;
    return heard;
  }

  /** As `texts` for one form, and also without the runtime. */
  async value(code, more = {}) {
    return textOf({ answer: await this.evaluator.user.evaluate({ code, ns: 'user', ...more }, SILENT) });
  }

  /** The text of each form's value, or else its error's message, or else its state. */
  async texts(forms, options) {
    return Array.from(await this.run(forms, options), textOf);
  }
}

/** For `Repl.open`: a connection that loads nothing. */
export const PLAIN = { wantsRuntime: () => false };

export const textOf = (form) => form?.answer.value?.text ?? form?.answer.error?.message ?? form?.answer.state;

/** For `describe.each`: a name and a `Repl`, which is open during the file's tests. */
export function everyRuntime() {
  const jvm = sharedJvm();
  const [nrepl, socket, nbb] = [new Repl(), new Repl(), new Repl()];
  const lifetime = new Lifetime();
  let folder;
  let server;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'clj-notebook-nbb-'));
    server = new Server(builtinLaunch(folder), lifetime, () => {});
    await Promise.all([nrepl.open(jvm.port, jvm.cwd), nbb.open((await server.listening).port, folder)]);
    const [port] = await nrepl.texts([
      `(.getLocalPort (clojure.core.server/start-server {:name "s" :address "127.0.0.1" :port 0 :accept 'clojure.core.server/repl}))`,
    ]);
    await socket.open(Number(port), jvm.cwd);
  });
  afterAll(async () => {
    for (const repl of [nrepl, socket, nbb]) repl.close();
    lifetime.end('Closed.');
    await server.gone;
    rmSync(folder, { recursive: true });
  });
  return [
    ['nrepl', nrepl],
    ['socket', socket],
    ['nbb', nbb],
  ];
}
