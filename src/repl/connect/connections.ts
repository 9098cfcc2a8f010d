/**
 * Which connection each language uses in a project.
 *
 * A full-stack project has two servers: the application's nREPL for Clojure, and shadow-cljs for
 * ClojureScript. So each connection is made for one language. A language that has none of its own
 * borrows the other's, which is how one server does both.
 */
import { type PortFile, portFiles } from '../../project/port-files.ts';
import type { Language } from '../evaluator.ts';
import type { Connection } from './connection.ts';
import type { Connector } from './connector.ts';

export const otherThan = (language: Language): Language => (language === 'clj' ? 'cljs' : 'clj');

export interface HeldConnection {
  readonly connection: Connection;
  /** Ends it. */
  readonly connector: Connector;
  /** The language that it was made for. Nothing means both, whatever port files there are. */
  readonly language: Language | undefined;
}

export const isAlive = (held: HeldConnection | undefined): boolean =>
  held?.connection.evaluator.lifetime.alive === true;

export class Connections {
  /** A connection that has dropped stays here, so that no other kind of REPL steps in unasked. */
  private used: Partial<Record<Language, HeldConnection | undefined>> = {};
  /** The versions of the port files that have been tried. */
  private readonly tried = new Set<string>();

  /** The connections, each once, Clojure's first. */
  get all(): HeldConnection[] {
    return [...new Set([this.used.clj, this.used.cljs])].filter((held) => held !== undefined);
  }

  live(language: Language): HeldConnection | undefined {
    return isAlive(this.used[language]) ? this.used[language] : undefined;
  }

  lost(language: Language): HeldConnection | undefined {
    return this.live(language) ? undefined : this.used[language];
  }

  borrows(language: Language): boolean {
    return this.used[language]?.language === otherThan(language);
  }

  markTried({ version }: PortFile): void {
    this.tried.add(version);
  }

  wasTried({ version }: PortFile): boolean {
    return this.tried.has(version);
  }

  /** Whether the nearest port file may lead `language` to a server of its own. */
  hasPortFileFor(language: Language, file: string): boolean {
    const [nearest] = portFiles(file, language);
    const ports = this.all.filter(isAlive).map(({ connection }) => connection.address.port);
    return nearest?.language === language && !this.wasTried(nearest) && !ports.includes(nearest.port ?? 0);
  }

  lend(held: HeldConnection, borrower: Language): void {
    this.used[borrower] = held;
  }

  /**
   * Gives a new connection to its language, and to the other if that has nothing better. Port files
   * are looked for from `file`. `asked` says that the user chose it, so that a stopgap gives way.
   */
  add(held: HeldConnection, file: string, asked: boolean): void {
    const { language } = held;
    if (!language) {
      this.used = { clj: held, cljs: held };
      return;
    }
    const other = otherThan(language);
    const theirs = this.used[other];
    const wasBorrowing = theirs?.language === language;
    const isStopgap =
      theirs?.connection.origin === 'builtin' ||
      (other === 'clj' && theirs?.connection.evaluator.language === 'cljs');
    const isBackElsewhere = theirs === this.lost(language) && held.connection.origin === 'found';
    this.used[language] = held;
    if (!theirs || wasBorrowing || (asked && (isStopgap || isBackElsewhere)))
      this.used[other] = this.hasPortFileFor(other, file) ? undefined : held;
  }

  clear(): void {
    this.used = {};
    this.tried.clear();
  }
}
