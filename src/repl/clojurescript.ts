import { Problem } from '../problem.ts';
import { quoteSymbol, readData, textOf } from '../syntax/data.ts';
import type { Connection } from './connection.ts';
import type { CljsDialect } from './dialects/cljs-dialect.ts';
import { refusal } from './dialects/dialect.ts';
import { evaluateOnJvm } from './dialects/jvm.ts';
import { piggieback } from './dialects/piggieback.ts';
import { shadow } from './dialects/shadow.ts';
import { type Listener, printed, type Session } from './evaluation.ts';
import { type Evaluator, toolingEval } from './evaluator.ts';
import { Lifetime } from './lifetime.ts';
import type { NreplSession } from './transport/nrepl-session.ts';
import { textIn } from './transport/wire.ts';

const USER_NS = 'cljs.user';

function cljsSession(session: NreplSession, dialect: CljsDialect, lifetime: Lifetime): Session {
  // Neither server refuses a namespace that it lacks, so each one's `ns` form is sent once.
  const known = new Set([USER_NS]);
  return {
    async evaluate(source, listener) {
      if (source.ns !== undefined && !known.has(source.ns)) return { state: 'no-namespace' };
      const request = { ...source, quiet: undefined, 'nrepl.middleware.print/quota': session.limits.quota };
      const replies = await lifetime.guard(session.eval(request, listener, () => true));
      const { merged, report } = replies;
      if (dialect.hasLeft(replies) || source.code === ':cljs/quit')
        lifetime.end('The ClojureScript session has ended.');
      const message = dialect.failure(replies);
      if (message !== undefined) return { state: 'failed', error: { message: message || refusal(merged) } };
      if (report) listener.output('err', report);
      known.add(textIn(merged, 'ns') ?? USER_NS);
      return { state: 'done', value: printed(textIn(merged, 'value') || 'nil', session.limits) };
    },
  };
}

async function findDialect({ evaluator, fork }: Connection): Promise<CljsDialect> {
  // shadow-cljs comes first, since it has a stand-in for piggieback.
  for (const dialect of fork ? [shadow, piggieback] : []) {
    const { text } = await toolingEval(
      evaluator,
      `(clojure.core/some? (clojure.core/find-ns ${quoteSymbol(dialect.ns)}))`,
    );
    if (text === 'true') return dialect;
  }
  throw new Problem(
    `This REPL (${evaluator.name}) has neither shadow-cljs nor piggieback, so it cannot run ClojureScript.`,
  );
}

/** Opens a ClojureScript session beside the Clojure one. Gives nothing if the user picks no build. */
export async function openClojureScript(
  connection: Connection,
  wanted: string | undefined,
  pick: (builds: string[]) => Promise<string | undefined>,
  listener: Listener,
): Promise<Evaluator | undefined> {
  const dialect = await findDialect(connection);
  let build = wanted?.replace(/^:/, '') ?? dialect.defaultBuild;
  if (build === undefined && dialect.listBuilds) {
    const listed = readData((await toolingEval(connection.evaluator, dialect.listBuilds)).text);
    const builds = listed?.children.flatMap((name) => textOf(name) ?? []) ?? [];
    if (builds.length === 0) throw new Problem('shadow-cljs.edn has no build.');
    build = builds.length === 1 ? builds[0] : await pick(builds);
  }
  if (build === undefined || !connection.fork) return undefined;
  const name = dialect.name(build);
  const code = dialect.select(build);
  const session = await connection.fork();
  const answer = await evaluateOnJvm(session, { code }, listener);
  if (answer.state !== 'done' || answer.value?.text === ':missing-nrepl-middleware') {
    session.close();
    throw new Problem(
      `Cannot start ${name}: ${answer.state === 'failed' ? answer.error.message : 'its nREPL middleware is missing'}`,
    );
  }
  const lifetime = new Lifetime();
  connection.evaluator.lifetime.onEnd((reason) => lifetime.end(reason));
  lifetime.onEnd(() => session.close());
  const { limits } = connection.evaluator;
  // `*1` lives in the JS runtime, so a second session could not leave it alone.
  const tooling = { evaluate: () => Promise.reject(new Problem(`${name} has no tooling session for this.`)) };
  return {
    name,
    language: 'cljs',
    userNs: USER_NS,
    lifetime,
    limits,
    user: cljsSession(session, dialect, lifetime),
    tooling,
    toolingCode: {},
  };
}
