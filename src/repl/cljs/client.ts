/**
 * The runtime's client, for a JS runtime that runs compiled ClojureScript. Requests and frames are those of any
 * other server. What differs is that the editor has each module compiled, and lends the runtime what only the
 * compiler knows.
 */
import { messageOf, Problem } from '../../problem.ts';
import type { CallListener, CallOutcome, Listener, ReplError } from '../evaluation.ts';
import type { Channel, SendResult } from '../runtime/channel.ts';
import { RuntimeClient } from '../runtime/client.ts';
import { FrameReader, type RuntimeFrame } from '../runtime/frames.ts';
import type { RuntimeSession } from '../runtime/session.ts';
import { type Described, readDescribed } from '../runtime/throwable.ts';
import type { ConnectionContext } from '../transport/nrepl.ts';
import type { Compiler } from './compiler.ts';
import { type JsLink, type SessionName, Unsupported } from './link.ts';
import { compiledModule } from './modules.ts';

const STRING = /"(?:[^"\\]+|\\.)*"/g;
/** The modules that look at namespaces. */
const NEEDS_VARS = /^(tests|vars)\/|^inspect\/bind$/;
/** A compiled var is made anew at each look, so none can be told to be left over. And a wait that was interrupted is over. */
const FIXED_ANSWERS: Readonly<Record<string, unknown>> = {
  'vars/mark': null,
  'vars/unchanged': [],
  'runaway/check': null,
};

/** One session's requests. */
class LinkChannel implements Channel {
  readonly stdin = false;
  /** Hears the session's frames, also those that come between requests. */
  output: Listener['output'] | undefined;
  private ticket = 0;
  private end: ((result: SendResult) => void) | undefined;

  constructor(
    private readonly name: SessionName,
    private readonly link: JsLink,
    private readonly context: ConnectionContext,
  ) {}

  async send(code: string, { output }: Listener, served: boolean): Promise<SendResult> {
    if (!served) return { interrupted: false };
    this.output = output;
    const ended = new Promise<SendResult>((resolve, reject) => {
      this.end = resolve;
      this.link.serve(this.name, ++this.ticket, code.match(STRING) ?? []).catch(reject);
    });
    return this.context.lifetime.guard(ended);
  }

  over(ticket: unknown): void {
    if (ticket === this.ticket) this.end?.({ interrupted: false });
  }

  readonly interrupt = async (): Promise<void> => {
    if (this.name === 'user') this.link.interrupt().catch(() => undefined);
    this.end?.({ interrupted: true });
  };
}

/** The namespaces that an argument may name. */
function namespacesIn(argument: unknown): string[] {
  if (typeof argument === 'string') return [argument.split('/')[0] ?? ''];
  return typeof argument === 'object' && argument ? Object.values(argument).flatMap(namespacesIn) : [];
}

export class CompiledClient extends RuntimeClient {
  /** Hears the frames that only a compiled runtime sends: `began` and `load`. */
  onNotice: (kind: string, data: unknown) => void = () => {};
  /** Runs once the runtime is open, before any other request. It may make requests by `callEarly`. */
  afterOpening: () => Promise<void> = async () => {};
  /** Hears that our runtime cannot be loaded here. */
  onUnsupported: (error: Unsupported) => void = () => {};
  private readonly channels: Readonly<Record<SessionName, LinkChannel>>;
  private readonly compiled = new Map<string, Promise<void>>();
  private opening: Promise<void> | undefined;

  constructor(
    private readonly link: JsLink,
    private readonly compiler: Compiler,
    context: ConnectionContext,
  ) {
    const channels = {
      user: new LinkChannel('user', link, context),
      tooling: new LinkChannel('tooling', link, context),
    };
    super('compiled', channels, context);
    this.channels = channels;
  }

  /** Attaches to the JS runtime and loads ours into it, unless that is done. After a failure, the next call tries again. */
  ready(): Promise<void> {
    this.opening ??= this.lifetime.guard(this.attach()).catch((error) => {
      this.opening = undefined;
      if (error instanceof Unsupported) this.onUnsupported(error);
      throw error;
    });
    return this.opening;
  }

  private async attach(): Promise<void> {
    const reader = new FrameReader(
      (frame) => this.hear(frame),
      (text) => this.user.output(null, 'out', text),
    );
    await this.link.attach((text) => reader.push(text));
    await this.load('batch');
    await this.load(this.link.transport);
    await this.open();
    await this.afterOpening();
  }

  /** A request for `afterOpening`, which does not wait for it. */
  async callEarly<T>(call: string, argument: unknown): Promise<T> {
    const outcome = await super.request<T>(this.tooling, call, argument);
    if (outcome.state === 'done') return outcome.value;
    throw new Problem(outcome.state === 'failed' ? outcome.error.message : 'Interrupted.');
  }

  override async request<T>(
    session: RuntimeSession,
    call: string,
    argument: unknown,
    listener?: CallListener,
    onFrame?: (frame: RuntimeFrame) => void,
  ): Promise<CallOutcome<T>> {
    if (Object.hasOwn(FIXED_ANSWERS, call)) return { state: 'done', value: FIXED_ANSWERS[call] as T };
    if (call !== 'batch/open') await this.ready();
    if (NEEDS_VARS.test(call))
      await super.request(
        session,
        'loading/learn',
        await this.compiler.vars([...new Set(namespacesIn(argument))]),
      );
    return super.request<T>(session, call, argument, listener, onFrame);
  }

  override readonly readError = (json: unknown): ReplError => {
    const described = json as Described & { readonly stack?: string | null };
    return {
      ...readDescribed(described, this.readValue),
      frames: this.link.maps.frames(described.stack ?? ''),
    };
  };

  private async load(name: string): Promise<void> {
    for (const each of [...compiledModule(name).needs, name]) {
      const loading = this.compiled.get(each) ?? this.link.loadModule(compiledModule(each));
      this.compiled.set(each, loading);
      await loading.catch((error) => {
        this.compiled.delete(each);
        throw error;
      });
    }
  }

  /** The runtime names the module by its file. */
  private async supplyModule(file: string): Promise<void> {
    const complaint = await this.load(file.replace(/^.*\/|\.\w+$/g, '')).then(() => undefined, messageOf);
    await this.link.answerLoad(file, complaint).catch(() => undefined);
  }

  /** Both sessions' frames come by one way, so each has its session's name at its end. */
  private hear(frame: RuntimeFrame): void {
    const [kind, target, data, session] = frame as readonly unknown[];
    const channel = this.channels[session === 'tooling' ? 'tooling' : 'user'];
    if (kind === 'over') channel.over(data);
    else if (kind === 'compile') void this.supplyModule(String(data));
    else if (kind === 'load' || (kind === 'began' && session === 'user')) this.onNotice(kind, data);
    else channel.output?.('out', `\u001e${JSON.stringify([kind, target, data])}\n`);
  }
}
