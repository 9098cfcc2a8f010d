/** Puts our runtime into a ClojureScript session. Where that cannot be done, it says so, and evaluation is plain. */
import { messageOf, Problem } from '../../problem.ts';
import type { Project } from '../../project/root.ts';
import type { ReplOwner } from '../connect/owner.ts';
import type { CljsDialect } from '../dialects/cljs-dialect.ts';
import { shadow } from '../dialects/shadow.ts';
import type { Runtime } from '../evaluation.ts';
import type { Evaluator } from '../evaluator.ts';
import type { ConnectionContext, OutputSink } from '../transport/nrepl.ts';
import type { NreplSession } from '../transport/nrepl-session.ts';
import { Compiler } from './compiler.ts';
import { CompiledRepl } from './evaluator.ts';
import { partOf, patienceOf, Unsupported } from './link.ts';
import { PiggiebackLink, piggiebackLoads } from './piggieback-link.ts';
import { Relay } from './relay.ts';
import { ShadowSession } from './shadow-session.ts';

/** An nREPL session that has been switched over to ClojureScript. */
export interface SwitchedSession {
  readonly dialect: CljsDialect;
  readonly build: string;
  readonly session: NreplSession;
  /** Evaluates by nREPL alone. Its lifetime is the session's. */
  readonly plain: Evaluator;
  /** What is to be done before the session is closed. */
  readonly goodbyes: (() => Promise<unknown>)[];
  /** Says who gets the output that comes between requests. */
  hear(output: OutputSink): void;
}

export interface SessionHost {
  /** Our runtime on the compiler's JVM. */
  readonly jvm: Runtime;
  readonly owner: ReplOwner;
  project(): Project;
  /** Takes each evaluator that is to be used from then on. */
  use(evaluator: Evaluator): void;
}

/** What a build's name must be to stand in a message for the relay. */
const KEYWORD = /^[\w.*+!?<>=-]+(\/[\w.*+!?<>=-]+)?$/;

type Adopt = (evaluator: Evaluator, repl: CompiledRepl) => void;

/** Resolves to whether a JS runtime is there. */
async function onShadow(
  { build, session, plain: { name }, goodbyes }: SwitchedSession,
  jvm: Runtime,
  context: ConnectionContext,
  owner: ReplOwner,
  use: Adopt,
): Promise<boolean> {
  const relay = KEYWORD.test(build) ? await Relay.open(session) : undefined;
  if (!relay) throw new Unsupported('this shadow-cljs has no relay on its nREPL');
  goodbyes.push(() => relay.close());
  const compiler = new Compiler(jvm, { build });
  const opened = new ShadowSession({ name, build, relay, compiler, context, owner, use });
  await opened.open();
  return opened.hasRuntime;
}

function onPiggieback(switched: SwitchedSession, jvm: Runtime, context: ConnectionContext, use: Adopt): true {
  const { session, plain } = switched;
  const lifetime = partOf(context.lifetime);
  const restarted = () => {
    onPiggieback(switched, jvm, context, use);
    lifetime.end('The JS runtime has restarted, and what was defined in it is gone.');
  };
  const compiler = new Compiler(jvm, { session: session.session });
  const ended = () =>
    context.lifetime.end("piggieback's Node process has ended. :CljSession cljs starts another.");
  const patience = patienceOf(context.limits);
  const link = new PiggiebackLink(session, compiler, lifetime, patience, {
    stray: context.stray,
    restarted,
    ended,
  });
  const repl = new CompiledRepl(link, compiler, piggiebackLoads, { ...context, lifetime });
  switched.hear(link.output);
  use(
    repl.evaluator(() => plain.name),
    repl,
  );
  return true;
}

export async function upgrade(
  switched: SwitchedSession,
  { jvm, owner, project, use }: SessionHost,
): Promise<void> {
  const { dialect, session, plain } = switched;
  const { lifetime, name } = plain;
  const context: ConnectionContext = { ...session.client.context, lifetime, stray: owner.stray, project };
  let current: CompiledRepl | undefined;

  const fallBack = (why: string) => {
    const message = `${name} only evaluates, with no tests, inspector or hot reloads followed: ${why.replace(/\.$/, '')}.`;
    switched.hear(owner.stray);
    use(plain);
    current?.client.lifetime.end(message);
    owner.warn(message);
  };
  const adopt = (evaluator: Evaluator, repl: CompiledRepl) => {
    current = repl;
    repl.client.onUnsupported = (error) => fallBack(`the runtime did not load (${error.message})`);
    repl.loads.onRebuild = () => owner.rebuilt?.(project(), evaluator, () => repl.loads.take());
    use(evaluator);
  };

  try {
    const isAttached =
      dialect === shadow
        ? await onShadow(switched, jvm, context, owner, adopt)
        : onPiggieback(switched, jvm, context, adopt);
    // What goes wrong here, the first cell will meet again and tell.
    if (isAttached) await current?.client.ready().catch(() => undefined);
  } catch (error) {
    if (!lifetime.alive || !(error instanceof Problem)) throw error;
    fallBack(messageOf(error));
  }
}
