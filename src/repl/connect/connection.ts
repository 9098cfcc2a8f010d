/**
 * Connecting takes three steps: find out which protocol a port speaks, open a user session and a
 * tooling session, and load the runtime namespace. A server that cannot load it, or is not to, evaluates plainly.
 */
import type { Socket } from 'node:net';
import { messageOf, Problem } from '../../problem.ts';
import { deadline, seconds } from '../deadline.ts';
import { babashka } from '../dialects/babashka.ts';
import type { Dialect } from '../dialects/dialect.ts';
import { jvm } from '../dialects/jvm.ts';
import { nreplLookups } from '../dialects/lookups.ts';
import { nbb } from '../dialects/nbb.ts';
import { openPrepl } from '../dialects/prepl.ts';
import type { Session } from '../evaluation.ts';
import type { Evaluator } from '../evaluator.ts';
import { nreplChannel } from '../runtime/channel.ts';
import { RuntimeClient } from '../runtime/client.ts';
import { bootstrap } from '../runtime/modules.ts';
import { servedBy } from '../runtime/served.ts';
import { type Address, describeAddress, dial } from '../transport/address.ts';
import { type ConnectionContext, NreplClient } from '../transport/nrepl.ts';
import { NreplSession } from '../transport/nrepl-session.ts';
import { type Protocol, probe } from '../transport/probe.ts';
import { asMessage } from '../transport/wire.ts';

/** A server that we are connected to. */
export interface Connection {
  readonly address: Address;
  readonly protocol: Protocol;
  readonly evaluator: Evaluator;
  /** Whether the server was running already, was started by a jack-in, or is the built-in one. */
  readonly origin: 'found' | 'launched' | 'builtin';
  /** What the user should know of how it was started. */
  readonly note?: string | undefined;
}

/** What a connection needs from whoever makes it. */
export interface ConnectionSetup extends Omit<ConnectionContext, 'where'> {
  /** Whether the runtime namespace may be loaded into a server. Left out, it may. */
  readonly wantsRuntime?: ((address: Address) => boolean | Promise<boolean>) | undefined;
}

/** Opens the sessions. Returns the step that loads the runtime namespace, which gets more time than opening them does. */
async function openNrepl(socket: Socket, redial: () => Promise<Socket>, context: ConnectionContext) {
  const client = new NreplClient(socket, context);
  const description = await client.ask({ op: 'describe' });
  const versions = asMessage(description.versions) ?? {};
  const ops = asMessage(description.ops) ?? {};
  const dialect: Dialect = versions['nbb-nrepl']
    ? nbb
    : versions.babashka || versions['babashka.nrepl']
      ? babashka
      : jvm;
  const sessions: NreplSession[] = [];
  const openSession = async (on = client) => {
    on.nudges = dialect.stalls === true && (dialect !== jvm || versions.java !== undefined);
    const session = await NreplSession.open(on);
    sessions.push(session);
    return session;
  };
  let runtime: RuntimeClient | undefined;
  client.goodbye = async () => {
    const busy = sessions.filter((session) => session.isBusy);
    // Babashka's sessions belong to their sockets, and it takes a request that has none.
    const session = dialect.socketPerSession ? undefined : sessions.at(-1)?.session;
    // Closing a session interrupts what it runs, so the runtime's clean-up goes first.
    const hasLeft = runtime && (await client.lastRequest({ op: 'eval', code: runtime.farewell, session }));
    for (const open of hasLeft && runtime?.closesSessions ? busy : sessions) void open.close();
  };
  const user = await openSession();
  const tools = await openSession(
    dialect.socketPerSession ? new NreplClient(await redial(), context) : client,
  );

  const serve = async () => {
    const channel = (session: NreplSession) =>
      nreplChannel(session, dialect.platform, Boolean(ops.interrupt));
    runtime = new RuntimeClient(dialect.platform, { user: channel(user), tooling: channel(tools) }, context);
    await runtime.open(sessions.map(({ session }) => session));
    return servedBy(runtime);
  };
  const plain = () => {
    const { evaluate } = dialect;
    const on = (session: NreplSession): Session => ({
      evaluate: (source, listener) => evaluate(session, source, listener),
      interrupt: ops.interrupt ? () => session.interrupt() : undefined,
    });
    return { user: on(user), tooling: on(tools) };
  };

  const fallBack = (error: unknown) => {
    if (!context.lifetime.alive) throw error;
    context.stray('err', `The runtime namespace did not load, so evaluation is plain: ${messageOf(error)}\n`);
    return plain();
  };

  return async (withRuntime: boolean): Promise<Evaluator> => {
    const { name, language, features, toolingCode } = dialect;
    const { lifetime, limits } = context;
    const lookups = nreplLookups(tools, ops);
    return {
      name,
      language,
      features,
      toolingCode,
      lifetime,
      limits,
      lookups,
      ...(withRuntime ? await serve().catch(fallBack) : plain()),
    };
  };
}

/** Connects to whatever kind of REPL listens at an address. `portFile` names where the address came from. */
export async function connect(
  address: Address,
  setup: ConnectionSetup,
  portFile?: string,
): Promise<Connection> {
  const context = { ...setup, where: describeAddress(address) };
  const { lifetime, limits } = setup;
  const redial = async () => {
    const socket = await dial(address, limits.timeout);
    if (lifetime.alive) return socket;
    socket.destroy();
    throw new Problem(lifetime.reason);
  };
  // Before anything is sent, and on its own, since its failure is none of the server's.
  const withRuntime = (await setup.wantsRuntime?.(address)) ?? true;
  try {
    const probing = lifetime.guard(probe(await redial(), limits.timeout));
    // A JVM that has just started is slow to answer, which leaves time for this.
    if (withRuntime) setImmediate(() => bootstrap('jvm'));
    const protocol = await probing;
    const opening =
      protocol === 'nREPL'
        ? openNrepl(await redial(), redial, context)
        : openPrepl(protocol, redial, context);
    const patience = limits.timeout * 2;
    const load = await deadline(opening, patience, `it did not finish its greeting in ${seconds(patience)}`);
    return { address, protocol, origin: 'found', evaluator: await load(withRuntime) };
  } catch (error) {
    const from = portFile ? ` (from ${portFile})` : '';
    lifetime.end(`No REPL on ${context.where}${from}: ${messageOf(error).replace(/\.$/, '')}.`);
    throw new Problem(lifetime.reason);
  }
}
