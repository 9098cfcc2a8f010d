import type { Socket } from 'node:net';
import { messageOf, Problem } from '../../problem.ts';
import type { Project } from '../../project/root.ts';
import { deadline } from '../deadline.ts';
import type { Limits, Stream } from '../evaluation.ts';
import type { Lifetime } from '../lifetime.ts';
import { hangUp } from './address.ts';
import { Decoder, encode, hasStatus, type Message, textIn } from './wire.ts';

/** How many finished requests can still be sent output by threads that they started. */
const MAX_FINISHED = 1000;
/** The decoder cuts very long strings, but never below this size, so that one big `println` survives. */
const MIN_KEEP = 4 * 1024 * 1024;

/** After this many replies to one request, it is a stream, which flows better in large packets. */
const MAX_NUDGES = 50;

/** How long a server gets to answer each request of a goodbye, in ms. */
const GOODBYE_MS = 1000;

export type OutputSink = (stream: Stream, text: string) => void;

/** Passes on the `out` and `err` of a reply. */
export function forwardOutput(reply: Message, sink: OutputSink): void {
  if (typeof reply.out === 'string') sink('out', reply.out);
  if (typeof reply.err === 'string') sink('err', reply.err);
}

export interface ConnectionContext {
  /** Names the server in messages: `port 7888`. */
  readonly where: string;
  readonly lifetime: Lifetime;
  readonly limits: Limits;
  /** Takes output that belongs to no request. */
  readonly stray: OutputSink;
  /** The project whose files the server may have under other paths. */
  readonly project?: (() => Project) | undefined;
}

/** Sends requests on one socket, and routes the replies to them by id. */
export class NreplClient {
  /** Whether this server's replies stall unless they are acknowledged: see `nudge`. */
  nudges = false;
  /** Called when the connection ends. The socket stays open until it is done, for `lastRequest`. */
  goodbye: (() => Promise<unknown>) | undefined;
  /** By session: takes the output of a request that is too old to be remembered. */
  readonly sessionSinks = new Map<string, OutputSink>();
  private begun = false;
  private nudgesLeft = 0;
  private lastId = 0;
  private readonly pending = new Map<string, (reply: Message) => void>();
  private readonly finished = new Map<string, OutputSink>();
  /** The requests that wait for an answer, apart from evaluations, which may take any time. */
  private readonly unanswered = new Set<Promise<void>>();
  private readonly closed: Promise<unknown>;

  constructor(
    private readonly socket: Socket,
    readonly context: ConnectionContext,
  ) {
    const { lifetime, where, limits } = context;
    const decoder = new Decoder(Math.max(MIN_KEEP, limits.quota * 4), (reply) => this.route(reply));
    socket.on('data', (chunk) => {
      try {
        decoder.push(chunk);
        // What the reply has set off, such as painting its value, goes first.
        if (this.nudges) setImmediate(() => this.nudge());
      } catch (error) {
        lifetime.end(`Dropped the REPL on ${where}: ${messageOf(error)}.`);
      }
    });
    this.closed = new Promise((resolve) => socket.once('close', resolve));
    socket.on('close', () => lifetime.end(`The REPL on ${where} closed the connection.`));
    lifetime.onEnd(() => lifetime.linger(this.leave()));
  }

  /** nREPL logs an error if we hang up before it has answered. */
  private async leave(): Promise<void> {
    await this.goodbye?.();
    await this.briefly(Promise.all(this.unanswered));
    hangUp(this.socket);
  }

  /** Resolves to whether the answer came. */
  private async briefly(answer: Promise<unknown>): Promise<boolean> {
    const first = Promise.race([answer.then(() => true), this.closed.then(() => false)]);
    return this.socket.writable && deadline(first, GOODBYE_MS, '').catch(() => false);
  }

  /**
   * A JVM server holds back each further reply until we acknowledge the last, and our system
   * delays that by 40 ms unless we have something to send. So we send the start of the next
   * request: a key that servers ignore, whose number can take any count of zeros.
   */
  private nudge(): void {
    if (this.pending.size === 0 || !this.socket.writable || this.nudgesLeft-- <= 0) return;
    this.socket.write(this.begun ? '0' : 'd1:_i0');
    this.begun = true;
  }

  /** For a request with many replies that each matter, such as the reports of a batch. */
  keepNudging(): void {
    this.nudgesLeft = MAX_NUDGES;
  }

  private route(reply: Message): void {
    const id = textIn(reply, 'id') ?? '';
    const handler = this.pending.get(id);
    if (handler) handler(reply);
    else if (this.context.lifetime.alive) {
      const sink = this.finished.get(id) ?? this.sessionSinks.get(textIn(reply, 'session') ?? '');
      forwardOutput(reply, sink ?? this.context.stray);
    }
  }

  /** Sends a request whose replies are of no interest, and returns its id. */
  post(request: Message): string {
    const id = String(++this.lastId);
    const bytes = encode({ ...request, id });
    if (this.begun) bytes[0] = 'e'.charCodeAt(0);
    this.begun = false;
    this.nudgesLeft = MAX_NUDGES;
    if (this.socket.writable) this.socket.write(bytes);
    return id;
  }

  private exchange(request: Message, onReply: (reply: Message) => void, late?: OutputSink): Promise<void> {
    const id = this.post(request);
    if (late) this.finished.set(id, late);
    if (this.finished.size > MAX_FINISHED) this.finished.delete(this.finished.keys().next().value ?? '');
    const done = new Promise<void>((resolve) => {
      this.pending.set(id, (reply) => {
        if (this.context.lifetime.alive) onReply(reply);
        if (!hasStatus(reply, 'done')) return;
        this.pending.delete(id);
        this.unanswered.delete(done);
        resolve();
      });
    });
    if (request.op !== 'eval') this.unanswered.add(done);
    return done;
  }

  /** Hands over each reply up to the first `done`. Output that comes later goes to `late`. */
  request(request: Message, onReply: (reply: Message) => void, late?: OutputSink): Promise<void> {
    const { lifetime } = this.context;
    if (!lifetime.alive) return Promise.reject(new Problem(lifetime.reason));
    return lifetime.guard(this.exchange(request, onReply, late));
  }

  /** A request whose replies go on after its `done`, for as long as the connection lasts. */
  subscribe(request: Message, onReply: (reply: Message) => void): void {
    this.pending.set(this.post(request), onReply);
  }

  /** A request that may come after the connection has ended. Resolves to whether it was answered in time. */
  lastRequest(request: Message): Promise<boolean> {
    return this.briefly(this.exchange(request, () => {}));
  }

  /** All the replies to a request, as one. */
  async ask(request: Message): Promise<Message> {
    let merged: Message = {};
    await this.request(request, (reply) => {
      const status = [merged.status ?? [], reply.status ?? []].flat();
      merged = { ...merged, ...reply, status };
    });
    return merged;
  }
}
