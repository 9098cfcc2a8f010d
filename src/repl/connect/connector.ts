import { relative } from 'node:path';
import { Problem } from '../../problem.ts';
import { type PortFile, readPortFile } from '../../project/port-files.ts';
import type { Project } from '../../project/root.ts';
import { builtinLaunch } from '../launch/builtin.ts';
import type { ServerCommand } from '../launch/command.ts';
import { Server } from '../launch/server.ts';
import { Lifetime } from '../lifetime.ts';
import { type Address, parseAddress } from '../transport/address.ts';
import type { OutputSink } from '../transport/nrepl.ts';
import { type Connection, type ConnectionSetup, connect } from './connection.ts';
import type { ReplOwner } from './owner.ts';

/** Makes one connection, by dialling or by starting a server. It can be ended at any time, even while it opens. */
export class Connector {
  private readonly lifetime = new Lifetime();
  private readonly servers: Promise<unknown>[] = [];
  private readonly tries: Lifetime[] = [];

  constructor(
    private readonly owner: Pick<ReplOwner, 'limits' | 'stray' | 'wantsRuntime'>,
    private readonly project: () => Project,
  ) {}

  /** Each try has a lifetime of its own, since one that fails ends it. */
  private setup(): ConnectionSetup {
    if (!this.lifetime.alive) throw new Problem(this.lifetime.reason);
    const lifetime = new Lifetime();
    this.tries.push(lifetime);
    this.lifetime.onEnd((reason) => lifetime.end(reason));
    const { limits, stray, wantsRuntime } = this.owner;
    return { lifetime, limits: limits(), stray, wantsRuntime, project: this.project };
  }

  get ended(): boolean {
    return !this.lifetime.alive;
  }

  throwIfEnded(): void {
    if (this.ended) throw new Problem('The connection was called off.');
  }

  /** Resolves once it has said goodbye, and the processes of a server that it started are gone. */
  end(reason: string): Promise<unknown> {
    this.lifetime.end(reason);
    return Promise.all([...this.servers, ...this.tries.map((lifetime) => lifetime.over())]);
  }

  async connect(address: Address, from?: string): Promise<Connection> {
    return connect(address, this.setup(), from);
  }

  /** An error names the file, relative to `root`. */
  async byPortFile({ path, port, language }: PortFile, root: string): Promise<Connection> {
    const name = relative(root, path);
    if (port === undefined || port < 1 || port > 65535) throw new Problem(`${name} holds no port number.`);
    const connection = await this.connect(parseAddress(String(port)), name);
    return language === 'cljs' ? { ...connection, note: "It is shadow-cljs's." } : connection;
  }

  private async start(launch: ServerCommand, output: OutputSink): Promise<Connection> {
    const setup = this.setup();
    const server = new Server(launch, setup.lifetime, output);
    this.servers.push(server.gone);
    return connect(await server.listening, setup);
  }

  /** The server of a tool that runs only one in a project, if that is up. */
  private async running({ name, cwd, singleton }: ServerCommand): Promise<Connection | undefined> {
    const portFile = singleton && readPortFile(singleton.portFile, 'cljs');
    const connection = portFile && (await this.byPortFile(portFile, cwd).catch(() => undefined));
    return connection && { ...connection, note: `${name} was running already, and is left as it is.` };
  }

  async launch(launch: ServerCommand, progress: OutputSink): Promise<Connection> {
    const running = await this.running(launch);
    if (running) return running;
    let isForwarded = false;
    const connection = await this.start(launch, (stream, text) => {
      if (!isForwarded) this.owner.stray(stream, text);
      progress(stream, text);
    });
    // From here on, what a JVM prints also comes through the connection.
    isForwarded = connection.evaluator.runtime?.platform === 'jvm';
    return { ...connection, origin: 'launched', note: launch.note };
  }

  async builtin(root: string): Promise<Connection> {
    const connection = await this.start(builtinLaunch(root), this.owner.stray);
    return { ...connection, evaluator: { ...connection.evaluator, name: 'built-in nbb' }, origin: 'builtin' };
  }
}
