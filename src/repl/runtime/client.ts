/** The editor's end of the runtime namespace: it loads it, makes its requests, and reads its answers. */
import { randomUUID } from 'node:crypto';
import { messageOf, Problem } from '../../problem.ts';
import type { LoadedFile } from '../batch.ts';
import { deadline, seconds } from '../deadline.ts';
import {
  type CallListener,
  type CallOutcome,
  type PrintedValue,
  type ReplError,
  type Runtime,
  SILENT,
  type Tap,
} from '../evaluation.ts';
import type { Lifetime } from '../lifetime.ts';
import type { ConnectionContext } from '../transport/nrepl.ts';
import type { Channel } from './channel.ts';
import type { RuntimeFrame } from './frames.ts';
import {
  bootstrap,
  type ModuleSource,
  type Platform,
  qualified,
  quoteInPieces,
  sourcesOf,
  toEdn,
} from './modules.ts';
import { reportRunaway } from './runaway.ts';
import { type ReportedFile, ServerFiles } from './server-files.ts';
import { RuntimeSession } from './session.ts';
import { type Dropped, droppedLine, tapLine } from './tap-line.ts';
import { type Described, readDescribed } from './throwable.ts';

const MAX_TAPS = 1000;
/** The time that compiling modules may take, beyond the usual limit, in ms. */
const LOADING_TIME = 30_000;

export class RuntimeClient implements Runtime {
  readonly lifetime: Lifetime;
  readonly taps: Tap[] = [];
  readonly user: RuntimeSession;
  readonly tooling: RuntimeSession;
  /** Whether it closes our nREPL sessions when we leave. */
  closesSessions = false;
  private readonly id = randomUUID();
  private readonly modules = new Set<string>();
  private readonly tapListeners = new Set<(tap: Tap) => void>();
  private readonly signalListeners = new Set<(word: string) => void>();
  private released: number[] = [];
  private loaded: { file: LoadedFile; heard: number }[] = [];
  private readonly files: ServerFiles;
  /** Code to run before the next request's own. */
  private prelude: string | undefined;
  private lastTarget = 0;

  constructor(
    readonly platform: Platform,
    channels: { readonly user: Channel; readonly tooling: Channel },
    readonly context: ConnectionContext,
  ) {
    this.lifetime = context.lifetime;
    this.files = new ServerFiles(this, context.project);
    const notice = (frame: RuntimeFrame) => this.notice(frame);
    this.user = new RuntimeSession('user', channels.user, context.stray, notice);
    this.tooling = new RuntimeSession('tooling', channels.tooling, context.stray, notice);
  }

  /**
   * Rejects with a `Problem` if the server cannot load it. `sessionIds` name our nREPL sessions, which the
   * runtime closes if we go without a word.
   */
  open(sessionIds: readonly string[] = []): Promise<void> {
    const load = async () => {
      for (const [name] of this.missing('batch')) this.modules.add(name);
      const argument = { kinds: this.missing('kinds'), 'session-ids': sessionIds };
      const loading = bootstrap(this.platform);
      // A JVM compiles the forms of a `do` in turn. In one request, the runtime is never there without its clean-up.
      if (this.platform === 'jvm') this.prelude = loading;
      else {
        const { complaint } = await this.user.channel.send(loading, SILENT, false);
        if (complaint !== undefined) throw new Problem(complaint);
      }
      const opened = returned(
        await this.request<{ closesSessions: boolean } | null>(this.user, 'batch/open', argument),
      );
      this.closesSessions = opened?.closesSessions === true;
    };
    const patience = this.context.limits.timeout + LOADING_TIME;
    return deadline(load(), patience, `it did not answer in ${seconds(patience)}`);
  }

  /** Code that removes all that this connection has installed in the server. */
  get farewell(): string {
    return this.serving({ session: 'tooling', call: 'batch/close', target: this.newTarget() });
  }

  newTarget(): number {
    return ++this.lastTarget;
  }

  private missing(module: string): ModuleSource[] {
    return this.modules.has(module) ? [] : sourcesOf(module, this.platform, this.modules);
  }

  private serving(request: object): string {
    const whole = { client: this.id, quota: this.context.limits.quota, ...request };
    return `(${qualified('core/serve')} ${quoteInPieces(toEdn(whole))})`;
  }

  /** Makes one request, now. `onFrame` hears the frames that are neither its answer nor its events. */
  async request<T>(
    session: RuntimeSession,
    call: string,
    arg: unknown,
    listener?: CallListener,
    onFrame?: (frame: RuntimeFrame) => void,
  ): Promise<CallOutcome<T>> {
    const target = this.newTarget();
    const sources = this.missing(call.split('/')[0] ?? '');
    const { released: release, prelude } = this;
    [this.released, this.prelude] = [[], undefined];
    if (listener) session.begin(target, listener);

    let outcome: CallOutcome<T> | undefined;
    const code = this.serving({
      session: session.name,
      stdin: session.channel.stdin,
      call,
      arg,
      target,
      release,
      sources,
    });
    const { interrupted, complaint, output } = await session.send(
      prelude ? `(do ${prelude} ${code})` : code,
      !prelude,
      (frame) => {
        const [kind, about, data] = frame;
        if (about !== target) onFrame?.(frame);
        else if (kind === 'event') {
          session.channel.expectMore?.();
          listener?.event(data);
        } else if (kind === 'return') outcome = { state: 'done', value: data as T };
        else if (kind === 'throw') outcome = { state: 'failed', error: this.readError(data) };
      },
    );

    if (outcome?.state === 'done') for (const [name] of sources) this.modules.add(name);
    if (interrupted) {
      if (session === this.user) void reportRunaway(this, target, output);
      return { state: 'interrupted' };
    }
    const message = complaint ?? "The REPL's answer was cut short or malformed.";
    return outcome ?? { state: 'failed', error: { message } };
  }

  async call<T>(name: string, argument?: unknown, options: { timeout?: number } = {}): Promise<T> {
    const { tooling } = this;
    const timeout = options.timeout ?? this.context.limits.timeout;
    const isLoaded = this.modules.has(name.split('/')[0] ?? '');
    let stage: 'waiting' | 'running' | 'over' = 'waiting';
    const answer = tooling.inTurn(async (): Promise<CallOutcome<T>> => {
      if (stage === 'over') return { state: 'interrupted' };
      stage = 'running';
      return this.request<T>(tooling, name, argument, { ...SILENT, event() {} });
    });
    const patience = timeout + (isLoaded ? 0 : LOADING_TIME);
    const outcome = await deadline(
      answer,
      patience,
      `The REPL did not answer in ${seconds(patience)}.`,
    ).catch((error) => {
      if (stage === 'running') void this.interruptTooling();
      stage = 'over';
      throw error;
    });
    return returned(outcome);
  }

  async interruptTooling(): Promise<void> {
    if (this.platform === 'nbb') this.tooling.abandon();
    await this.tooling.channel.interrupt?.();
  }

  run<T>(name: string, argument: unknown, listener: CallListener): Promise<CallOutcome<T>> {
    return this.user.inTurn(() => this.request<T>(this.user, name, argument, listener));
  }

  readonly readValue = (json: unknown): PrintedValue => {
    const { text, cut, id, rich } = json as PrintedValue;
    if (typeof id !== 'number') return { text, cut };
    return { text, cut, id, runtime: this, release: () => this.release(id), ...(rich && { rich }) };
  };

  readonly readError = (json: unknown): ReplError => readDescribed(json as Described, this.readValue);

  release(id: number): void {
    if (this.lifetime.alive) this.released.push(id);
  }

  onTap(listener: (tap: Tap) => void): () => void {
    this.tapListeners.add(listener);
    return () => this.tapListeners.delete(listener);
  }

  onSignal(listener: (word: string) => void): void {
    this.signalListeners.add(listener);
  }

  /** The files that the server has told of since the last call. */
  takeLoaded(): LoadedFile[] {
    const now = performance.now();
    return this.loaded
      .splice(0)
      .map(({ file, heard }) => ({ ...file, age: Math.ceil(file.age + now - heard) }));
  }

  private notice([kind, target, data]: RuntimeFrame): boolean {
    if (kind === 'loaded') this.noteLoaded(data as ReportedFile[]);
    else if (kind === 'wants') void this.supply(String(data));
    else if (kind === 'tap') this.tapped(target, this.readValue(data));
    else if (kind === 'dropped') this.user.output(target, 'err', droppedLine(data as Dropped));
    else if (kind === 'signal') for (const listener of this.signalListeners) listener(String(data));
    else return false;
    return true;
  }

  /** The report that follows needs the files, so it waits if the server has to be asked about them. */
  private noteLoaded(reported: readonly ReportedFile[]): void {
    const heard = performance.now();
    const note = (files: readonly LoadedFile[]) => {
      this.loaded = [...this.loaded, ...files.map((file) => ({ file, heard }))];
    };
    const files = this.files.resolve(reported);
    if (files instanceof Promise) this.user.holdUntil(files.then(note));
    else note(files);
  }

  /** A form is waiting for a source that its server lacks. With no answer, it fails as it would have. */
  private async supply(stem: string): Promise<void> {
    let file: object | undefined;
    try {
      file = this.files.supply(stem);
    } catch (error) {
      this.user.output(null, 'err', `${messageOf(error)}\n`);
    }
    await this.call('loading/supply', { stem, file }).catch(() => undefined);
  }

  private tapped(target: number | null, value: PrintedValue): void {
    const tap = { value, time: Date.now() };
    if (this.taps.push(tap) > MAX_TAPS) this.taps.shift()?.value.release?.();
    this.user.output(target, 'out', tapLine(value));
    for (const listener of this.tapListeners) listener(tap);
  }
}

function returned<T>(outcome: CallOutcome<T>): T {
  if (outcome.state === 'done') return outcome.value;
  if (outcome.state === 'interrupted') throw new Problem('Interrupted.');
  throw new Problem(outcome.error.message || (outcome.error.type ?? 'It failed.'));
}
