import { stripVTControlCharacters } from 'node:util';
import { messageOf, Problem } from '../problem.ts';
import type { Project } from '../project/root.ts';
import { type Address, describeAddress } from './address.ts';
import type { Limits } from './evaluation.ts';
import { type Link, Linker } from './link.ts';
import type { Sink } from './nrepl.ts';
import { Queue } from './queue.ts';
import type { Language, Runtime } from './runtime.ts';
import type { Launch } from './server.ts';

/** Whoever the REPL works for: the editor, or the command line. */
export interface Patron {
  limits(): Limits;
  say(text: string): void;
  warn(text: string): void;
  /** Output that belongs to no cell. */
  readonly stray: Sink;
  /** What to do in a project that has no REPL running. Nothing means do not evaluate. */
  offer(project: Project): Promise<Launch | 'builtin' | undefined>;
  /** The status has changed. */
  changed(): void;
  /** The built-in REPL is up. */
  greetBuiltin(): void;
}

/** The one connection of a project: finding it, replacing it, and queueing work for it. */
export class ProjectRepl {
  readonly queue = new Queue();
  /** The ClojureScript session beside the Clojure one. */
  cljs: Runtime | undefined;
  /** Which of the two `.cljc` files use. */
  cljc: Language = 'clj';
  /** What is being waited for, and the last line that a starting server printed. */
  progress: { readonly doing: string; readonly since: number; detail: string } | undefined;
  private link: Link | undefined;
  /** The latest link, unless the user left it. While there is one, no other runtime steps in unasked. */
  private last: Link | undefined;
  private opening: Promise<Link> | undefined;
  private awaited: Promise<unknown> | undefined;
  private active: Runtime | undefined;
  private readonly linker: Linker;

  constructor(
    public project: Project,
    private readonly patron: Patron,
  ) {
    this.linker = new Linker(() => patron.limits(), patron.stray);
  }

  get connection(): Link | undefined {
    return this.link?.runtime.life.alive ? this.link : undefined;
  }

  /** Whether it had a connection, which dropped. */
  get wasLost(): boolean {
    return this.last !== undefined && !this.connection;
  }

  /** The runtime that a file would use now. Throws if the connection has none for its language. */
  current(file: string): Runtime | undefined {
    const main = this.connection?.runtime;
    const language = /\.cljs$/.test(file) ? 'cljs' : /\.cljc$/.test(file) ? this.cljc : 'clj';
    if (!main || language === 'clj' || main.language === 'cljs') return main;
    if (this.cljs?.life.alive) return this.cljs;
    throw new Problem(
      `This is ClojureScript, and the REPL is ${main.name}. Start a session with :CljSession cljs.`,
    );
  }

  /** The connection, found or started if there is none. */
  async connected(file: string): Promise<Link> {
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

  /** The runtime for a file. It is the one that `interrupt` stops. */
  async acquire(file: string): Promise<Runtime> {
    const { runtime } = await this.connected(file);
    await this.awaited;
    this.active = this.current(file) ?? runtime;
    return this.active;
  }

  connect(address: Address): Promise<Link> {
    return this.open('connecting', () => this.linker.connect(address));
  }

  connectByPortFile(file: string): Promise<Link> {
    return this.open('connecting', async () => {
      const { link, complaints } = await this.linker.byPortFile(file, this.project.root);
      if (link) return this.passedOver(complaints, link);
      throw new Problem(
        `${complaints.join(' ') || 'No .nrepl-port at or above this file.'} Give a port, or start a REPL with :CljJackIn.`,
      );
    });
  }

  jackIn(launch: Launch | Promise<Launch>): Promise<Link> {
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
    this.patron.changed();
    return gone;
  }

  async interrupt(): Promise<void> {
    if (!this.queue.busy) return this.patron.say('Nothing is running.');
    this.queue.stop();
    const runtime = this.active;
    if (this.opening || !runtime?.life.alive) return;
    if (runtime.user.interrupt) return runtime.user.interrupt();
    if (this.link?.origin !== 'builtin') {
      const remedy =
        this.link?.origin === 'launched' ? ':CljJackIn! restarts it' : ':CljDisconnect leaves it';
      throw new Problem(`This REPL (${runtime.name}) cannot be interrupted. The cell runs on; ${remedy}.`);
    }
    void this.drop('Interrupted.');
    this.patron.say('Interrupted: the built-in REPL restarts, and its definitions are gone.');
    await this.open('starting', () => this.linker.builtin(this.project.root));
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
    this.patron.changed();
    const finished = work.finally(() => {
      if (this.progress === progress) this.progress = undefined;
      this.patron.changed();
    });
    // A later turn, so that the caller has put the outcome in place.
    this.awaited = finished.catch(() => undefined).then(() => new Promise(setImmediate));
    return finished;
  }

  private drop(reason: string): Promise<unknown> {
    this.link = undefined;
    return this.linker.end(reason);
  }

  private open(doing: string, make: () => Promise<Link>): Promise<Link> {
    this.progress = { doing, since: Date.now(), detail: '' };
    const isLatest = () => this.opening === opening;
    const opening: Promise<Link> = make()
      .then((link) => {
        if (isLatest()) return this.adopt(link);
        link.runtime.life.end('Replaced.');
        throw new Problem('The connection was called off.');
      })
      .finally(() => {
        if (!isLatest()) return;
        this.opening = undefined;
        this.progress = undefined;
        this.patron.changed();
      });
    this.opening = opening;
    this.patron.changed();
    return opening;
  }

  private adopt(link: Link): Link {
    this.link = link;
    this.last = link;
    this.cljc = 'clj';
    void this.linker.end('The connection was replaced.', link);
    if (link.origin === 'builtin') this.patron.greetBuiltin();
    else {
      const notes = [link.note, !link.runtime.user.interrupt && 'It cannot be interrupted.'].filter(Boolean);
      const kind = link.protocol === 'nREPL' ? `${link.runtime.name} nREPL` : link.protocol;
      this.patron.say([`Connected to ${kind} on ${describeAddress(link.address)}.`, ...notes].join(' '));
    }
    link.runtime.life.onEnd((reason) => {
      if (this.link === link) {
        this.queue.clear(reason);
        this.patron.warn(reason);
      }
      this.patron.changed();
    });
    return link;
  }

  private launch(launch: Launch): Promise<Link> {
    const progress = { doing: `starting ${launch.name}`, since: Date.now(), detail: '' };
    this.progress = progress;
    this.patron.say(`Starting ${launch.name}...`);
    this.patron.changed();
    return this.linker.launch(launch, (_, text) => {
      progress.detail =
        stripVTControlCharacters(text)
          .trim()
          .split(/[\r\n]/)
          .at(-1) || progress.detail;
    });
  }

  private passedOver(complaints: readonly string[], link: Link): Link {
    if (complaints.length > 0) this.patron.warn(complaints.join(' '));
    return link;
  }

  private async find(file: string): Promise<Link> {
    const { root, tools } = this.project;
    const lost = this.last;
    const { link, complaints, tried } = await this.linker.byPortFile(file, root);
    if (link) return this.passedOver(complaints, link);
    if (lost?.origin === 'found' && !tried.includes(lost.address.port)) {
      const again = await this.linker
        .connect(lost.address)
        .catch((error) => void complaints.push(messageOf(error)));
      if (again) return again;
    }
    if (lost && lost.origin !== 'builtin' && tools.length === 0) {
      const why = complaints.join(' ') || 'The REPL is gone.';
      throw new Problem(`${why} Use :CljConnect or :CljJackIn, or :CljDisconnect for the built-in REPL.`);
    }
    const asks = tools.length > 0 && lost?.origin !== 'builtin';
    if (complaints.length > 0) this.patron.warn(complaints.join(' '));
    const choice = asks ? await this.patron.offer(this.project) : 'builtin';
    if (!choice) throw new Problem('No REPL. Start one with :CljJackIn, or use :CljConnect.');
    return choice === 'builtin' ? this.linker.builtin(root) : this.launch(choice);
  }
}
