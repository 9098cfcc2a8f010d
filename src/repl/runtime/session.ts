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
    this.reader = new FrameReader(route, (text) => this.output(null, 'out', text));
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
    input: () => (this.running ?? SILENT).input(),
  };

  /** `output` reaches whatever was running when the request ended. */
  async send(
    code: string,
    onFrame: (frame: RuntimeFrame) => void,
  ): Promise<SendResult & { output: OutputSink }> {
    this.onFrame = onFrame;
    try {
      const sent = await this.channel.send(code, this.listener, true);
      return { ...sent, output: this.running?.output ?? this.stray };
    } finally {
      if (this.onFrame === onFrame) {
        this.onFrame = undefined;
        this.running = undefined;
      }
    }
  }
}
