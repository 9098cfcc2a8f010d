import type { Listener, Outcome } from './evaluation.ts';
import type { TestReport } from './runtime/test-report.ts';

/** A var with a `:test`. */
export interface TestVar {
  /** `ns/name`. */
  readonly name: string;
  /** Where the var's metadata says that it is. The file may be a whole path, or one on the class path. */
  readonly file: string | undefined;
  readonly line: number | undefined;
  /** For each keyword in the var's metadata, without its colon, whether its value is truthy. */
  readonly flags: Readonly<Record<string, boolean>>;
}

export interface TestListener {
  /** A test is about to run. Returns what hears its output. */
  started(name: string): Listener;
  /**
   * It may come again for a test, with a report that replaces the one before: a `:once` fixture or a
   * `test-ns-hook` can run a test twice, or assert after it.
   */
  finished(name: string, report: TestReport): void;
}

/** Runs `clojure.test` on a REPL. Neither function touches `*1`. */
export interface TestRunner {
  /** The tests that the REPL has in these namespaces, in the order of their lines. */
  list(namespaces: readonly string[]): Promise<TestVar[]>;
  /**
   * Runs tests on the user's session, each namespace inside its `:once` fixtures. A failed test does
   * not stop the others. The outcome is `done` unless the run itself broke off, as when a fixture throws.
   * Within a namespace the order is clojure.test's, unless it is to be that of the names.
   */
  run(names: readonly string[], listener: TestListener, inGivenOrder?: boolean): Promise<Outcome>;
}
