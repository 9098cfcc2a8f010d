import type { Replies } from '../transport/nrepl-session.ts';

/** A way to turn a session of a JVM nREPL into ClojureScript. */
export interface CljsDialect {
  /** The namespace that a server has if it speaks this. */
  readonly ns: string;
  name(build: string): string;
  readonly defaultBuild?: string;
  /** Code for a vector of the builds to choose from. */
  readonly listBuilds?: string;
  /** Code that switches the session that it runs in. */
  select(build: string): string;
  /** The text of the error, if the evaluation failed. */
  failure(replies: Replies): string | undefined;
  /** Whether the session is back in Clojure. */
  hasLeft(replies: Replies): boolean;
}
