import { type Listener, SILENT, type Stream } from '../evaluation.ts';
import type { OutputSink } from '../transport/nrepl.ts';
import type { Channel, SendResult } from './channel.ts';
import { FrameReader, type RuntimeFrame } from './frames.ts';

/** How many forms and calls can still be sent output by threads that they started. */
const MAX_TARGETS = 5000;

/** A session whose requests go to the runtime namespace, one at a time. It routes the frames that come back. */
export class RuntimeSession {
  /** Hears output and requests for input that name no target. */
  running: Listener | undefined;
  private readonly sinks = new Map<number, OutputSink>();
  private readonly reader: FrameReader;
  private onFrame: ((frame: RuntimeFrame) => void) | undefined;
  private last: Promise<unknown> = Promise.resolve();
  /** While frames are held: what they wait for, and what is to be done then. */
  private held: { readonly until: Promise<unknown>; readonly steps: (() => void)[] } | undefined;
  private readonly halves = { out: '', err: '' };

  /** `notice` sees each frame first, and returns whether it has dealt with it. */
  constructor(
    readonly name: 'user' | 'tooling',
    readonly channel: Channel,
    private readonly stray: OutputSink,
    notice: (frame: RuntimeFrame) => boolean,
  ) {
    const route = (frame: RuntimeFrame) => {
      const [kind, target, data] = frame;
      if (kind === 'out' || kind === 'err') this.output(target, kind, String(data));
      else if (!notice(frame)) this.onFrame?.(frame);
    };
    this.reader = new FrameReader(
      (frame) => this.inOrder(() => route(frame)),
      (text) => this.inOrder(() => this.output(null, 'out', text)),
    );
  }

  private inOrder(step: () => void): void {
    if (this.held) this.held.steps.push(step);
    else step();
  }

  /** Holds all later frames, and the end of the request, until some work is done. */
  holdUntil(work: Promise<unknown>): void {
    const steps: (() => void)[] = [];
    const until = work.finally(() => {
      this.held = undefined;
      for (const step of steps) this.inOrder(step);
    });
    this.held = { until, steps };
  }

  private async caughtUp(): Promise<void> {
    while (this.held) await this.held.until;
  }

  /** Makes a target the running one. Its output goes to the listener, also after it has ended. */
  begin(target: number, listener: Listener): void {
    this.running = listener;
    this.sinks.set(target, listener.output);
    if (this.sinks.size > MAX_TARGETS) this.sinks.delete(this.sinks.keys().next().value ?? 0);
  }

  output(target: number | null, stream: Stream, text: string): void {
    // A full buffer on the server can end between the halves of an emoji.
    const joined = this.halves[stream] + text;
    const whole = joined.replace(/[\ud800-\udbff]$/, '');
    this.halves[stream] = joined.slice(whole.length);
    const sink = target === null ? this.running?.output : this.sinks.get(target);
    if (whole) (sink ?? this.stray)(stream, whole);
  }

  /** Runs `work` once all that was queued before it has ended. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    const turn = this.last.then(work);
    this.last = turn.catch(() => undefined);
    return turn;
  }

  /** Lets later work go ahead of a request that may never end, such as one that awaits a promise on nbb. */
  abandon(): void {
    this.last = Promise.resolve();
  }

  private readonly listener: Listener = {
    output: (stream, text) => (stream === 'out' ? this.reader.push(text) : this.output(null, stream, text)),
    input: () => this.caughtUp().then(() => (this.running ?? SILENT).input()),
  };

  /** `served` is as for `Channel.send`. `output` reaches whatever was running when the request ended. */
  async send(
    code: string,
    served: boolean,
    onFrame: (frame: RuntimeFrame) => void,
  ): Promise<SendResult & { output: OutputSink }> {
    this.onFrame = onFrame;
    try {
      const sent = await this.channel.send(code, this.listener, served);
      if (this.held) await this.caughtUp();
      return { ...sent, output: this.running?.output ?? this.stray };
    } finally {
      if (this.onFrame === onFrame) {
        this.onFrame = undefined;
        this.running = undefined;
      }
    }
  }
}
