import { relative } from 'node:path';
import { messageOf } from '../problem.ts';
import { portFiles } from '../project/port-files.ts';
import { type Address, parseAddress } from './address.ts';
import { builtinLaunch, inNotebookFolders } from './builtin.ts';
import { type Connection, connect } from './connection.ts';
import type { Limits } from './evaluation.ts';
import { Lifeline } from './lifeline.ts';
import type { Sink } from './nrepl.ts';
import { type Launch, Server } from './server.ts';

/** A connection, and how we came by it. */
export interface Link extends Connection {
  readonly origin: 'found' | 'launched' | 'builtin';
  /** What the user should know of how it was started. */
  readonly note?: string | undefined;
}

/** The ways to come by a connection. All that it opens can be ended at once, even while opening. */
export class Linker {
  private readonly lives = new Set<Lifeline>();
  private readonly servers = new Set<Promise<unknown>>();

  constructor(
    private readonly limits: () => Limits,
    private readonly stray: Sink,
  ) {}

  private setup() {
    const life = new Lifeline();
    this.lives.add(life);
    life.onEnd(() => this.lives.delete(life));
    return { life, limits: this.limits(), stray: this.stray };
  }

  /** Ends every connection and server but `kept`. Resolves once the servers' processes are gone. */
  end(reason: string, kept?: Link): Promise<unknown> {
    for (const life of this.lives) if (life !== kept?.runtime.life) life.end(reason);
    return kept ? Promise.resolve() : Promise.all(this.servers);
  }

  async connect(address: Address, from?: string): Promise<Link> {
    return { ...(await connect(address, this.setup(), from)), origin: 'found' };
  }

  /** The first live port file at or above `file`, and why those before it were passed over. */
  async byPortFile(
    file: string,
    root: string,
  ): Promise<{ link?: Link; complaints: string[]; tried: number[] }> {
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
        return { link: await this.connect(parseAddress(text), name), complaints, tried };
      } catch (error) {
        complaints.push(messageOf(error));
      }
    }
    return { complaints, tried };
  }

  private async start(launch: Launch, output: Sink) {
    const setup = this.setup();
    const server = new Server(launch, setup.life, output);
    this.servers.add(server.gone);
    void server.gone.then(() => this.servers.delete(server.gone));
    return { server, connection: await connect(await server.listening, setup) };
  }

  async launch(launch: Launch, progress: Sink): Promise<Link> {
    const { connection } = await this.start(launch, (stream, text) => {
      this.stray(stream, text);
      progress(stream, text);
    });
    return { ...connection, origin: 'launched', note: launch.note };
  }

  async builtin(root: string): Promise<Link> {
    const { server, connection } = await this.start(builtinLaunch(root), this.stray);
    return { ...connection, runtime: inNotebookFolders(connection.runtime, server), origin: 'builtin' };
  }
}
