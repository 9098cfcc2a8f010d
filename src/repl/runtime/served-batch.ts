/**
 * Runs a batch through the runtime namespace.
 *
 * Babashka, nbb and a socket REPL hear nothing while they work, and nREPL runs on after an interrupt.
 * So the server starts forms only for a short slice of time, and then waits to be sent the rest. A
 * form that is slow enough for anyone to skip, stop or interrupt is thus the last of its request.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import type { BatchListener, BatchOptions, FormReport, RunningBatch } from '../batch.ts';
import type { EvalRequest, EvalResponse } from '../evaluation.ts';
import type { RuntimeClient } from './client.ts';
import type { RuntimeFrame } from './frames.ts';
import type { RuntimeSession } from './session.ts';

const SLICE_MS = 100;
/** After a slice that got through many forms, the next is longer: the server idles between two. */
const LONG_SLICE_MS = 250;
const MANY_FORMS = 32;
/** The first request holds this many forms, and each later one a few more than its slice is likely to run. */
const FIRST_FORMS = 256;
const FEWEST_FORMS = 32;
const MOST_CODE = 256 * 1024;
/** How long an interrupt waits for the server to begin a slice, in ms. */
const PATIENCE = 2000;

/** The data of an `end` frame. */
interface Ended {
  readonly state: 'done' | 'failed' | 'no-namespace';
  readonly value?: unknown;
  readonly error?: unknown;
  readonly ms?: number;
  readonly tests?: readonly string[];
}

export interface ServedOptions extends BatchOptions {
  /** Whether its reports are heard by someone who keeps track of files, and who will complete its namespaces. */
  readonly tracked: boolean;
}

/** Each form with only the fields that differ from the one before. Reading a request costs the server a tenth of running it. */
function abridged(requests: readonly EvalRequest[]): object[] {
  let before: Record<string, unknown> = {};
  return requests.map(({ code, ns = null, file = null, line = 1, column = 1, quiet = false }) => {
    const form = { code, ns, file, line, column, quiet };
    const changes = Object.entries(form).filter(([key, value]) => before[key] !== value);
    before = form;
    return Object.fromEntries(changes);
  });
}

export class ServedBatch implements RunningBatch {
  readonly ended: Promise<void>;
  private readonly skipped = new Set<number>();
  private stopped = false;
  private next = 0;
  private size = FIRST_FORMS;
  private slice = SLICE_MS;
  /** While a request is out: resolves once the server will start no more of its forms. */
  private lastFormStarted: (() => Promise<unknown>) | undefined;
  private interrupting = false;

  constructor(
    private readonly client: RuntimeClient,
    private readonly session: RuntimeSession,
    private readonly requests: readonly EvalRequest[],
    private readonly listener: BatchListener,
    private readonly options: ServedOptions,
  ) {
    this.ended = session.inTurn(() => this.run());
  }

  skip(index: number): void {
    this.skipped.add(index);
  }

  stop(): void {
    this.stopped = true;
  }

  /** Code can catch an interrupt, so it is sent only when no form can follow the one that it hits. */
  async interrupt(): Promise<void> {
    this.stop();
    await this.lastFormStarted?.();
    if (!this.lastFormStarted) return;
    this.interrupting = true;
    await this.session.channel.interrupt?.();
  }

  private async run(): Promise<void> {
    let complete = this.options.complete ?? [];
    for (let indexes = this.pick(); indexes.length > 0 || complete.length > 0; indexes = this.pick()) {
      await this.runSlice(indexes, complete);
      complete = [];
    }
  }

  private pick(): number[] {
    const indexes: number[] = [];
    let code = 0;
    for (let index = this.next; !this.stopped && index < this.requests.length; index++) {
      if (indexes.length >= this.size || code > MOST_CODE) break;
      if (this.skipped.has(index)) continue;
      indexes.push(index);
      code += this.requests[index]?.code.length ?? 0;
    }
    return indexes;
  }

  private async runSlice(indexes: readonly number[], complete: readonly string[]): Promise<void> {
    const { client, session, options, slice } = this;
    const indexOf = new Map(indexes.map((index) => [client.newTarget(), index]));
    const [first] = indexOf;
    const forms = abridged(indexes.map((index) => this.requests[index] as EvalRequest));
    if (first) forms[0] = { ...forms[0], target: first[0] };
    let running: number | undefined;
    let held: Ended | undefined;
    let started = 0;
    const start = (target: number, index: number) => {
      if (index < this.next) return;
      [running, this.next] = [index, index + 1];
      started++;
      session.begin(target, this.listener.started(index));
    };

    const end = (ended: Ended) => {
      const index = running;
      [running, held, session.running] = [undefined, undefined, undefined];
      if (index !== undefined) this.finish(index, this.answerOf(ended), ended);
    };

    let begun = () => {};
    const begunAt = new Promise<number>((resolve) => {
      begun = () => resolve(performance.now());
    });
    const onFrame = ([kind, target, data]: RuntimeFrame) => {
      const index = indexOf.get(target ?? 0);
      if (index === undefined || target === null) return;
      begun();
      session.channel.expectMore?.();
      if (kind === 'start' && held) end(held);
      if (kind === 'start') start(target, index);
      if (kind !== 'end' || index !== running) return;
      // What an interrupt did to the form, only the end of the request tells.
      if (this.interrupting) held = data as Ended;
      else end(data as Ended);
    };

    if (first) start(...first);
    const argument = {
      forms,
      complete,
      slice,
      watched: options.endAfterLoading,
      hide: options.tracked,
      keep: session.name === 'user',
    };
    const request = client.request(session, 'batch/run', argument, undefined, onFrame);
    const sliceOver = () => begunAt.then((at) => sleep(Math.max(0, at + slice + 1 - performance.now())));
    this.lastFormStarted = async () =>
      forms.length > 1 &&
      Promise.race([sliceOver(), sleep(PATIENCE, 0, { ref: false }), request.catch(() => undefined)]);
    const outcome = await request.finally(() => {
      this.lastFormStarted = undefined;
    });

    const nextSlice = started >= MANY_FORMS ? LONG_SLICE_MS : SLICE_MS;
    this.size = Math.max(FEWEST_FORMS, Math.ceil((1.3 * started * nextSlice) / slice));
    this.slice = nextSlice;
    if (outcome.state !== 'done') this.stop();
    if (running === undefined) return;
    const lost: EvalResponse =
      outcome.state === 'done'
        ? { state: 'failed', error: { message: "The REPL's answer was cut short or malformed." } }
        : outcome;
    this.finish(running, held && outcome.state !== 'interrupted' ? this.answerOf(held) : lost, held);
  }

  private answerOf({ state, value, error }: Ended): EvalResponse {
    if (state === 'done') return { state, value: value ? this.client.readValue(value) : undefined };
    return state === 'failed' ? { state, error: this.client.readError(error) } : { state };
  }

  private finish(index: number, answer: EvalResponse, ended: Ended | undefined): void {
    const loaded = this.options.tracked ? this.client.takeLoaded() : [];
    const report: FormReport = { answer, ms: ended?.ms, tests: ended?.tests, loaded };
    if (answer.state !== 'done' || loaded.some(({ ns }) => this.options.endAfterLoading?.includes(ns)))
      this.stop();
    this.listener.finished(index, report);
  }
}
