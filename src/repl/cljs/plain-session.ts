/** ClojureScript by nREPL's `eval` alone, as the server prints it. It is what is left where our runtime is not loaded. */
import type { CljsDialect } from '../dialects/cljs-dialect.ts';
import { refusal } from '../dialects/dialect.ts';
import {
  type EvalRequest,
  type EvalResponse,
  type Listener,
  printed,
  type Session,
  SILENT,
} from '../evaluation.ts';
import type { Lifetime } from '../lifetime.ts';
import type { OutputSink } from '../transport/nrepl.ts';
import type { NreplSession } from '../transport/nrepl-session.ts';
import { hasStatus, textIn } from '../transport/wire.ts';
import { USER_NS } from './link.ts';

/** Both servers shift `*1` after any form, so it is saved before a quiet one, and put back after. */
const SAVE_HISTORY = '(do (cljs.core/unchecked-set js/globalThis "cljNotebookHistory" [*1 *2 *3 *e]) nil)';
/** The server's own shift then moves each into its place. */
const RESTORE_HISTORY =
  '(cljs.core/let [[a b c e] (cljs.core/unchecked-get js/globalThis "cljNotebookHistory")] (set! *1 b) (set! *2 c) (set! *e e) a)';

export class PlainSession implements Session {
  /** Neither server refuses a namespace that it lacks, so each one's `ns` form is sent once. */
  private readonly namespaces = new Set([USER_NS]);

  constructor(
    private readonly session: NreplSession,
    private readonly dialect: CljsDialect,
    private readonly lifetime: Lifetime,
    /** Is told who hears the output that comes from now on. */
    private readonly onListener: (output: OutputSink) => void,
  ) {}

  async evaluate(request: EvalRequest, listener: Listener): Promise<EvalResponse> {
    if (request.ns !== undefined && !this.namespaces.has(request.ns)) return { state: 'no-namespace' };
    this.onListener(listener.output);
    const saved = request.quiet && (await this.send({ code: SAVE_HISTORY }, SILENT)).state === 'done';
    const answer = await this.send(request, listener);
    if (saved && this.lifetime.alive) await this.send({ code: RESTORE_HISTORY }, SILENT);
    return answer;
  }

  private async send(
    { code, ns, file, line, column }: EvalRequest,
    listener: Listener,
  ): Promise<EvalResponse> {
    const { session, dialect, lifetime } = this;
    const quota = { 'nrepl.middleware.print/quota': session.limits.quota };
    const request = { code, ns, file, line, column, ...quota, ...dialect.options };
    const replies = await lifetime.guard(session.eval(request, listener, () => true));
    const { merged, report } = replies;
    if (dialect.hasLeft(replies, code)) lifetime.end('The ClojureScript session has ended.');

    const failure = dialect.failure(replies, code);
    const output = failure ? failure.output : report;
    if (output) listener.output('err', output);
    if (failure)
      return {
        state: 'failed',
        error: { ...failure.error, message: failure.error.message || refusal(merged) },
      };
    this.namespaces.add(textIn(merged, 'ns') ?? USER_NS);
    const cut = hasStatus(merged, 'nrepl.middleware.print/truncated');
    return { state: 'done', value: printed(textIn(merged, 'value') || 'nil', session.limits, cut) };
  }
}
