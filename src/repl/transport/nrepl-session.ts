import { setTimeout as sleep } from 'node:timers/promises';
import { Problem } from '../../problem.ts';
import { deadline, seconds } from '../deadline.ts';
import type { Limits, Listener } from '../evaluation.ts';
import { forwardOutput, type NreplClient } from './nrepl.ts';
import { hasStatus, type Message, textIn } from './wire.ts';

/** What came back for one `eval`, before a dialect makes sense of it. */
export interface Replies {
  /** All but the output, as one message. Its `value` is the last one. */
  readonly merged: Message;
  /** The `err` text that `isReport` held back. */
  readonly report: string;
}

const MAX_REPORT = 64 * 1024;

/** One session of an nREPL server. */
export class NreplSession {
  private running: Promise<unknown> | undefined;

  private constructor(
    readonly client: NreplClient,
    readonly session: string,
  ) {}

  static async open(client: NreplClient): Promise<NreplSession> {
    const { limits, where } = client.context;
    const complaint = `The server on ${where} opened no session`;
    const reply = await deadline(
      client.ask({ op: 'clone' }),
      limits.timeout,
      `${complaint} in ${seconds(limits.timeout)}.`,
    );
    const session = textIn(reply, 'new-session');
    if (!session) throw new Problem(`${complaint}.`);
    return new NreplSession(client, session);
  }

  get limits(): Limits {
    return this.client.context.limits;
  }

  get isBusy(): boolean {
    return this.running !== undefined;
  }

  ask(request: Message): Promise<Message> {
    const { timeout } = this.limits;
    const complaint = `The REPL on ${this.client.context.where} did not answer "${request.op}" in ${seconds(timeout)}.`;
    return deadline(this.client.ask({ ...request, session: this.session }), timeout, complaint);
  }

  /** Frees the session's thread on the server. */
  close(): Promise<unknown> {
    return this.client.lastRequest({ op: 'close', session: this.session });
  }

  /**
   * Streams the output of one `eval` to the listener. A server reports an exception on `err` too:
   * from the first text that passes `isReport`, `err` is held back for the dialect to judge.
   */
  async eval(request: Message, listener: Listener, isReport: (text: string) => boolean): Promise<Replies> {
    const { client, session } = this;
    let merged: Message = {};
    let report = '';
    const onReply = (reply: Message) => {
      const { out, err, ...rest } = reply;
      const held = typeof err === 'string' && report.length < MAX_REPORT && (report !== '' || isReport(err));
      if (held) report += err;
      forwardOutput({ out, err: held ? undefined : err }, listener.output);
      if ((out === undefined && err === undefined) || reply.status || reply.ex || reply.value) {
        merged = { ...merged, ...rest, status: [merged.status ?? [], reply.status ?? []].flat() };
      }
      if (hasStatus(reply, 'need-input')) {
        void listener.input().then((line) => {
          if (this.running === done)
            client.post({ op: 'stdin', session, stdin: line === undefined ? '' : `${line}\n` });
        });
      }
    };
    const done: Promise<void> = client.request({ ...request, op: 'eval', session }, onReply, listener.output);
    this.running = done;
    await done.finally(() => {
      this.running = undefined;
    });
    if (hasStatus(merged, 'unknown-session'))
      client.context.lifetime.end(`The REPL on ${client.context.where} lost our session.`);
    return { merged, report };
  }

  async interrupt(): Promise<void> {
    const target = this.running;
    const { lifetime, where, limits } = this.client.context;
    const stop = async () => {
      // The server says "idle" if the interrupt overtakes the evaluation.
      while (this.running === target && hasStatus(await this.ask({ op: 'interrupt' }), 'session-idle'))
        await sleep(20);
      await target;
    };
    if (!target) return;
    const complaint = `Dropped the REPL on ${where}: it did not stop within ${seconds(limits.timeout)} of an interrupt.`;
    await deadline(stop(), limits.timeout, complaint).catch(() => lifetime.end(complaint));
  }
}
