/** Looks into the values that a REPL keeps, through `runtime/inspect/inspect.cljc`. No cell runs again for it. */
import { Problem } from '../../problem.ts';
import type { PrintedValue, Runtime } from '../evaluation.ts';
import type { Tree } from './tree.ts';

/** A value in a REPL: one that it keeps by `id`, or one at a `path` under a `root` of the view with that id. */
export interface LivePlace {
  readonly runtime: Runtime;
  readonly id: number;
  readonly root?: number;
  readonly path?: readonly number[];
}

export interface RootedTree {
  readonly root: number;
  readonly tree: Tree;
}

/** A field, a getter's answer, or metadata. */
export interface NamedTree extends RootedTree {
  readonly name: string;
  /** The message of what a getter threw. The tree is then the exception. */
  readonly error?: string | null;
}

export interface PageRange {
  readonly from: number;
  readonly shown: number;
  readonly more: boolean;
  /** Not known for a lazy sequence until its end has been seen. */
  readonly total: number | null;
  readonly unit: string;
}

interface ViewReply {
  readonly id: number;
  /** The references that lead to the value, outermost first: `#'user/state`, `atom`. */
  readonly via: readonly string[];
  /** Its class, unless it is plain data. */
  readonly type: string | null;
  readonly datafied: boolean;
  readonly navigated?: boolean;
  readonly note: string | null;
  readonly data: RootedTree | null;
  readonly page: PageRange | null;
  readonly extras: readonly NamedTree[];
  readonly fields?: readonly NamedTree[];
  /** How many fields could not be read, and how many were too many to list. */
  readonly closed?: number;
  readonly unlisted?: number;
  readonly getters?: readonly string[];
}

/** What the REPL showed of a value at one moment. It keeps all that is in it until `release`. */
export interface LiveView extends ViewReply {
  readonly runtime: Runtime;
  /** The length of the value's printed text, if that was whole. */
  readonly size: number;
  /** The answers of the getters that have been called. */
  readonly called: Map<string, NamedTree>;
}

/** Printing millions of characters may take longer than other questions. */
const PRINT_TIMEOUT_MS = 30_000;

export const placeOf = ({ runtime, id }: PrintedValue): LivePlace | undefined =>
  runtime && id !== undefined ? { runtime, id } : undefined;

/** The value that a view is of. */
export const subjectOf = ({ runtime, id }: LiveView): LivePlace => ({ runtime, id, root: 0, path: [] });

async function ask<T>(
  { runtime, id, root, path }: LivePlace,
  name: string,
  args: object,
  timeout?: number,
): Promise<T> {
  if (!runtime.lifetime.alive) throw new Problem('Its REPL is gone.');
  return runtime.call<T>(`inspect/${name}`, { id, root, path, ...args }, timeout ? { timeout } : {});
}

const viewOf = (reply: ViewReply, runtime: Runtime, size: number): LiveView => ({
  ...reply,
  runtime,
  size,
  called: new Map(),
});

interface ViewOptions {
  /** The length of the value's printed text, if that is whole; else 0. */
  readonly size: number;
  /** Gives nothing for a number or the like, unless `nav` leads from it to another value. */
  readonly unlessPlain?: boolean | undefined;
  /** Lists it by its rows, in whichever of Kindly's or Clerk's shapes it has them. */
  readonly table?: boolean;
}

export async function openView(
  place: LivePlace,
  { size, unlessPlain, table }: ViewOptions,
): Promise<LiveView | undefined> {
  const reply = await ask<ViewReply | null>(place, 'open', { size, table, 'unless-plain': unlessPlain });
  return reply ? viewOf(reply, place.runtime, reply.navigated ? 0 : size) : undefined;
}

/** The same value as it is now, from the index `from` on. */
export async function reopenView(
  { runtime, id, size, navigated = false }: LiveView,
  from: number,
): Promise<LiveView> {
  const reply = await ask<ViewReply>({ runtime, id }, 'reopen', { from, size });
  return viewOf({ ...reply, navigated }, runtime, size);
}

export async function callGetters(
  { runtime, id, called }: LiveView,
  names: readonly string[],
): Promise<void> {
  for (const answer of await ask<NamedTree[]>({ runtime, id }, 'call-getters', { names }))
    called.set(answer.name, answer);
}

export const releaseView = ({ runtime, id }: LiveView): void => runtime.release(id);

/** Prints a value, or a var's value, whatever the user's print settings. It is cut after `most` characters. */
export const printWhole = (place: LivePlace, most: number): Promise<PrintedValue> =>
  ask(place, 'print-whole', { most }, PRINT_TIMEOUT_MS);

/** Puts a value in a var, and returns the var as it prints. */
export async function bindVar(place: LivePlace, ns: string, name: string): Promise<string> {
  const reply = await ask<{ var?: string; taken?: string }>(place, 'bind', { ns, name });
  if (!reply.var) throw new Problem(`${name} already means ${reply.taken}. Choose another name.`);
  return reply.var;
}
