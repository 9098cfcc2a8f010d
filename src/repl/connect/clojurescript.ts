/**
 * A ClojureScript session is a session of a JVM nREPL that shadow-cljs or piggieback has switched
 * over to a JavaScript runtime. Our runtime namespace cannot load there, so it only evaluates forms.
 */
import { Problem } from '../../problem.ts';
import { quoteSymbol } from '../../syntax/data.ts';
import { deadline } from '../deadline.ts';
import type { CljsDialect } from '../dialects/cljs-dialect.ts';
import { refusal } from '../dialects/dialect.ts';
import { evaluateOnJvm } from '../dialects/jvm.ts';
import { piggieback } from '../dialects/piggieback.ts';
import { shadow } from '../dialects/shadow.ts';
import {
  type EvalRequest,
  type EvalResponse,
  type Listener,
  printed,
  type Session,
  SILENT,
} from '../evaluation.ts';
import { type Evaluator, toolingEval } from '../evaluator.ts';
import { Lifetime } from '../lifetime.ts';
import type { ProjectRepl } from '../project-repl.ts';
import { describeAddress, dial } from '../transport/address.ts';
import { NreplClient, type OutputSink } from '../transport/nrepl.ts';
import { NreplSession } from '../transport/nrepl-session.ts';
import { hasStatus, textIn } from '../transport/wire.ts';
import type { Connection } from './connection.ts';

const USER_NS = 'cljs.user';

/** Both servers shift `*1` after any form, so it is saved before a quiet one, and put back after. */
const SAVE_HISTORY = '(do (cljs.core/unchecked-set js/globalThis "cljNotebookHistory" [*1 *2 *3 *e]) nil)';
/** The server's own shift then moves each into its place. */
const RESTORE_HISTORY =
  '(cljs.core/let [[a b c e] (cljs.core/unchecked-get js/globalThis "cljNotebookHistory")] (set! *1 b) (set! *2 c) (set! *e e) a)';

class CljsSession implements Session {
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

async function findDialect({ evaluator, protocol }: Connection): Promise<CljsDialect | undefined> {
  // shadow-cljs comes first, since it has a stand-in for piggieback.
  for (const dialect of protocol === 'nREPL' ? [shadow, piggieback] : []) {
    const code = `(clojure.core/some? (clojure.core/find-ns ${quoteSymbol(dialect.ns)}))`;
    if ((await toolingEval(evaluator, code)).text === 'true') return dialect;
  }
  return undefined;
}

/** Whether a server has ClojureScript, as its own language or by way of a session. */
export const runsClojureScript = async (connection: Connection): Promise<boolean> =>
  connection.evaluator.language === 'cljs' || (await findDialect(connection)) !== undefined;

/**
 * The session has a socket of its own. That can stay open for the dialect's last word, and all that
 * comes on it is this session's: piggieback before 0.6.2 sends every output under the id of the
 * request that started it.
 */
async function openSession(connection: Connection, dialect: CljsDialect, build: string, log: OutputSink) {
  const { address, evaluator } = connection;
  const { limits } = evaluator;
  const code = dialect.select(build);
  const name = dialect.name(build);
  let sink = log;
  const output: OutputSink = (stream, text) => sink(stream, text);

  const socket = await dial(address, limits.timeout);
  const [lifetime, socketLifetime] = [new Lifetime(), new Lifetime()];
  const context = { where: describeAddress(address), lifetime: socketLifetime, limits, stray: output };
  const client = new NreplClient(socket, context);
  client.nudges = true;
  socketLifetime.onEnd((reason) => lifetime.end(reason));
  const session = await NreplSession.open(client).catch((error) => {
    socketLifetime.end('No session was opened.');
    throw error;
  });
  lifetime.onEnd(async (reason) => {
    const quitting = dialect.quit && session.eval({ code: dialect.quit }, SILENT, () => true);
    if (quitting) await deadline(quitting, limits.timeout, '').catch(() => undefined);
    session.close();
    socketLifetime.end(reason);
  });
  lifetime.onEnd(evaluator.lifetime.onEnd((reason) => lifetime.end(reason)));

  const answer = await lifetime.guard(evaluateOnJvm(session, { code }, { ...SILENT, output }));
  if (answer.state !== 'done' || answer.value?.text === ':missing-nrepl-middleware') {
    const why = answer.state === 'failed' ? answer.error.message : 'its nREPL middleware is missing';
    lifetime.end(`Cannot start ${name}: ${why}`);
    throw new Problem(lifetime.reason);
  }
  const user = new CljsSession(session, dialect, lifetime, (listening) => {
    sink = listening;
  });
  // `*1` lives in the JS runtime, so a second session could not leave it alone.
  const tooling = { evaluate: () => Promise.reject(new Problem(`${name} has no tooling session for this.`)) };
  return {
    name,
    language: 'cljs',
    userNs: USER_NS,
    lifetime,
    limits,
    user,
    tooling,
    toolingCode: {},
  } satisfies Evaluator;
}

export interface SessionWish {
  /** The file from which a server is looked for. */
  readonly file: string;
  /** The build to connect to. Without one, a session that is open is kept. */
  readonly build: string | undefined;
  pick(builds: string[]): Promise<string | undefined>;
  /** Takes what starting the session prints. */
  readonly log: OutputSink;
}

/** Gives a project an evaluator for ClojureScript. Gives nothing if the user picks no build. */
export async function startClojureScript(
  repl: ProjectRepl,
  wish: SessionWish,
): Promise<Evaluator | undefined> {
  const connection = await repl.connected(wish.file, 'cljs');
  const { evaluator } = connection;
  if (evaluator.language === 'cljs') return evaluator;
  if (repl.cljs?.lifetime.alive && wish.build === undefined) return repl.cljs;

  const dialect = await findDialect(connection);
  if (!dialect) {
    const remedy = repl.project.tools.includes('shadow-cljs') ? ' Start shadow-cljs with :CljJackIn.' : '';
    throw new Problem(
      `This REPL (${evaluator.name}) has neither shadow-cljs nor piggieback, so it cannot run ClojureScript.${remedy}`,
    );
  }
  const builds =
    wish.build === undefined
      ? await dialect.builds(async (code) => (await toolingEval(evaluator, code)).text)
      : [wish.build.replace(/^:/, '')];
  const build = builds.length === 1 ? builds[0] : await wish.pick(builds);
  if (build === undefined) return undefined;

  const replace = () => repl.cljs?.lifetime.end('The ClojureScript session was replaced.');
  // A second browser environment would want the port of the first.
  if (repl.cljs?.name === dialect.name(build)) replace();
  const opened = await openSession(connection, dialect, build, wish.log);
  replace();
  repl.cljs = opened;
  return opened;
}
