/**
 * The JS runtime of a piggieback session. There is no relay, so all goes by nREPL's `eval`, a form at a time, and
 * frames come back as output. printer.cljs is the other end.
 */
import { Problem } from '../../problem.ts';
import { quote } from '../../syntax/data.ts';
import { findFault } from '../../syntax/recovery.ts';
import { deadline } from '../deadline.ts';
import type { Failure } from '../dialects/cljs-dialect.ts';
import { refusal } from '../dialects/dialect.ts';
import { piggieback } from '../dialects/piggieback.ts';
import { type EvalRequest, type ReplError, SILENT, type Warning } from '../evaluation.ts';
import type { Lifetime } from '../lifetime.ts';
import { qualified } from '../runtime/modules.ts';
import type { OutputSink } from '../transport/nrepl.ts';
import type { NreplSession, Replies } from '../transport/nrepl-session.ts';
import type { Message } from '../transport/wire.ts';
import type { Compiler } from './compiler.ts';
import type { LoadFollower } from './evaluator.ts';
import {
  type Compiled,
  type JsLink,
  padded,
  type SessionName,
  Unsupported,
  USER_NS,
  undeclaredIn,
} from './link.ts';
import { type CompiledModule, withoutOurRequires } from './modules.ts';
import { StackMaps } from './stack.ts';

const WARNING = /^WARNING: (.*?)(?: at line (\d+) .*)?$/gm;
/** How often we look whether Node is still there, in ms. */
const WATCH_INTERVAL = 1000;
const BUSY =
  'The JS runtime has not answered an earlier form. If it never does, :CljSession cljs with its name starts another.';

export interface PiggiebackListener {
  readonly stray: OutputSink;
  /** The runtime no longer has our code, as after a page was reloaded. */
  restarted(): void;
  /** Its Node process is over. */
  ended(): void;
}

/** No runtime tells of its loads here. But the compiler reads a file only for a `require`, which then loads it. */
export const piggiebackLoads: LoadFollower = {
  opened: async () => {},
  async declared(code, started, loads) {
    const reloaded = /\s:reload\b/.test(code) ? code.split(/[\s'()[\]]+/) : [];
    const { files } = await loads.survey();
    loads.noteFresh(
      files.filter(({ ns }) => !loads.isPresent(ns) || reloaded.includes(ns)),
      started,
    );
  },
};

export class PiggiebackLink implements JsLink {
  readonly transport = 'printer';
  readonly maps = new StackMaps();
  private onText: ((text: string) => void) | undefined;
  private last: Promise<unknown> = Promise.resolve();
  /** Until when an answer may still come. It is infinite while a request is open. */
  private watchUntil = 0;

  constructor(
    private readonly session: NreplSession,
    private readonly compiler: Compiler,
    private readonly lifetime: Lifetime,
    private readonly patience: number,
    private readonly listener: PiggiebackListener,
  ) {
    // piggieback waits for ever for a Node that has ended.
    const watch = setInterval(async () => {
      if (Date.now() < this.watchUntil && (await compiler.hasNodeEnded().catch(() => false)))
        listener.ended();
    }, WATCH_INTERVAL).unref();
    lifetime.onEnd(() => clearInterval(watch));
  }

  readonly output: OutputSink = (stream, text) =>
    stream === 'out' && this.onText ? this.onText(text) : this.listener.stray(stream, text);

  async attach(onText: (text: string) => void): Promise<void> {
    this.onText = onText;
  }

  async loadModule(module: CompiledModule): Promise<void> {
    const load = async (code: string, ns: string) => {
      const { error } = await this.send(code, ns);
      if (error) throw new Unsupported(`${module.name}: ${error.message}`);
    };
    const { declaration, libspecs } = withoutOurRequires(module.declaration);
    await load(declaration, USER_NS);
    await this.compiler.link(module.ns, libspecs);
    await load(`(do ${module.body}\nnil)`, module.ns);
  }

  async declare(request: EvalRequest): Promise<ReplError | undefined> {
    const { error, output } = await this.send(padded(request), request.ns);
    if (output) this.listener.stray('err', output);
    return error;
  }

  async compile(request: EvalRequest): Promise<Compiled> {
    const { code, ns, file } = request;
    // The form is not in tail position, so that a stray `recur` stays an error.
    const wrapped = `(${qualified('host/prepare!')} ${quote(code)} (cljs.core/fn [] (cljs.core/let [value (do ${padded(request)}\n)] value)))`;
    const { error, output } = await this.sendOurs(findFault(code) ? code : wrapped, ns);
    if (error) return { state: 'failed', error };

    const warnings = [...output.matchAll(WARNING)].map(
      ([, message = '', line]): Warning => ({
        message,
        place: line ? { file, line: Number(line) } : undefined,
      }),
    );
    return { state: 'ready', ...undeclaredIn(warnings), prepare() {} };
  }

  serve(session: SessionName, ticket: number, pieces: readonly string[]): Promise<void> {
    return this.tell(
      `(${qualified('printer/serve')} ${quote(session)} ${ticket} ${this.patience} ${pieces.join(' ')})`,
    );
  }

  answerLoad(name: string, complaint: string | undefined): Promise<void> {
    return this.tell(
      `(${qualified('host/loaded!')} ${quote(name)} ${complaint === undefined ? 'nil' : quote(complaint)})`,
    );
  }

  interrupt(): Promise<void> {
    return this.tell(`(${qualified('host/interrupt!')})`);
  }

  private async tell(code: string): Promise<void> {
    const { error } = await this.sendOurs(code, USER_NS);
    if (error) throw new Problem(`The JS runtime refused a request: ${error.message}`);
  }

  private async sendOurs(
    code: string,
    ns: string | undefined,
  ): Promise<Partial<Failure> & { output: string }> {
    const sent = await this.send(code, ns);
    if (!sent.error?.message.includes('clj_notebook is not defined')) return sent;
    this.listener.restarted();
    throw new Problem(this.lifetime.reason);
  }

  /** `output` is what the compiler wrote on `err`, apart from an error. */
  private async send(code: string, ns = USER_NS): Promise<Partial<Failure> & { output: string }> {
    const replies = await this.lifetime.guard(this.inTurn({ code, ns, ...piggieback.options }));
    const failure = piggieback.failure(replies, code);
    if (!failure) return { output: replies.report };
    return {
      ...failure,
      error: { ...failure.error, message: failure.error.message || refusal(replies.merged) },
    };
  }

  /** nREPL reorders requests. One that has waited too long behind another is never sent. */
  private inTurn(request: Message): Promise<Replies> {
    const before = this.last;
    const sent = deadline(before, this.patience, BUSY).then(async () => {
      this.watchUntil = Number.POSITIVE_INFINITY;
      const replies = await this.session.eval(request, { ...SILENT, output: this.output }, () => true);
      this.watchUntil = Date.now() + this.patience;
      return replies;
    });
    this.last = sent.catch(() => before);
    return sent;
  }
}
