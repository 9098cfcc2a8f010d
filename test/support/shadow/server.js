// A stand-in for shadow-cljs with its relay, which no registry that we use has. Its messages are those of 3.4.6.
// Its nREPL is a real JVM, and its JS runtimes are real nbb, so the plugin's own Clojure runs on both sides.
// It compiles nothing: a few words, such as `typo`, stand for what the compiler would object to.
import { fork } from 'node:child_process';
import { readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { startClojure } from '../../../scripts/jvm.mjs';
import { Decoder, encode } from '../../../src/repl/transport/wire.ts';
import { field, quote, readData, textOf } from '../../../src/syntax/data.ts';
import { listen, QUICK_JVM } from '../servers.js';

const beside = (name) => fileURLToPath(new URL(name, import.meta.url));
const WORKER = 2;
const RULE = '-'.repeat(80);

/** The JVM under the stand-ins of one test file. */
export function shadowJvm() {
  const jvm = {};
  const args = ['-i', beside('api.clj'), '-m', 'nrepl.cmdline', '-b', '127.0.0.1'];
  beforeAll(async () => Object.assign(jvm, await startClojure(args, [], QUICK_JVM)));
  afterAll(() => jvm.stop());
  return jvm;
}

function placeOf(text, word) {
  const before = text.slice(0, text.indexOf(word)).split('\n');
  return [before.length, before.at(-1).length + 1];
}

function warningsOf(text, ns, file) {
  const warning = (kind, word, message) => {
    const [line, column] = placeOf(text, word);
    return text.includes(word)
      ? `{:warning ${kind}, :line ${line}, :column ${column}, :msg ${quote(message)}${file ? `, :file ${quote(file)}` : ''}}`
      : '';
  };
  return (
    warning(':undeclared-var', 'typo', `Use of undeclared Var ${ns}/typo`) +
    warning(
      ':redef',
      '(defn update ',
      `update already refers to: cljs.core/update being replaced by: ${ns}/update`,
    )
  );
}

class JsRuntime {
  since = new Date();
  calls = new Map();
  /** For each client, the op with which it is to be told when that has gone. */
  watching = new Map();

  constructor(id, onMessage) {
    this.id = id;
    this.child = fork(beside('runtime.mjs'), { execArgv: [], stdio: 'ignore' });
    this.child.on('error', () => {});
    this.child.on('message', (message) =>
      'id' in message ? this.calls.get(message.id)(message) : onMessage(message),
    );
    this.started = new Promise((resolve) => this.calls.set(0, resolve));
    this.ended = new Promise((resolve) => this.child.on('exit', () => resolve({})));
  }

  get info() {
    return `:client-id ${this.id}, :client-info {:since #inst "${this.since.toISOString()}", :desc "Node v20", :type :runtime, :lang :cljs, :build-id :app, :host :node, :worker-id ${WORKER}}`;
  }

  ask(op, ...args) {
    const id = this.calls.size;
    this.child.send({ id, op, args });
    return Promise.race([new Promise((resolve) => this.calls.set(id, resolve)), this.ended]);
  }
}

class ShadowCljs {
  runtimes = new Map();
  /** For each of the relay's clients, the way to send it a message. */
  clients = new Map();
  lastId = WORKER;
  watched = true;
  failing = false;
  /** By output name. */
  outputs = {};
  /** What the compiler knows of each namespace, as EDN. It outlives the runtimes. */
  analysed = new Map();

  constructor(jvm, root, entries) {
    Object.assign(this, { jvm, root, entries });
    this.compile(entries);
    // A runtime starts a while after its build. Within the link's delay, the plugin cannot tell which came first.
    for (const output of Object.values(this.outputs)) output.at -= 10_000;
  }

  /** Compiles namespaces and what they require, and gives their output names in order. */
  compile(namespaces, known = new Set()) {
    const files = readdirSync(join(this.root, 'src'), { recursive: true });
    return namespaces.flatMap((ns) => {
      const name = files.find(
        (file) => file.replace(/\.clj[sc]$/, '') === ns.replaceAll('.', '/').replaceAll('-', '_'),
      );
      if (!name || known.has(ns)) return [];
      known.add(ns);
      const [path, output] = [join(this.root, 'src', name), `${ns}.js`];
      const text = readFileSync(path, 'utf8');
      if (this.outputs[output]?.text !== text)
        this.outputs[output] = { ns, name, path, text, at: Date.now() };
      return [...this.compile(text.match(/(?<=\[)app\.[\w.-]+/g) ?? [], known), output];
    });
  }

  warningsIn(names) {
    return names
      .map((name) => this.outputs[name])
      .map(({ text, ns, path }) => warningsOf(text, ns, path))
      .join('');
  }

  broadcast(entries) {
    for (const send of this.clients.values()) send(entries);
  }

  event(entries) {
    this.broadcast(
      `${entries}, :build-id :app, :shadow.cljs/topic [:shadow.cljs/worker-output :app], :op :shadow.cljs/sub-msg, :from 1`,
    );
  }

  /** Starts the application. */
  async start() {
    const runtime = new JsRuntime(++this.lastId, ({ op, to, text, notifyOp, about }) => {
      if (op === ':request-notify') runtime.watching.set(about, notifyOp);
      // Clojure prints the record separator as it is.
      else
        this.clients.get(to)?.(
          `:op ${op}, :text ${JSON.stringify(text).replace(/(?<!\\)((?:\\\\)*)\\u001e/g, '$1\u001e')}, :from ${runtime.id}`,
        );
    });
    onTestFinished(() => void runtime.child.kill('SIGKILL'));
    await runtime.started;
    await runtime.ask('load', this.outputs, this.compile(this.entries));
    runtime.since = new Date();
    this.runtimes.set(runtime.id, runtime);
    this.broadcast(`${runtime.info}, :op :notify, :event-op :client-connect`);
    runtime.ended = runtime.ended.then(() => {
      this.runtimes.delete(runtime.id);
      this.broadcast(`:client-id ${runtime.id}, :op :notify, :event-op :client-disconnect`);
      return {};
    });
    return runtime;
  }

  /** Drops a runtime that is paused, and takes it back under a new id after `meanwhile`. */
  async drop(runtime, meanwhile) {
    this.runtimes.delete(runtime.id);
    this.broadcast(`:client-id ${runtime.id}, :op :notify, :event-op :client-disconnect`);
    await meanwhile();
    Object.assign(runtime, { id: ++this.lastId, since: new Date() });
    this.runtimes.set(runtime.id, runtime);
    this.broadcast(`${runtime.info}, :op :notify, :event-op :client-connect`);
  }

  async stop(runtime) {
    runtime.child.kill('SIGKILL');
    await runtime.ended;
  }

  /** What follows a save. A build with a warning is complete, and is not loaded. */
  async rebuild() {
    const before = { ...this.outputs };
    const names = this.compile(this.entries);
    this.failing = false;
    this.event(':type :build-complete, :info {:compile-cycle 2}');
    const first = names.findIndex((name) => before[name] !== this.outputs[name]);
    if (first < 0 || this.warningsIn(names)) return;
    for (const runtime of this.runtimes.values())
      await runtime.ask('load', this.outputs, names.slice(first), true);
  }

  fail(file, message) {
    this.failing = true;
    const report = `${'------ ERROR '.padEnd(80, '-')}\n File: ${file}:3:1\n${RULE}\n   3 | (oops\n-------^${'-'.repeat(72)}\n${message}\n\n${RULE}\n`;
    this.event(`:type :build-failure, :report ${quote(report)}`);
  }

  /** What follows an edit of shadow-cljs.edn: the compiler knows only the build again. */
  reconfigure() {
    this.outputs = {};
    const build = this.compile(this.entries).map((name) => this.outputs[name].ns);
    this.forgotten = new Set(
      [...this.analysed.keys()].filter((ns) => ns !== 'cljs.user' && !build.includes(ns)),
    );
    this.event(':type :build-configure, :build-config {}');
  }

  unwatch() {
    this.watched = false;
    this.broadcast(`:client-id ${WORKER}, :op :worker, :event-op :client-disconnect`);
  }

  async writeState() {
    for (const runtime of this.runtimes.values())
      for (const [ns, edn] of (await runtime.ask('analysed')).value ?? []) this.analysed.set(ns, edn);
    const known = [...this.analysed].filter(([ns]) => !this.forgotten?.has(ns));
    const each = (entry) =>
      Object.entries(this.outputs)
        .map(([output, file]) => `${quote(output)} ${entry(file, output)}`)
        .join(' ');
    const sources = each(
      ({ ns, name, path }, output) =>
        `{:type :cljs :ns ${ns} :file ${quote(path)} :resource-name ${quote(name)} :output-name ${quote(output)}}`,
    );
    const outputs = each(
      ({ text, at, ns }) => `{:source ${quote(text)} :compiled-at ${at} :warnings [${warningsOf(text, ns)}]}`,
    );
    const inBuild = Object.keys(this.outputs).map(quote).join(' ');
    // The JVM may be reading the state for another editor, so the new one takes its place only when it is whole.
    const path = join(this.jvm.cwd, 'worker.edn');
    writeFileSync(
      `${path}.new`,
      `{:watched #{${this.watched ? ':app' : ''}} ${this.failing ? ':failure-data {}' : ''} :last-build-sources [${inBuild}]
        :macro-file ${quote(join(this.root, 'src/app/macros.clj'))}
        :build-state {:sources {${sources}} :output {${outputs}}
                      :sym->id {${known.map(([ns]) => `${ns} 1`).join(' ')}}
                      :compiler-env {:cljs.analyzer/namespaces {${known.flat().join(' ')}}}}}`,
    );
    renameSync(`${path}.new`, path);
  }

  compileForm(code, ns, file) {
    // The real one may never answer for a namespace that it lacks.
    if (this.forgotten?.has(ns) || code.includes('stuck-macro')) return undefined;
    if (code.includes('#nope')) {
      const [line, column] = placeOf(code, '#nope');
      return `:op :cljs-compile-error, :report ${quote(`[line ${line}, col ${column}] No reader function for tag nope.\n`)}`;
    }
    const js = ns.endsWith('.namespaces')
      ? 'null'
      : `standIn.run(${[code.replace(/\(in-ns '\S+?\)/g, ''), ns, file ?? ''].map(quote).join(', ')})`;
    return `:op :cljs-compile-result, :actions [{:type :repl/invoke, :js ${quote(js)}, :warnings [${warningsOf(code, ns)}]}]`;
  }

  async declare(runtime, code, ns) {
    const names = this.compile(code.match(/(?<=\[|require ')app\.[\w.-]+/g) ?? []);
    const warnings = this.warningsIn(names);
    if (warnings) return `:op :eval-compile-warnings, :warnings [${warnings}]`;
    const lacking = code.match(/(?<=\[)clj-notebook\S+/g)?.find((name) => this.forgotten?.has(name));
    if (lacking)
      return `:op :eval-compile-error, :report ${quote(`The required namespace "${lacking}" is not available.`)}`;
    this.forgotten?.delete(/\(ns ([^\s)]+)/.exec(code)?.[1]);
    const error =
      (await runtime.ask('load', this.outputs, names)).error ??
      (await runtime.ask('declare', code, ns)).error;
    this.lastError = error;
    return error
      ? ':op :eval-runtime-error, :ex-oid "1"'
      : ':op :eval-result-ref, :ref-oid "1", :warnings []';
  }

  /** The entries of the reply to a message, if it gets one. */
  async answer(message) {
    const text = (form, key) => textOf(field(form, key));
    const [op, to, input] = [text(message, ':op'), Number(text(message, ':to')), field(message, ':input')];
    if (op === ':request-clients') {
      const runtimes = [...this.runtimes.values()].map(({ info }) => `{${info}}`).join(' ');
      return `:op :clients, :clients [${message.text.includes('worker-for') ? `{:client-id ${WORKER}}` : runtimes}]`;
    }
    if (op === ':shadow.cljs/subscribe') return undefined;
    if (op === ':cljs-compile')
      return this.compileForm(text(input, ':code'), text(input, ':ns'), text(input, ':filename'));

    const runtime = this.runtimes.get(to);
    if (!runtime) return `:op :client-not-found, :client-id ${to}`;
    if (op === ':cljs-eval') return this.declare(runtime, text(input, ':code'), text(input, ':ns'));
    if (op === ':obj-request')
      return `:op :obj-result, :result ${quote(`\nExecution error (Error) at (<cljs repl>:1).\n${this.lastError}\n`)}`;
    const { error } = await runtime.ask('js', text(message, ':code'));
    return error ? `:op :eval-error, :e ${quote(error)}` : ':op :eval-result-ref, :ref-oid "1"';
  }

  leave(id) {
    if (!this.clients.delete(id)) return;
    for (const runtime of this.runtimes.values())
      if (runtime.watching.has(id)) void runtime.ask('notify', runtime.watching.get(id));
  }

  /** Passes all on to the JVM, but for the relay's own ops. */
  serve(socket) {
    const upstream = connect(this.jvm.port, '127.0.0.1').on('error', () => {});
    for (const each of [socket, upstream]) each.setNoDelay(true);
    const id = ++this.lastId;
    const replies = new Decoder(2 ** 28, (reply) =>
      socket.write(encode(reply.ops ? { ...reply, ops: { ...reply.ops, 'shadow-remote-init': {} } } : reply)),
    );
    const handle = async (request) => {
      const { op, code, data } = request;
      if (/compiler\/|active-builds/.test(code ?? '')) await this.writeState();
      if (!op.startsWith('shadow-remote')) return void upstream.write(encode(request));

      socket.write(encode({ id: request.id, 'client-id': id, status: ['done'] }));
      if (op === 'shadow-remote-init')
        this.clients.set(id, (entries) =>
          socket.write(encode({ id: request.id, op: 'shadow-remote-msg', data: `{${entries}}` })),
        );
      else if (op === 'shadow-remote-stop') this.leave(id);
      else {
        const message = readData(data);
        const call = field(message, ':call-id')?.text;
        void this.answer(message).then(
          (entries) => entries && this.clients.get(id)?.(`${entries}, :call-id ${call}`),
        );
      }
    };
    let last = Promise.resolve();
    const requests = new Decoder(2 ** 28, (request) => {
      last = last.then(() => handle(request));
    });
    upstream.on('data', (chunk) => replies.push(chunk));
    socket.on('data', (chunk) => requests.push(chunk));
    socket.on('close', () => {
      upstream.end();
      this.leave(id);
    });
  }
}

/** Watches the build `:app` of a project, whose sources are in `src`. It writes the port file. */
export async function watchBuild(jvm, root, entries = ['app.main']) {
  const shadow = new ShadowCljs(jvm, root, entries);
  shadow.port = await listen((socket) => shadow.serve(socket));
  writeFileSync(join(root, '.shadow-cljs/nrepl.port'), String(shadow.port));
  return shadow;
}
