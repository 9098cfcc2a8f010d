import { stripVTControlCharacters } from 'node:util';
import { Problem } from '../problem.ts';
import type { Connection } from './connection.ts';
import type { Connector } from './connector.ts';
import type { Language } from './evaluator.ts';
import type { ServerCommand } from './launch/command.ts';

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
