/**
 * What a REPL has of one file. A definition is known by its name, but a top-level expression has only its
 * place. So the expressions that are in force are kept in file order, and one that runs pushes out those
 * that stood in its place: between the same neighbours, and no longer in the text.
 */
import type { Code } from '../analysis/code.ts';
import type { IndexedBlock } from '../analysis/file-index.ts';
import type { Anchor } from '../cells/anchors.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import type { Load } from './load.ts';

type Blocks = readonly IndexedBlock<SourceFile>[];

const keyOf = ({ scope, analysis }: Code): string => `${scope.ns} ${analysis.body}`;

const PAUSE_MS = 50;

const knownKeys = new WeakMap<Blocks, readonly string[]>();

/** The top-level cells of some blocks that define no var by their text. */
function expressionsIn(blocks: Blocks): readonly string[] {
  const keys =
    knownKeys.get(blocks) ??
    blocks
      .flatMap((part) => (part.isDefinition ? [] : part.cells()))
      .filter(({ cell, code }) => cell.loaded && code.analysis.defines.length === 0)
      .map(({ code }) => keyOf(code));
  knownKeys.set(blocks, keys);
  return keys;
}

export class FileHistory {
  /** The names that we defined from it, cell by cell. */
  readonly names = new Set<string>();
  /** The cells that have succeeded. */
  readonly anchors = new WeakSet<Anchor>();
  /** Whether any of its top-level cells has run, and whether all have, at some time. */
  hasRunSome = false;
  hasRunAll = false;
  private latestLoad: Load | undefined;
  private inForce: { readonly order: string[]; readonly keys: Set<string> } | undefined;
  /** The expression that ran last, while its place has not been looked for. */
  private unplaced: { readonly key: string; readonly present: Blocks } | undefined;
  private timer: NodeJS.Timeout | undefined;

  get load(): Load | undefined {
    return this.latestLoad;
  }

  /** Whether the REPL has, or once had, the whole of it. */
  get isWhole(): boolean {
    return this.latestLoad !== undefined || this.hasRunAll;
  }

  /** Whether the REPL has nothing of it. */
  get isMissing(): boolean {
    return !this.latestLoad && !this.hasRunSome;
  }

  loaded(load: Load): void {
    this.latestLoad = load;
    this.inForce = undefined;
    this.unplaced = undefined;
  }

  isInForce(expression: Code): boolean {
    this.place();
    return this.expressions().keys.has(keyOf(expression));
  }

  /** Notes that an expression has run. `present` are the file's blocks, or those that are no function. */
  ran(expression: Code, present: Blocks): void {
    this.place();
    this.unplaced = { key: keyOf(expression), present };
    // Finding its place reads the file's other expressions, and its result should not wait for that.
    this.timer ??= setTimeout(() => this.place(), PAUSE_MS).unref();
    this.timer.refresh();
  }

  private place(): void {
    if (this.unplaced) this.insert(this.unplaced.key, this.unplaced.present);
    this.unplaced = undefined;
  }

  private insert(key: string, present: Blocks): void {
    const { order, keys } = this.expressions();
    if (keys.has(key)) return;

    const written = order.length > 0 ? expressionsIn(present) : [];
    const at = written.indexOf(key);
    const above = written.findLast((other, index) => index < at && keys.has(other));
    const from = at < 0 ? order.length : order.lastIndexOf(above ?? '') + 1;
    const below = from < order.length && written.find((other, index) => index > at && keys.has(other));
    const to = below ? Math.max(from, order.indexOf(below)) : order.length;
    const replaced = order.slice(from, to).filter((other) => !written.includes(other));
    order.splice(from, to - from, ...order.slice(from, to).filter((other) => !replaced.includes(other)), key);
    for (const other of replaced) keys.delete(other);
    keys.add(key);
  }

  private expressions() {
    const load = this.latestLoad;
    if (this.inForce) return this.inForce;
    const order = load?.text === undefined ? [] : [...expressionsIn(load.blocks)];
    this.inForce = { order, keys: new Set(order) };
    return this.inForce;
  }
}
