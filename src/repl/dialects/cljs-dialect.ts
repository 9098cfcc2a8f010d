import type { ReplError } from '../evaluation.ts';
import type { Replies } from '../transport/nrepl-session.ts';
import type { Message } from '../transport/wire.ts';

/** An evaluation that failed, and what else it wrote on `err`. */
export interface Failure {
  readonly error: ReplError;
  readonly output: string;
}

/** A way to turn a session of a JVM nREPL into ClojureScript. */
export interface CljsDialect {
  /** The namespace that a server has if it speaks this. */
  readonly ns: string;
  name(build: string): string;
  /** The builds to choose from. `evaluate` runs Clojure on the server, and gives the printed value. */
  builds(evaluate: (code: string) => Promise<string>): Promise<string[]>;
  /** The builds that are running already, so that using one starts nothing. */
  watched(evaluate: (code: string) => Promise<string>): Promise<string[]>;
  /** What the user should know before a session starts. */
  readonly caution?: string;
  /** Code that switches the session that it runs in. */
  select(build: string): string;
  /** What each evaluation is sent with. */
  readonly options: Message;
  /** Code to run before the session is closed. */
  readonly quit?: string;
  failure(replies: Replies, code: string): Failure | undefined;
  /** Whether the session is back in Clojure. */
  hasLeft(replies: Replies, code: string): boolean;
}

/** The line with which ClojureScript opens its account of an exception. It holds only the type and a useless place. */
const HEADLINE =
  /^(?:Execution|Unexpected|Syntax) error(?: \(([^)]+)\))?(?: compiling| reading source)? at .*\)\.\n/m;

/** Takes apart what a failed evaluation wrote on `err`. Warnings come before the headline. */
export function readFailure(report: string): Failure {
  const headline = HEADLINE.exec(report);
  const message = headline && report.slice(headline.index + headline[0].length).trim();
  if (!headline || !message) return { error: { message: report.trim() }, output: '' };
  const output = report.slice(0, headline.index);
  return { error: { type: headline[1], message }, output: output.trim() === '' ? '' : output };
}
