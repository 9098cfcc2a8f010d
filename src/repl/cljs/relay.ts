/**
 * shadow-cljs's relay, which joins its compiler, its JS runtimes and tools like us. Two nREPL ops carry its
 * messages, as EDN.
 */
import { Problem } from '../../problem.ts';
import { field, numberOf, readData } from '../../syntax/data.ts';
import type { Form } from '../../syntax/form.ts';
import { deadline } from '../deadline.ts';
import type { NreplSession } from '../transport/nrepl-session.ts';
import { hasStatus, type Message, textIn } from '../transport/wire.ts';

export interface RelayListener {
  /** Some of the text that our runtime sends, from the JS runtime with this id. */
  frames(from: number, text: string): void;
  /** The compiler has begun anew, or has ended a build. A failure comes with its report. */
  built(report: Form | undefined): void;
  /** Any other message that answers no call. */
  message(message: Form): void;
}

/** These two can be megabytes long, so they are not read as a whole. */
const FRAMES = /^\{:op :clj-notebook\/frames, :text (".*"), :from (\d+)\}$/s;
const BUILD_EVENT = /(?:^\{|, ):type :build-(configure|complete|start|log|message)\b/;

/** How often we make sure that the relay still has us, in ms. */
const HEARTBEAT = 5000;

export const opOf = (message: Form): string | undefined => field(message, ':op')?.text;

export class Relay {
  listener: RelayListener | undefined;
  /** Ours, on the relay. */
  id = 0;
  private lastCall = 0;
  private readonly calls = new Map<number, (reply: Form) => void>();
  private sending: Promise<unknown> = Promise.resolve();

  private constructor(private readonly session: NreplSession) {}

  /** Gives nothing if the server has no relay. */
  static async open(session: NreplSession): Promise<Relay | undefined> {
    const { ops } = await session.ask({ op: 'describe' });
    if (!Object.hasOwn(Object(ops), 'shadow-remote-init')) return undefined;

    const relay = new Relay(session);
    const welcome = new Promise<Message>((resolve) =>
      session.client.subscribe(
        { op: 'shadow-remote-init', 'data-type': 'edn', session: session.session },
        (reply) => {
          if (hasStatus(reply, 'done')) resolve(reply);
          else relay.hear(textIn(reply, 'data') ?? '');
        },
      ),
    );
    const reply = await deadline(welcome, session.limits.timeout, 'The relay of shadow-cljs did not answer.');
    relay.id = Number(reply['client-id']);
    if (!(relay.id > 0)) return undefined;

    const heartbeat = setInterval(() => relay.pong(), HEARTBEAT).unref();
    session.client.context.lifetime.onEnd(() => clearInterval(heartbeat));
    return relay;
  }

  /** `entries` is the inside of a map. nREPL reorders requests, and the relay drops what is over ten, so they go one by one. */
  send(entries: string): Promise<unknown> {
    const { client, session } = this.session;
    // A client that the relay has dropped is never told so, but for this answer to its next message.
    const onReply = ({ err }: Message) => {
      if (err)
        client.context.lifetime.end(
          'The relay of shadow-cljs has dropped us, as it does a client that falls behind.',
        );
    };
    const sent = this.sending.then(() =>
      client.request({ op: 'shadow-remote-msg', session, data: `{${entries}}` }, onReply),
    );
    this.sending = sent.catch(() => undefined);
    return sent;
  }

  /** Resolves to the reply, which may be that nobody has this address. There is no limit on the time. */
  call(entries: string): Promise<Form> {
    const id = ++this.lastCall;
    const reply = new Promise<Form>((resolve, reject) => {
      this.calls.set(id, resolve);
      this.send(`:call-id ${id} ${entries}`).catch(reject);
    });
    return this.session.client.context.lifetime.guard(reply).finally(() => this.calls.delete(id));
  }

  close(): Promise<unknown> {
    return this.session.client.lastRequest({ op: 'shadow-remote-stop', session: this.session.session });
  }

  private pong(): void {
    this.send(':op :pong').catch(() => undefined);
  }

  private hear(data: string): void {
    const [, text, from] = FRAMES.exec(data) ?? [];
    if (text !== undefined) {
      // Frames are ASCII. But for their separator, Clojure has printed them as JSON would.
      this.listener?.frames(Number(from), JSON.parse(text.replaceAll('\u001e', '\\u001e')));
      return;
    }

    const event = data.includes(':op :shadow.cljs/sub-msg') ? BUILD_EVENT.exec(data)?.[1] : undefined;
    if (event === 'configure' || event === 'complete') this.listener?.built(undefined);
    if (event) return;

    const message = readData(data);
    if (!message) throw new Problem(`the relay sent what is no EDN: ${data.slice(0, 60)}`);
    const call = this.calls.get(numberOf(field(message, ':call-id')) ?? 0);
    if (call) call(message);
    else if (opOf(message) === ':ping') this.pong();
    else if (field(message, ':type')?.text === ':build-failure')
      this.listener?.built(field(message, ':report'));
    else this.listener?.message(message);
  }
}
