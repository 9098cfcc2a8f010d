/**
 * A batch is several forms that run in order on one session, and stop at the first that does not
 * succeed. A server that has the runtime namespace takes many forms in one request. Any other
 * gets its forms one by one.
 */
import type { EvalRequest, EvalResponse, Listener, Session } from './evaluation.ts';

/** A source file of ours that the REPL has loaded as a whole, or of which it has loaded a copy. */
export interface LoadedFile {
  readonly ns: string;
  /** Absolute, on our disk. */
  readonly path: string;
  /** Set if the server has its own copy, as in a container or a jar. `text` is what it loaded, if it can tell. */
  readonly copy?: { readonly text: string | undefined };
  /** The file was read at most this many ms ago. For one loaded before we connected, it is the server's age. */
  readonly age: number;
  /** Set for a hot reload. The user asked for that by saving, so what it loaded over is not put back. */
  readonly hot?: boolean;
}

/** What became of one form of a batch. */
export interface FormReport {
  readonly answer: EvalResponse;
  /** How long it ran, by the server's clock. */
  readonly ms?: number | undefined;
  /** The files that were loaded since the report before, also if this form failed. */
  readonly loaded?: readonly LoadedFile[] | undefined;
  /** The vars with a `:test` that it defined, as `ns/name`. */
  readonly tests?: readonly string[] | undefined;
}

export interface BatchListener {
  /** A form is about to run. Returns what hears its output. */
  started(index: number): Listener;
  finished(index: number, report: FormReport): void;
}

export interface BatchOptions {
  /** Namespaces whose every form has been run by now, so that `require` need not load their files. */
  readonly complete?: readonly string[];
  /** The batch ends after a form that made the REPL load the file of one of these namespaces. */
  readonly endAfterLoading?: readonly string[];
}

export interface RunningBatch {
  /** Resolves when no more of it will run. Rejects with a `Problem` when the connection drops. */
  readonly ended: Promise<void>;
  /** Leaves out a form, unless it has started. */
  skip(index: number): void;
  /** Starts no further form. It does not interrupt the one that runs. */
  stop(): void;
}

export type BatchRunner = (
  requests: readonly EvalRequest[],
  listener: BatchListener,
  options: BatchOptions,
) => RunningBatch;

/** For a session that cannot load the runtime namespace. It tells of no files and no tests. */
export function runOneByOne(
  session: Session,
  requests: readonly EvalRequest[],
  listener: BatchListener,
): RunningBatch {
  const skipped = new Set<number>();
  let stopped = false;
  const run = async () => {
    for (const [index, request] of requests.entries()) {
      if (stopped) return;
      if (skipped.has(index)) continue;
      const answer = await session.evaluate(request, listener.started(index));
      listener.finished(index, { answer });
      if (answer.state !== 'done') return;
    }
  };
  return {
    ended: run(),
    skip: (index) => void skipped.add(index),
    stop() {
      stopped = true;
    },
  };
}
