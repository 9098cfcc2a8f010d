/**
 * All that the rest of the plugin sees of a project's REPLs: it asks for the evaluator of a file, and
 * queues work. Behind that, a connection is found, started or asked for on first use. Whatever the
 * user asked for last wins: a connection that is still opening for the same language is called off.
 */
import { Problem } from '../problem.ts';
import type { Project } from '../project/root.ts';
import { choose, launch } from './connect/choice.ts';
import { useWatchedBuild } from './connect/clojurescript.ts';
import type { Connection } from './connect/connection.ts';
import { Connections, type HeldConnection, isAlive, otherThan } from './connect/connections.ts';
import { Connector } from './connect/connector.ts';
import { firstLivePortFile } from './connect/discovery.ts';
import { type Opening, Openings, type Progress, progressOf, unlessReplaced } from './connect/opening.ts';
import type { ReplOwner } from './connect/owner.ts';
import type { Evaluator, Language } from './evaluator.ts';
import type { ServerCommand } from './launch/command.ts';
import { Queue } from './queue.ts';
import { type Address, describeAddress } from './transport/address.ts';

export type { Need, ReplOwner } from './connect/owner.ts';

function greeting({ protocol, evaluator, address, note }: Connection): string {
  const kind = protocol === 'nREPL' ? `${evaluator.name} nREPL` : protocol;
  const limit = !evaluator.user.interrupt && 'It cannot be interrupted.';
  const how = evaluator.runtime ? '' : ', without the runtime';
  return [`Connected to ${kind} on ${describeAddress(address)}${how}.`, note, limit]
    .filter(Boolean)
    .join(' ');
}

export class ProjectRepl {
  readonly queue = new Queue();
  /** The ClojureScript session, on a server whose own language is Clojure. */
  cljs: Evaluator | undefined;
  /** Which language `.cljc` files use. */
  cljc: Language = 'clj';
  private readonly held = new Connections();
  private readonly openings: Openings;
  private waiting: { readonly progress: Progress; readonly done: Promise<unknown> } | undefined;
  /** What the job in the queue runs on. */
  private active: { readonly held: HeldConnection; readonly evaluator: Evaluator } | undefined;

  constructor(
    public project: Project,
    readonly owner: ReplOwner,
  ) {
    const newConnector = () => new Connector(owner, () => this.project);
    this.openings = new Openings(newConnector, () => owner.changed());
  }

  /** The live ones, Clojure's first. */
  get connections(): Connection[] {
    return this.held.all.filter(isAlive).map(({ connection }) => connection);
  }

  get connection(): Connection | undefined {
    return this.connections[0];
  }

  /** Whether it had a connection, which dropped. */
  get wasLost(): boolean {
    return this.held.all.some((held) => !isAlive(held));
  }

  get progress(): Progress | undefined {
    return this.openings.all.at(-1)?.progress ?? this.waiting?.progress;
  }

  languageOf(file: string): Language {
    if (file.endsWith('.cljc')) return this.cljc;
    return file.endsWith('.cljs') ? 'cljs' : 'clj';
  }

  connectionOf(language: Language): Connection | undefined {
    return this.held.live(language)?.connection;
  }

  /** What a new server for a language would replace, the built-in REPL aside. */
  stateOf(language: Language): 'connected' | 'starting' | undefined {
    const connection = this.connectionOf(language);
    const isOwn =
      !this.held.borrows(language) || (language === 'cljs' && connection?.evaluator.language === 'cljs');
    if (connection && connection.origin !== 'builtin' && isOwn) return 'connected';
    return this.openings.all.some((it) => it.launching && it.concerns(language)) ? 'starting' : undefined;
  }

  /** The evaluator that a file would use now. Throws if the connection has none for its language. */
  current(file: string): Evaluator | undefined {
    const language = this.languageOf(file);
    const main = this.connectionOf(language)?.evaluator;
    if (!main || language === 'clj' || main.language === 'cljs') return main;
    if (this.cljs?.lifetime.alive) return this.cljs;
    const lacksShadow = this.project.tools.includes('shadow-cljs') && this.held.borrows('cljs');
    const remedy = `:CljSession cljs${lacksShadow ? ', or shadow-cljs with :CljJackIn' : ''}`;
    throw new Problem(`This is ClojureScript, and the REPL is ${main.name}. Start a session with ${remedy}.`);
  }

  /** The connection of a file, found or started if there is none. */
  async connected(file: string, language = this.languageOf(file)): Promise<Connection> {
    for (let opening = this.awaited(file, language); opening; opening = this.awaited(file, language))
      await unlessReplaced(opening.done);

    const connection = this.connectionOf(language);
    const isSettled = !this.held.borrows(language) || (language === 'cljs' && this.cljs?.lifetime.alive);
    if (connection && (isSettled || !this.held.hasPortFileFor(language, file))) return connection;

    const search = this.openings.open('connecting', (opening) => this.find(opening, file, language));
    return (await unlessReplaced(search)) ?? this.connected(file, language);
  }

  /** The evaluator for a file. It is the one that `interrupt` stops. */
  async acquire(file: string): Promise<Evaluator> {
    this.active = undefined;
    const connection = await this.connected(file);
    await this.waiting?.done;
    if (
      this.languageOf(file) === 'cljs' &&
      connection.evaluator.language === 'clj' &&
      !this.cljs?.lifetime.alive
    )
      await this.whileWaiting('starting ClojureScript', useWatchedBuild(this, connection));
    const evaluator = this.current(file) ?? connection.evaluator;
    const held = this.held.live(this.languageOf(file));
    this.active = held && { held, evaluator };
    return evaluator;
  }

  /** Connects for the language of `file`, or with no file for both. */
  connect(address: Address, file?: string): Promise<Connection> {
    return this.openings.open('connecting', async (opening) => {
      this.openings.claim(opening, file === undefined ? undefined : this.languageOf(file));
      return this.adopt(opening, await opening.connector.connect(address), file);
    });
  }

  connectByPortFile(file: string): Promise<Connection> {
    const language = this.languageOf(file);
    return this.openings.open('connecting', async (opening) => {
      this.openings.claim(opening, language);
      const search = { file, language, root: this.project.root, connector: opening.connector };
      const { found, complaints } = await firstLivePortFile(search);
      if (!found) {
        const why = complaints.join(' ') || 'No .nrepl-port at or above this file.';
        throw new Problem(`${why} Give a port, or start a REPL with :CljJackIn.`);
      }
      if (complaints.length > 0) this.owner.warn(complaints.join(' '));
      opening.language = found.language;
      return this.adopt(opening, found.connection, file, { user: language });
    });
  }

  /** Starts a server for the language of its command. Evaluations wait while that is being chosen. */
  jackIn(choice: ServerCommand | Promise<ServerCommand>, file?: string): Promise<Connection> {
    return this.openings.open('starting', async (opening) => {
      const command = await choice;
      this.openings.claim(opening, command.language);
      // The old server may hold ports or files that the new one needs.
      const old = this.held.all.filter(
        ({ connection, language }) => connection.origin === 'launched' && opening.concerns(language),
      );
      for (const { connector } of old) this.openings.end(connector, 'The REPL was restarted.');
      await this.openings.serversGone();
      return this.adopt(opening, await launch(opening, command, this.owner), file);
    });
  }

  /** Ends the connections, and the servers that we started. The next evaluation starts afresh. */
  disconnect(reason = 'Disconnected.'): Promise<unknown> {
    this.queue.clear(reason);
    this.openings.callOff(reason);
    for (const { connector } of this.held.all) this.openings.end(connector, reason);
    this.held.clear();
    this.waiting = undefined;
    this.owner.changed();
    return this.openings.serversGone();
  }

  /** As `disconnect`, but waits only for the goodbyes to servers that live on. */
  leave(): Promise<unknown> {
    const found = this.connections.filter(({ origin }) => origin === 'found');
    void this.disconnect();
    return Promise.all(found.map(({ evaluator }) => evaluator.lifetime.over()));
  }

  async interrupt(): Promise<void> {
    if (!this.queue.busy) return this.owner.say('Nothing is running.');
    this.queue.stop();
    if (!this.active?.evaluator.lifetime.alive) return;
    const { evaluator, held } = this.active;
    if (evaluator.user.interrupt) return evaluator.user.interrupt();

    const { origin } = held.connection;
    if (origin !== 'builtin') {
      const remedy = origin === 'launched' ? ':CljJackIn! restarts it' : ':CljDisconnect leaves it';
      throw new Problem(`This REPL (${evaluator.name}) cannot be interrupted. The cell runs on; ${remedy}.`);
    }
    this.openings.end(held.connector, 'Interrupted.');
    this.owner.say('Interrupted: the built-in REPL restarts, and its definitions are gone.');
    await this.openings.open('starting', async (opening) => {
      opening.language = held.language;
      return this.adopt(opening, await opening.connector.builtin(this.project.root), undefined, {
        unasked: true,
      });
    });
  }

  /** Stops what runs by any means: a server that cannot be interrupted is left, or ended if it is ours. */
  async abort(reason: string): Promise<void> {
    this.queue.stop();
    if (!this.active) return;
    const { evaluator, held } = this.active;
    if (evaluator.user.interrupt) return evaluator.user.interrupt();
    this.openings.end(held.connector, reason);
    await this.openings.serversGone();
  }

  /** Shows `work` as progress, and has evaluations wait for it. */
  whileWaiting<T>(doing: string, work: Promise<T>): Promise<T> {
    const progress = progressOf(doing);
    const finished = work.finally(() => {
      if (this.waiting?.progress === progress) this.waiting = undefined;
      this.owner.changed();
    });
    this.waiting = { progress, done: finished.catch(() => undefined) };
    this.owner.changed();
    return finished;
  }

  /** An opening that a file must wait for: its own language's, or one that it may have to borrow. */
  private awaited(file: string, language: Language): Opening | undefined {
    const isProvided = () => this.held.live(language) || this.held.hasPortFileFor(language, file);
    return this.openings.all.find((opening) => opening.concerns(language) || !isProvided());
  }

  /** `user` is a language that must use the connection, even if it was made for the other. */
  private adopt(
    { connector, language }: Opening,
    connection: Connection,
    file = `${this.project.root}/any.clj`,
    { user, unasked }: { user?: Language; unasked?: boolean } = {},
  ): Connection {
    connector.throwIfEnded();
    const held = { connection, connector, language };
    const [before, cljsBefore] = [this.held.all, this.held.live('cljs')];
    this.held.add(held, file, !unasked);
    if (user) this.held.lend(held, user);
    for (const old of before)
      if (!this.held.all.includes(old)) this.openings.end(old.connector, 'The connection was replaced.');
    if (this.held.live('cljs') !== cljsBefore) {
      this.cljs?.lifetime.end('The connection was replaced.');
      this.cljc = 'clj';
    }

    if (connection.origin === 'builtin') this.owner.builtinStarted();
    else this.owner.say(greeting(connection));
    connection.evaluator.lifetime.onEnd((reason) => {
      if (!connector.ended) {
        // Work that is running on the other connection goes on.
        if (!this.active || this.active.held === held) this.queue.clear(reason);
        this.owner.warn(reason);
      }
      this.owner.changed();
    });
    return connection;
  }

  private async find(opening: Opening, file: string, language: Language): Promise<Connection> {
    const { project, owner, held, openings } = this;
    const connection = await choose(opening, file, language, { project, owner, held, openings });
    const other = held.live(otherThan(language));
    if (connection !== other?.connection)
      return this.adopt(opening, connection, file, { user: language, unasked: true });
    held.lend(other, language);
    return connection;
  }
}
