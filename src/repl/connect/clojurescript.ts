/**
 * A ClojureScript session is a session of a JVM nREPL that shadow-cljs or piggieback has switched over to a
 * JavaScript runtime. Where our runtime is on that JVM, it is compiled into JavaScript too: see `cljs/`.
 */
import { Problem } from '../../problem.ts';
import type { Project } from '../../project/root.ts';
import { quoteSymbol } from '../../syntax/data.ts';
import { USER_NS } from '../cljs/link.ts';
import { PlainSession } from '../cljs/plain-session.ts';
import { type SwitchedSession, upgrade } from '../cljs/upgrade.ts';
import { deadline } from '../deadline.ts';
import type { CljsDialect } from '../dialects/cljs-dialect.ts';
import { evaluateOnJvm } from '../dialects/jvm.ts';
import { piggieback } from '../dialects/piggieback.ts';
import { shadow } from '../dialects/shadow.ts';
import { SILENT } from '../evaluation.ts';
import { type Evaluator, toolingEval } from '../evaluator.ts';
import { Lifetime } from '../lifetime.ts';
import { describeAddress, dial } from '../transport/address.ts';
import { NreplClient, type OutputSink } from '../transport/nrepl.ts';
import { NreplSession } from '../transport/nrepl-session.ts';
import type { Connection } from './connection.ts';
import type { ReplOwner } from './owner.ts';

/** A project's REPLs, as far as its ClojureScript session goes. */
interface SessionHolder {
  cljs: Evaluator | undefined;
  readonly project: Project;
  readonly owner: ReplOwner;
  connected(file: string, language: 'cljs'): Promise<Connection>;
}

/** The lifetime of each project's session. It outlasts the evaluators of the session's JS runtimes. */
const sessions = new WeakMap<SessionHolder, { readonly name: string; readonly lifetime: Lifetime }>();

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
async function openSession(
  connection: Connection,
  dialect: CljsDialect,
  build: string,
  log: OutputSink,
): Promise<SwitchedSession> {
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
  const goodbyes: (() => Promise<unknown>)[] = [];
  const leave = async (reason: string) => {
    for (const goodbye of goodbyes) await goodbye();
    const quitting = dialect.quit && session.eval({ code: dialect.quit }, SILENT, () => true);
    if (quitting) await deadline(quitting, limits.timeout, '').catch(() => undefined);
    void session.close();
    socketLifetime.end(reason);
  };
  lifetime.onEnd((reason) => evaluator.lifetime.linger(leave(reason)));
  lifetime.onEnd(evaluator.lifetime.onEnd((reason) => lifetime.end(reason)));

  const answer = await lifetime.guard(evaluateOnJvm(session, { code }, { ...SILENT, output }));
  if (answer.state !== 'done' || answer.value?.text === ':missing-nrepl-middleware') {
    const why = answer.state === 'failed' ? answer.error.message : 'its nREPL middleware is missing';
    lifetime.end(`Cannot start ${name}: ${why}`);
    throw new Problem(lifetime.reason);
  }
  const hear = (listening: OutputSink) => {
    sink = listening;
  };
  const user = new PlainSession(session, dialect, lifetime, hear);
  // `*1` lives in the JS runtime, so a second session could not leave it alone.
  const tooling = { evaluate: () => Promise.reject(new Problem(`${name} has no tooling session for this.`)) };
  const plain: Evaluator = {
    name,
    language: 'cljs',
    userNs: USER_NS,
    lifetime,
    limits,
    user,
    tooling,
    toolingCode: {},
  };
  return { dialect, build, session, plain, goodbyes, hear };
}

async function switchTo(
  repl: SessionHolder,
  connection: Connection,
  dialect: CljsDialect,
  build: string,
  log: OutputSink,
) {
  const { owner } = repl;
  const replace = () => sessions.get(repl)?.lifetime.end('The ClojureScript session was replaced.');
  // A second browser environment would want the port of the first.
  if (sessions.get(repl)?.name === dialect.name(build)) replace();
  if (dialect.caution) owner.warn(dialect.caution);
  const switched = await openSession(connection, dialect, build, log);
  replace();
  sessions.set(repl, switched.plain);

  const use = (evaluator: Evaluator) => {
    repl.cljs = evaluator;
    evaluator.lifetime.onEnd(() => {
      // Whoever ends the project's evaluator ends its session.
      if (repl.cljs === evaluator) switched.plain.lifetime.end(evaluator.lifetime.reason ?? '');
      owner.changed();
    });
  };
  const { runtime } = connection.evaluator;
  if (runtime) await upgrade(switched, { jvm: runtime, owner, project: () => repl.project, use });
  else use(switched.plain);
  return repl.cljs;
}

const askerOf =
  ({ evaluator }: Connection) =>
  async (code: string) =>
    (await toolingEval(evaluator, code)).text;

/** Opens a session if the server watches exactly one build. That is no guess, and starts nothing. */
export async function useWatchedBuild(repl: SessionHolder, connection: Connection): Promise<void> {
  const dialect = await findDialect(connection);
  const [build, ...others] = (await dialect?.watched(askerOf(connection))) ?? [];
  if (!dialect || build === undefined || others.length > 0) return;
  repl.owner.say(`.cljs files use ${dialect.name(build)}, the one build that is watched.`);
  await switchTo(repl, connection, dialect, build, repl.owner.stray);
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
  repl: SessionHolder,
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
    wish.build === undefined ? await dialect.builds(askerOf(connection)) : [wish.build.replace(/^:/, '')];
  const build = builds.length === 1 ? builds[0] : await wish.pick(builds);
  return build === undefined ? undefined : switchTo(repl, connection, dialect, build, wish.log);
}
