import { relative } from 'node:path';
import { messageOf } from '../problem.ts';
import { portFiles } from '../project/port-files.ts';
import { type Connection, connect } from './connection.ts';
import type { Limits } from './evaluation.ts';
import { builtinLaunch, inNotebookFolders } from './launch/builtin.ts';
import type { ServerCommand } from './launch/command.ts';
import { Server } from './launch/server.ts';
import { Lifetime } from './lifetime.ts';
import { type Address, parseAddress } from './transport/address.ts';
import type { OutputSink } from './transport/nrepl.ts';

/** The ways to come by a connection. All that it opens can be ended at once, even while opening. */
export class Connector {
  private readonly lifetimes = new Set<Lifetime>();
  private readonly servers = new Set<Promise<unknown>>();

  constructor(
    private readonly limits: () => Limits,
    private readonly stray: OutputSink,
  ) {}

  private setup() {
    const lifetime = new Lifetime();
    this.lifetimes.add(lifetime);
    lifetime.onEnd(() => this.lifetimes.delete(lifetime));
    return { lifetime, limits: this.limits(), stray: this.stray };
  }

  /** Ends every connection and server but `kept`. Resolves once the servers' processes are gone. */
  end(reason: string, kept?: Connection): Promise<unknown> {
    for (const lifetime of this.lifetimes) if (lifetime !== kept?.evaluator.lifetime) lifetime.end(reason);
    return kept ? Promise.resolve() : Promise.all(this.servers);
  }

  async connect(address: Address, from?: string): Promise<Connection> {
    return connect(address, this.setup(), from);
  }

  /** The first live port file at or above `file`, and why those before it were passed over. */
  async byPortFile(
    file: string,
    root: string,
  ): Promise<{ connection?: Connection; complaints: string[]; tried: number[] }> {
    const complaints: string[] = [];
    const tried: number[] = [];
    for (const { path, text } of portFiles(file)) {
      const name = relative(root, path);
      if (!/^\d+$/.test(text)) {
        complaints.push(`${name} holds no port number.`);
        continue;
      }
      tried.push(Number(text));
      try {
        return { connection: await this.connect(parseAddress(text), name), complaints, tried };
      } catch (error) {
        complaints.push(messageOf(error));
      }
    }
    return { complaints, tried };
  }

  private async start(launch: ServerCommand, output: OutputSink) {
    const setup = this.setup();
    const server = new Server(launch, setup.lifetime, output);
    this.servers.add(server.gone);
    void server.gone.then(() => this.servers.delete(server.gone));
    return { server, connection: await connect(await server.listening, setup) };
  }

  async launch(launch: ServerCommand, progress: OutputSink): Promise<Connection> {
    const { connection } = await this.start(launch, (stream, text) => {
      this.stray(stream, text);
      progress(stream, text);
    });
    return { ...connection, origin: 'launched', note: launch.note };
  }

  async builtin(root: string): Promise<Connection> {
    const { server, connection } = await this.start(builtinLaunch(root), this.stray);
    return { ...connection, evaluator: inNotebookFolders(connection.evaluator, server), origin: 'builtin' };
  }
}
