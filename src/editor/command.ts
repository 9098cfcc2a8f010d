import { Problem } from '../problem.ts';
import type { BytePosition, ByteRange, Position, Rows } from '../syntax/position.ts';
import type { NotebookBuffer } from './buffer.ts';
import type { Editor } from './editor.ts';

/** What a request is about. */
export interface Context {
  readonly editor: Editor;
  readonly buffer: NotebookBuffer;
  readonly cursor: Position;
}

export interface Call extends Context {
  readonly args: string;
  readonly bang: boolean;
  readonly cwd: string;
  readonly rows?: Rows;
  /** What the operator or Visual mode covered. */
  readonly selection?: ByteRange;
}

/** What `effects.lua` does to the current buffer. */
export interface Effect {
  /** `was` are the whole lines that it touches, as this process has them. */
  readonly edit?: {
    readonly range: ByteRange;
    readonly lines: readonly string[];
    readonly was: readonly string[];
  };
  readonly yank?: { readonly lines: readonly string[]; readonly linewise: boolean };
  readonly indent?: { readonly rows: readonly Rows[]; readonly blank?: number; readonly from_end: number };
  readonly cursor?: BytePosition;
  readonly insert?: boolean;
  readonly open?: string;
}

export interface Command {
  /** Neovim may be waiting: it gets an effect at once, and does not wait for a promise. */
  run(call: Call): Effect | undefined | Promise<unknown>;
  /** The candidates for its argument. */
  complete?(context: Context & { readonly lead: string; readonly line: string }): readonly string[];
}

/** A question whose answer Neovim waits for. Its parameters are those that the Lua side adds to the context. */
export type Query = (context: never) => unknown;

/** One feature's part in the plugin. */
export interface Feature {
  readonly commands?: Readonly<Record<string, Command>>;
  readonly queries?: Readonly<Record<string, Query>>;
  /** Called before each request but a motion. */
  prepare?(context: Context): void;
}

/** The entry of a table that an argument names. */
export function choose<T>(table: Readonly<Record<string, T>>, name: string, what: string): T {
  if (Object.hasOwn(table, name)) return table[name] as T;
  throw new Problem(
    `Unknown ${what} "${name}". There are: ${Object.keys(table).filter(Boolean).join(', ')}.`,
  );
}
