/** The terms of one evaluation, whatever the server: what is asked, what can come back, and who hears it. */
import type { Lifetime } from './lifetime.ts';
import type { RichValue } from './values/rich-value.ts';

/** One form to evaluate. `line` and `column` are 1-based. */
export interface EvalRequest {
  readonly code: string;
  /** The namespace to evaluate in. Left out for an `ns` form, which makes its own. */
  readonly ns?: string | undefined;
  readonly file?: string | undefined;
  readonly line?: number;
  readonly column?: number;
  /** Set for code that the plugin runs on its own account, which must leave `*1` and `*e` alone. */
  readonly quiet?: boolean;
}

export interface PrintedValue {
  readonly text: string;
  /** Whether the print quota cut it short. */
  readonly cut: boolean;
  /** The id under which `runtime` keeps the live value. Both are left out if the server keeps none. */
  readonly id?: number | undefined;
  readonly runtime?: Runtime | undefined;
  /** How to show it, if it is marked with a kind. */
  readonly rich?: RichValue | undefined;
  /** Lets the server drop the value, if it keeps it. Called when its result goes. */
  release?(): void;
}

export interface Place {
  /** A path or a bare file name; left out when the server does not know it. */
  readonly file?: string | undefined;
  readonly line: number;
  readonly column?: number | undefined;
}

export interface Frame {
  /** `my.app/handle-request`, or `java.lang.Thread.run`. */
  readonly name: string;
  readonly ns?: string | undefined;
  readonly file?: string | undefined;
  readonly line?: number | undefined;
}

/** One exception of a chain. */
export interface ThrownError {
  readonly type?: string | undefined;
  readonly message: string;
  readonly data?: PrintedValue | undefined;
}

/** The root cause of a failure. */
export interface ReplError extends ThrownError {
  /** The exceptions that were thrown around it, outermost first. */
  readonly wrappers?: readonly ThrownError[] | undefined;
  /** Where the reader or the compiler stopped. */
  readonly place?: Place | undefined;
  /** Innermost first. */
  readonly frames?: readonly Frame[];
}

/** What a compiler has against code that it compiled all the same. */
export interface Warning {
  readonly message: string;
  readonly place?: Place | undefined;
}

export type Outcome =
  | {
      readonly state: 'done';
      readonly value: PrintedValue | undefined;
      readonly warnings?: readonly Warning[];
    }
  | { readonly state: 'failed'; readonly error: ReplError }
  | { readonly state: 'interrupted' };

/** What a server can answer. With `no-namespace`, nothing has run. */
export type EvalResponse = Outcome | { readonly state: 'no-namespace' };

export type Stream = 'out' | 'err';

export interface Listener {
  /** May be called long after the answer, by a thread or timer that the code started. */
  output(stream: Stream, text: string): void;
  /** A line for standard input, or nothing for end of file. */
  input(): Promise<string | undefined>;
}

export const SILENT: Listener = { output() {}, input: async () => undefined };

/** A context on a server that evaluates one form at a time. */
export interface Session {
  /** Rejects with a `Problem` when the connection drops. */
  evaluate(source: EvalRequest, listener: Listener): Promise<EvalResponse>;
  /** Left out where the server cannot be interrupted. */
  readonly interrupt?: (() => Promise<void>) | undefined;
}

export interface Tap {
  readonly value: PrintedValue;
  /** When it arrived, as `Date.now()`. */
  readonly time: number;
}

export interface CallListener extends Listener {
  /** Hears what the module passes to `core/emit!`, in order with its output. */
  event(data: unknown): void;
}

export type CallOutcome<T> =
  { readonly state: 'done'; readonly value: T } | Exclude<Outcome, { state: 'done' }>;

/**
 * Our own namespace on a server. A function is named `module/function`, where the module is a file in
 * `src/runtime/` that is loaded at its first call. It takes one argument, and JSON goes both ways.
 */
export interface Runtime {
  readonly platform: 'jvm' | 'bb' | 'nbb' | 'compiled';
  readonly lifetime: Lifetime;
  /** Calls a function on the tooling session. Rejects with a `Problem` if it throws or takes too long. */
  call<T>(name: string, argument?: unknown, options?: { readonly timeout?: number }): Promise<T>;
  /** Calls a function on the user's session, where it can be interrupted. It leaves `*1` and `*e` alone. */
  run<T>(name: string, argument: unknown, listener: CallListener): Promise<CallOutcome<T>>;
  /** Reads what `values/show` gave. */
  readValue(json: unknown): PrintedValue;
  /** Reads what `errors/describe` gave. */
  readError(json: unknown): ReplError;
  /** Lets the server drop a value, with the next request. */
  release(id: number): void;
  /** The last 1,000 values of `tap>`, oldest first. */
  readonly taps: readonly Tap[];
  /** Returns the way to stop listening. */
  onTap(listener: (tap: Tap) => void): () => void;
  /** Hears the word that a module sends, unasked, in a `signal` frame. */
  onSignal(listener: (word: string) => void): void;
}

export interface Limits {
  /** The most UTF-16 units that are printed of one value. */
  readonly quota: number;
  /** How long a server may take to answer anything but an evaluation, in ms. */
  readonly timeout: number;
}

export const DEFAULT_LIMITS: Limits = { quota: 1024 * 1024, timeout: 5000 };

export function printed(text: string, { quota }: Limits, cut = false): PrintedValue {
  if (text.length <= quota) return { text, cut };
  // A plain slice would keep the whole text in memory.
  return { text: Buffer.from(text.slice(0, quota)).toString(), cut: true };
}
