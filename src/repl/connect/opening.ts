import { stripVTControlCharacters } from 'node:util';
import { Problem } from '../../problem.ts';
import type { Language } from '../evaluator.ts';
import type { ServerCommand } from '../launch/command.ts';
import type { Connection } from './connection.ts';
import type { Connector } from './connector.ts';

/** What is being waited for, and the last line that a starting server printed. */
export interface Progress {
  readonly doing: string;
  readonly since: number;
  detail: string;
}

export const progressOf = (doing: string): Progress => ({ doing, since: Date.now(), detail: '' });

class Replaced extends Problem {}

/** Gives nothing in place of a failure, if another opening has taken over. */
export const unlessReplaced = <T>(work: Promise<T>): Promise<T | undefined> =>
  work.catch((error) => (error instanceof Replaced ? undefined : Promise.reject(error)));

/** A connection in the making. */
export class Opening {
  /** The language that it is for. While that is not known, the files of both wait for it. */
  language: Language | undefined;
  progress: Progress;
  /** Whether it has come to starting a server. */
  launching = false;
  done: Promise<unknown> = Promise.resolve();
  /** Calls it off, in favour of a later one. */
  replace = () => {};
  readonly replaced = new Promise<never>((_, reject) => {
    this.replace = () => reject(new Replaced('The connection was called off.'));
  });

  constructor(
    readonly connector: Connector,
    doing: string,
  ) {
    this.progress = progressOf(doing);
  }

  /** Whether it may turn out to be the connection of a language. */
  concerns(language: Language | undefined): boolean {
    return !language || !this.language || this.language === language;
  }

  launch(command: ServerCommand): Promise<Connection> {
    const progress = progressOf(`starting ${command.name}`);
    this.progress = progress;
    this.launching = true;
    return this.connector.launch(command, (_, text) => {
      const lines = stripVTControlCharacters(text)
        .trim()
        .split(/[\r\n]/);
      progress.detail = lines.at(-1) || progress.detail;
    });
  }
}

/** The connections of a project that are being made, and its servers that are being ended. */
export class Openings {
  private readonly pending = new Set<Opening>();
  /** A promise for each server that we have ended, kept until its processes are gone. */
  private readonly ending = new Set<Promise<unknown>>();

  constructor(
    private readonly newConnector: () => Connector,
    private readonly changed: () => void,
  ) {}

  /** The connections that are still opening, oldest first. */
  get all(): Opening[] {
    return [...this.pending];
  }

  open(doing: string, make: (opening: Opening) => Promise<Connection>): Promise<Connection> {
    const opening = new Opening(this.newConnector(), doing);
    this.pending.add(opening);
    const done = Promise.race([make(opening), opening.replaced])
      .catch((error) => {
        this.end(opening.connector, 'The connection failed.');
        throw error;
      })
      .finally(() => {
        this.pending.delete(opening);
        this.changed();
      });
    opening.done = done;
    this.changed();
    return done;
  }

  /** Settles which language an opening is for, and calls off the earlier ones for that. */
  claim(opening: Opening, language: Language | undefined): void {
    opening.connector.throwIfEnded();
    opening.language = language;
    for (const earlier of this.pending) {
      if (earlier === opening) break;
      if (!earlier.concerns(language)) continue;
      earlier.replace();
      this.end(earlier.connector, 'The connection was replaced.');
    }
  }

  callOff(reason: string): void {
    for (const { connector } of this.all) this.end(connector, reason);
    this.pending.clear();
  }

  /** Ends a connection, open or not, and the server that was started for it. */
  end(connector: Connector, reason: string): void {
    const gone: Promise<unknown> = connector.end(reason).then(() => this.ending.delete(gone));
    this.ending.add(gone);
  }

  serversGone(): Promise<unknown> {
    return Promise.all(this.ending);
  }
}
