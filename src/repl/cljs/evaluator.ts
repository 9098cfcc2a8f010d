/**
 * An evaluator for one JS runtime. Each form is compiled on the server, and then run and printed by our runtime
 * in JavaScript. Only `ns`, `require` and their like go to the server's own REPL.
 */

import { head, isValue, read } from '../../syntax/form.ts';
import { findFault } from '../../syntax/recovery.ts';
import {
  type BatchListener,
  type BatchOptions,
  type FormReport,
  type LoadedFile,
  type RunningBatch,
  runOneByOne,
} from '../batch.ts';
import type { EvalRequest, EvalResponse, Listener, Session, Warning } from '../evaluation.ts';
import type { Evaluator } from '../evaluator.ts';
import { servedBy } from '../runtime/served.ts';
import type { ConnectionContext } from '../transport/nrepl.ts';
import { CompiledClient } from './client.ts';
import type { Compiler } from './compiler.ts';
import { type JsLink, type SessionName, USER_NS } from './link.ts';
import { type LoadNotice, Loads } from './loads.ts';

/** The forms that a ClojureScript REPL handles itself, and only at the top level. */
const DECLARATION =
  /^(?:(?:cljs|clojure)\.core\/)?(?:ns|in-ns|require|require-macros|require-global|refer-global|use|use-macros|import|refer-clojure|load-file)$/;
const NIL: EvalResponse = { state: 'done', value: { text: 'nil', cut: false } };
const RUNS_ON = 'JavaScript cannot be interrupted, so what this code has started runs on.\n';

interface TopForm extends EvalRequest {
  readonly isDeclaration: boolean;
}

/** Each form of some code, at its own place. What does not read is left whole, for the compiler to say why. */
function formsOf(request: EvalRequest): TopForm[] {
  const { code, line = 1, column = 1 } = request;
  if (findFault(code)) return [{ ...request, isDeclaration: false }];
  return read(code, 2)
    .filter(isValue)
    .map((form) => {
      const before = code.slice(0, form.start).split('\n');
      return {
        ...request,
        code: code.slice(form.start, form.end),
        line: line + before.length - 1,
        column: (before.length > 1 ? 1 : column) + (before.at(-1)?.length ?? 0),
        isDeclaration: form.kind === 'list' && DECLARATION.test(head(form) ?? ''),
      };
    });
}

/** The namespace that an `ns` or `in-ns` form goes to. */
function namespaceAfter(code: string): string | undefined {
  const [form] = read(code, 4);
  const list = form?.kind === 'conditional' ? form.children.find(({ kind }) => kind === 'list') : form;
  return list && /(^|\/)(in-)?ns$/.test(head(list) ?? '')
    ? list.children[1]?.text.replace(/^'/, '')
    : undefined;
}

/** What differs between the servers, beyond their links. */
export interface LoadFollower {
  /** Finds out what the runtime had before we came. */
  opened(client: CompiledClient, loads: Loads): Promise<void>;
  /** An `ns` form or the like, which began at `started`, has run. */
  declared?(code: string, started: number, loads: Loads): Promise<void>;
}

export class CompiledRepl {
  readonly client: CompiledClient;
  readonly loads: Loads;
  private readonly served: ReturnType<typeof servedBy>;
  /** The loads from before the user's form that is running began. A hot reload during it is news for the next. */
  private loadedBefore: Promise<LoadedFile[]>[] = [];
  private running: { readonly listener: Listener; abandon(): void } | undefined;

  constructor(
    private readonly link: JsLink,
    private readonly compiler: Compiler,
    private readonly follower: LoadFollower,
    context: ConnectionContext,
  ) {
    this.client = new CompiledClient(link, compiler, context);
    this.loads = new Loads(compiler, context.project);
    this.served = servedBy(this.client);
    this.loads.noteNamespace(USER_NS);
    this.client.afterOpening = () => follower.opened(this.client, this.loads);
    this.client.onNotice = (kind, data) => {
      if (kind === 'load') this.loads.hear(data as LoadNotice);
      else this.loadedBefore.push(this.loads.take());
    };
  }

  /** `name` is asked each time that it is shown. */
  evaluator(name: () => string): Evaluator {
    const { lifetime, limits } = this.client.context;
    const on =
      (session: SessionName): Session['evaluate'] =>
      async (request, listener) =>
        (await this.run(session, request, listener)).answer;
    return {
      get name() {
        return name();
      },
      language: 'cljs',
      userNs: USER_NS,
      lifetime,
      limits,
      user: { evaluate: on('user'), interrupt: () => this.interrupt() },
      tooling: { evaluate: on('tooling'), interrupt: this.served.tooling.interrupt },
      toolingCode: {},
      lookups: this.compiler.lookups(limits),
      runBatch: (requests, listener, options) => this.runBatch(requests, listener, options),
      runtime: this.client,
      tests: this.served.tests,
    };
  }

  private async interrupt(): Promise<void> {
    this.running?.listener.output('err', RUNS_ON);
    this.running?.abandon();
    await this.served.user.interrupt?.();
  }

  private runBatch(
    requests: readonly EvalRequest[],
    listener: BatchListener,
    { endAfterLoading = [] }: BatchOptions,
  ): RunningBatch {
    let last: FormReport | undefined;
    const evaluate: Session['evaluate'] = async (request, hearer) => {
      const report = await this.run('user', request, hearer);
      const loaded = (await Promise.all(this.loadedBefore.splice(0))).flat();
      if (loaded.some(({ ns }) => endAfterLoading.includes(ns))) batch.stop();
      last = { ...report, loaded };
      return report.answer;
    };
    const batch = runOneByOne({ evaluate }, requests, {
      started: (index) => listener.started(index),
      finished: (index, report) => listener.finished(index, last ?? report),
    });
    return batch;
  }

  /** Runs all the forms of a request, unless the user gives up on them. */
  private async run(session: SessionName, request: EvalRequest, listener: Listener): Promise<FormReport> {
    const stop = new AbortController();
    const abandoned = new Promise<FormReport>((resolve) => {
      const abandon = () => {
        stop.abort();
        resolve({ answer: { state: 'interrupted' } });
      };
      if (session === 'user') this.running = { listener, abandon };
    });
    const work = this.client.lifetime.guard(this.runForms(session, request, listener, stop.signal));
    return Promise.race([work, abandoned]).finally(() => {
      if (session === 'user') this.running = undefined;
    });
  }

  private async runForms(
    session: SessionName,
    request: EvalRequest,
    listener: Listener,
    stop: AbortSignal,
  ): Promise<FormReport> {
    await this.client.ready();
    // The plugin's own code asks for `user`.
    let ns = request.ns === undefined || request.ns === 'user' ? USER_NS : request.ns;
    if (ns !== USER_NS && !(await this.loads.has(ns))) {
      if (session === 'user') this.loadedBefore.push(this.loads.take());
      return { answer: { state: 'no-namespace' } };
    }

    let whole: FormReport = { answer: { state: 'done', value: undefined } };
    const warnings: Warning[] = [];
    for (const form of formsOf(request)) {
      if (stop.aborted || whole.answer.state !== 'done') break;
      const here = { ...form, ns };
      const ran = form.isDeclaration
        ? undefined
        : await this.runForm(session, here, listener, warnings, stop);
      const { answer, ms = 0, tests = [] } = ran ?? (await this.declare(here));
      if (!ran) ns = namespaceAfter(form.code) ?? ns;
      whole = { answer, ms: (whole.ms ?? 0) + ms, tests: [...(whole.tests ?? []), ...tests] };
    }
    return whole.answer.state === 'done' && warnings.length > 0
      ? { ...whole, answer: { ...whole.answer, warnings } }
      : whole;
  }

  /** Gives nothing if the form is one for `declare`. */
  private async runForm(
    session: SessionName,
    form: EvalRequest,
    listener: Listener,
    warnings: Warning[],
    stop: AbortSignal,
  ): Promise<FormReport | undefined> {
    const compiled = await this.link.compile(form);
    if (compiled.state === 'declaration') return undefined;
    const notRun = (answer: EvalResponse) => {
      if (session === 'user') this.loadedBefore.push(this.loads.take());
      return { answer };
    };
    if (compiled.state === 'failed') return notRun(compiled);
    if (compiled.state === 'empty') return notRun({ state: 'done', value: undefined });

    const { doubts } = compiled;
    // The tooling session may be waiting for this very form.
    const asked =
      doubts.size > 0 &&
      (await this.client.request<string[]>(this.client[session], 'loading/missing', [...doubts.keys()]));
    const error = asked && asked.state === 'done' && doubts.get(asked.value[0] ?? '');
    if (error) return notRun({ state: 'failed', error });
    if (stop.aborted) return { answer: { state: 'interrupted' } };

    warnings.push(...compiled.warnings);
    for (const { message } of compiled.warnings) listener.output('err', `Warning: ${message}\n`);
    compiled.prepare(session);
    if (session === 'tooling') return { answer: await this.served.tooling.evaluate(form, listener) };

    let report: FormReport = { answer: { state: 'interrupted' } };
    const finished = (_: number, made: FormReport) => {
      report = made;
    };
    await this.served.runBatch?.([form], { started: () => listener, finished }, {}).ended;
    return report;
  }

  private async declare(form: EvalRequest): Promise<FormReport> {
    const { loads, client } = this;
    const started = Date.now();
    const ns = namespaceAfter(form.code);
    loads.areOurs = true;
    loads.lastError = undefined;
    try {
      const error = await this.link.declare(form);
      const ms = Date.now() - started;
      loads.forgetSurvey();
      if (!error && ns) loads.noteNamespace(ns);
      if (!error) await this.follower.declared?.(form.code, started, loads);
      // Its answer comes after all the loads that the runtime has to tell of.
      await client.call('loading/learn', await this.compiler.vars([ns ?? form.ns ?? USER_NS]));
      this.loadedBefore.push(loads.take());
      if (!error) return { answer: NIL, ms };
      return {
        answer: { state: 'failed', error: loads.lastError ? client.readError(loads.lastError) : error },
        ms,
      };
    } finally {
      loads.areOurs = false;
    }
  }
}
