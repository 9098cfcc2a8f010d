import type { Socket } from 'node:net';
import { messageOf, Problem } from '../problem.ts';
import { type Address, describeAddress, dial } from './address.ts';
import { deadline, seconds } from './deadline.ts';
import type { Dialect } from './dialect.ts';
import { babashka } from './dialects/babashka.ts';
import { jvm } from './dialects/jvm.ts';
import { nbb } from './dialects/nbb.ts';
import type { Session } from './evaluation.ts';
import { nreplLookups } from './lookups.ts';
import { NreplClient, type Wiring } from './nrepl.ts';
import { NreplSession } from './nrepl-session.ts';
import { openPrepl } from './prepl.ts';
import { type Protocol, probe } from './probe.ts';
import type { Runtime } from './runtime.ts';
import { asMessage } from './wire.ts';

/** A server that we are connected to. */
export interface Connection {
  readonly address: Address;
  readonly protocol: Protocol;
  readonly runtime: Runtime;
  /** Opens another session on the same socket. Only a JVM nREPL has it. */
  readonly fork?: (() => Promise<NreplSession>) | undefined;
}

async function openNrepl(socket: Socket, redial: () => Promise<Socket>, wiring: Wiring) {
  const client = new NreplClient(socket, wiring);
  const description = await client.ask({ op: 'describe' });
  const versions = asMessage(description.versions) ?? {};
  const ops = asMessage(description.ops) ?? {};
  const dialect: Dialect = versions['nbb-nrepl']
    ? nbb
    : versions.babashka || versions['babashka.nrepl']
      ? babashka
      : jvm;
  client.nudges = dialect.stalls === true && versions.java !== undefined;
  const sessions: NreplSession[] = [];
  const fork = async (on = client) => {
    const session = await NreplSession.open(on);
    sessions.push(session);
    return session;
  };
  client.beforeClose = () => {
    for (const session of sessions) session.close();
  };
  const ready = async (session: NreplSession): Promise<Session> => ({
    evaluate: await dialect.open(session),
    interrupt: ops.interrupt ? () => session.interrupt() : undefined,
  });
  const user = await ready(await fork());
  const tools = await fork(dialect.socketPerSession ? new NreplClient(await redial(), wiring) : client);
  const { name, language, errands } = dialect;
  const { life, limits } = wiring;
  const runtime = {
    name,
    language,
    errands,
    life,
    limits,
    user,
    tooling: await ready(tools),
    lookups: nreplLookups(tools, ops),
  };
  return { runtime, fork: dialect === jvm ? () => fork() : undefined };
}

/** Connects to whatever kind of REPL listens at an address. `origin` says where the address came from. */
export async function connect(
  address: Address,
  setup: Omit<Wiring, 'where'>,
  origin?: string,
): Promise<Connection> {
  const wiring = { ...setup, where: describeAddress(address) };
  const { life, limits } = setup;
  const redial = async () => {
    const socket = await dial(address, limits.timeout);
    if (life.alive) return socket;
    socket.destroy();
    throw new Problem(life.reason);
  };
  try {
    const protocol = await life.guard(probe(await redial(), limits.timeout));
    const opening =
      protocol === 'nREPL' ? openNrepl(await redial(), redial, wiring) : openPrepl(protocol, redial, wiring);
    const patience = limits.timeout * 2;
    const opened = await deadline<Pick<Connection, 'runtime' | 'fork'>>(
      opening,
      patience,
      `it did not finish its greeting in ${seconds(patience)}`,
    );
    return { address, protocol, ...opened };
  } catch (error) {
    const from = origin ? ` (from ${origin})` : '';
    life.end(`No REPL on ${wiring.where}${from}: ${messageOf(error).replace(/\.$/, '')}.`);
    throw new Problem(life.reason);
  }
}
