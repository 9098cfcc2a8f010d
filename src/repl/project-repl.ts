import { stripVTControlCharacters } from 'node:util';
import { messageOf, Problem } from '../problem.ts';
import type { Project } from '../project/root.ts';
import type { Connection } from './connection.ts';
import { Connector } from './connector.ts';
import type { Limits } from './evaluation.ts';
import type { Evaluator, Language } from './evaluator.ts';
import type { ServerCommand } from './launch/command.ts';
import { Queue } from './queue.ts';
import { type Address, describeAddress } from './transport/address.ts';
import type { OutputSink } from './transport/nrepl.ts';

/** Whoever the REPL works for: the editor, or the command line. */
export interface ReplOwner {
  limits(): Limits;
  say(text: string): void;
  warn(text: string): void;
  /** Output that belongs to no cell. */
  readonly stray: OutputSink;
  /** What to do in a project that has no REPL running. Nothing means do not evaluate. */
  offer(project: Project): Promise<ServerCommand | 'builtin' | undefined>;
  /** The status has changed. */
  changed(): void;
  /** The built-in REPL is up. */
  greetBuiltin(): void;
}

/** The one connection of a project: finding it, replacing it, and queueing work for it. */
export class ProjectRepl {
  readonly queue = new Queue();
  /** The ClojureScript session beside the Clojure one. */
  cljs: Evaluator | undefined;
  /** Which of the two `.cljc` files use. */
  cljc: Language = 'clj';
  /** What is being waited for, and the last line that a starting server printed. */
  progress: { readonly doing: string; readonly since: number; detail: string } | undefined;
  private adopted: Connection | undefined;
  /** The latest connection, unless the user left it. While there is one, no other evaluator steps in unasked. */
  private last: Connection | undefined;
  private opening: Promise<Connection> | undefined;
  private awaited: Promise<unknown> | undefined;
  private active: Evaluator | undefined;
  private readonly connector: Connector;

  constructor(
    public project: Project,
    private readonly owner: ReplOwner,
  ) {
    this.connector = new Connector(() => owner.limits(), owner.stray);
  }

  get connection(): Connection | undefined {
    return this.adopted?.evaluator.lifetime.alive ? this.adopted : undefined;
  }

  /** Whether it had a connection, which dropped. */
  get wasLost(): boolean {
    return this.last !== undefined && !this.connection;
  }

  /** The evaluator that a file would use now. Throws if the connection has none for its language. */
  current(file: string): Evaluator | undefined {
    const main = this.connection?.evaluator;
    const language = /\.cljs$/.test(file) ? 'cljs' : /\.cljc$/.test(file) ? this.cljc : 'clj';
    if (!main || language === 'clj' || main.language === 'cljs') return main;
    if (this.cljs?.lifetime.alive) return this.cljs;
    throw new Problem(
      `This is ClojureScript, and the REPL is ${main.name}. Start a session with :CljSession cljs.`,
    );
  }

  /** The connection, found or started if there is none. */
  async connected(file: string): Promise<Connection> {
    // What is opening may be replaced meanwhile, as by a jack-in while a question is open.
    for (let opening = this.opening; opening; opening = this.opening) {
      await opening.catch((error) => (this.opening ? undefined : Promise.reject(error)));
    }
    return (
      this.connection ??
      this.open('connecting', () => this.find(file)).catch((error) =>
        this.opening ? this.connected(file) : Promise.reject(error),
      )
    );
  }

  /** The evaluator for a file. It is the one that `interrupt` stops. */
  async acquire(file: string): Promise<Evaluator> {
    const { evaluator } = await this.connected(file);
    await this.awaited;
    this.active = this.current(file) ?? evaluator;
    return this.active;
  }

  connect(address: Address): Promise<Connection> {
    return this.open('connecting', () => this.connector.connect(address));
  }

  connectByPortFile(file: string): Promise<Connection> {
    return this.open('connecting', async () => {
      const { connection, complaints } = await this.connector.byPortFile(file, this.project.root);
      if (connection) return this.passedOver(complaints, connection);
      throw new Problem(
        `${complaints.join(' ') || 'No .nrepl-port at or above this file.'} Give a port, or start a REPL with :CljJackIn.`,
      );
    });
  }

  jackIn(launch: ServerCommand | Promise<ServerCommand>): Promise<Connection> {
    return this.open('starting', async () => {
      const chosen = await launch;
      // The old server may hold ports or files that the new one needs.
      if (this.connection?.origin !== 'found') await this.drop('The REPL was restarted.');
      return this.launch(chosen);
    });
  }

  /** Ends the connection, and the server if we started it. The next evaluation starts afresh. */
  disconnect(): Promise<unknown> {
    this.opening = undefined;
    this.progress = undefined;
    this.last = undefined;
    this.queue.clear('Disconnected.');
    const gone = this.drop('Disconnected.');
    this.owner.changed();
    return gone;
  }

  async interrupt(): Promise<void> {
    if (!this.queue.busy) return this.owner.say('Nothing is running.');
    this.queue.stop();
    const evaluator = this.active;
    if (this.opening || !evaluator?.lifetime.alive) return;
    if (evaluator.user.interrupt) return evaluator.user.interrupt();
    if (this.adopted?.origin !== 'builtin') {
      const remedy =
        this.adopted?.origin === 'launched' ? ':CljJackIn! restarts it' : ':CljDisconnect leaves it';
      throw new Problem(`This REPL (${evaluator.name}) cannot be interrupted. The cell runs on; ${remedy}.`);
    }
    void this.drop('Interrupted.');
    this.owner.say('Interrupted: the built-in REPL restarts, and its definitions are gone.');
    await this.open('starting', () => this.connector.builtin(this.project.root));
  }

  /** Stops what runs by any means: a server that cannot be interrupted is left, or ended if it is ours. */
  async abort(reason: string): Promise<void> {
    this.queue.stop();
    await (this.active?.user.interrupt?.() ?? this.drop(reason));
  }

  /** Shows `work` as progress, and has evaluations wait for it. */
  whileWaiting<T>(doing: string, work: Promise<T>): Promise<T> {
    const progress = { doing, since: Date.now(), detail: '' };
    this.progress = progress;
    this.owner.changed();
    const finished = work.finally(() => {
      if (this.progress === progress) this.progress = undefined;
      this.owner.changed();
    });
    // A later turn, so that the caller has put the outcome in place.
    this.awaited = finished.catch(() => undefined).then(() => new Promise(setImmediate));
    return finished;
  }

  private drop(reason: string): Promise<unknown> {
    this.adopted = undefined;
    return this.connector.end(reason);
  }

  private open(doing: string, make: () => Promise<Connection>): Promise<Connection> {
    this.progress = { doing, since: Date.now(), detail: '' };
    const isLatest = () => this.opening === opening;
    const opening: Promise<Connection> = make()
      .then((connection) => {
        if (isLatest()) return this.adopt(connection);
        connection.evaluator.lifetime.end('Replaced.');
        throw new Problem('The connection was called off.');
      })
      .finally(() => {
        if (!isLatest()) return;
        this.opening = undefined;
        this.progress = undefined;
        this.owner.changed();
      });
    this.opening = opening;
    this.owner.changed();
    return opening;
  }

  private adopt(connection: Connection): Connection {
    this.adopted = connection;
    this.last = connection;
    this.cljc = 'clj';
    void this.connector.end('The connection was replaced.', connection);
    if (connection.origin === 'builtin') this.owner.greetBuiltin();
    else {
      const notes = [
        connection.note,
        !connection.evaluator.user.interrupt && 'It cannot be interrupted.',
      ].filter(Boolean);
      const kind =
        connection.protocol === 'nREPL' ? `${connection.evaluator.name} nREPL` : connection.protocol;
      this.owner.say([`Connected to ${kind} on ${describeAddress(connection.address)}.`, ...notes].join(' '));
    }
    connection.evaluator.lifetime.onEnd((reason) => {
      if (this.adopted === connection) {
        this.queue.clear(reason);
        this.owner.warn(reason);
      }
      this.owner.changed();
    });
    return connection;
  }

  private launch(launch: ServerCommand): Promise<Connection> {
    const progress = { doing: `starting ${launch.name}`, since: Date.now(), detail: '' };
    this.progress = progress;
    this.owner.say(`Starting ${launch.name}...`);
    this.owner.changed();
    return this.connector.launch(launch, (_, text) => {
      progress.detail =
        stripVTControlCharacters(text)
          .trim()
          .split(/[\r\n]/)
          .at(-1) || progress.detail;
    });
  }

  private passedOver(complaints: readonly string[], connection: Connection): Connection {
    if (complaints.length > 0) this.owner.warn(complaints.join(' '));
    return connection;
  }

  private async find(file: string): Promise<Connection> {
    const { root, tools } = this.project;
    const lost = this.last;
    const { connection, complaints, tried } = await this.connector.byPortFile(file, root);
    if (connection) return this.passedOver(complaints, connection);
    if (lost?.origin === 'found' && !tried.includes(lost.address.port)) {
      const again = await this.connector
        .connect(lost.address)
        .catch((error) => void complaints.push(messageOf(error)));
      if (again) return again;
    }
    if (lost && lost.origin !== 'builtin' && tools.length === 0) {
      const why = complaints.join(' ') || 'The REPL is gone.';
      throw new Problem(`${why} Use :CljConnect or :CljJackIn, or :CljDisconnect for the built-in REPL.`);
    }
    const asks = tools.length > 0 && lost?.origin !== 'builtin';
    if (complaints.length > 0) this.owner.warn(complaints.join(' '));
    const choice = asks ? await this.owner.offer(this.project) : 'builtin';
    if (!choice) throw new Problem('No REPL. Start one with :CljJackIn, or use :CljConnect.');
    return choice === 'builtin' ? this.connector.builtin(root) : this.launch(choice);
  }
}
