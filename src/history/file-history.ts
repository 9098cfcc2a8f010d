/**
 * What a REPL has of one file. A definition is known by its name, but a top-level expression has only its
 * place. So the expressions that are in force are kept in file order, and one that runs pushes out those
 * that stood in its place: between the same neighbours, and no longer in the text.
 */
import type { Code } from '../analysis/code.ts';
import type { IndexedBlock } from '../analysis/file-index.ts';
import { beforeCostlyStep, inSlices } from '../analysis/slices.ts';
import type { Anchor } from '../cells/anchors.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import type { Load } from './load.ts';

type Blocks = readonly IndexedBlock<SourceFile>[];

const keyOf = ({ scope, analysis }: Code): string => `${scope.ns} ${analysis.body}`;

const PAUSE_MS = 50;

/** For each block, and each list of them. */
const knownKeys = new WeakMap<Blocks[number] | Blocks, readonly string[]>();

function expressionsOf(part: Blocks[number]): readonly string[] {
  let keys = knownKeys.get(part);
  if (keys) return keys;
  keys = part
    .glance()
    .filter(({ cell, code }) => cell.loaded && code.analysis.defines.length === 0)
    .map(({ code }) => keyOf(code));
  knownKeys.set(part, keys);
  return keys;
}

/** The top-level cells of some blocks that define no var by their text. */
function expressionsIn(blocks: Blocks): readonly string[] {
  const known = knownKeys.get(blocks);
  if (known) return known;
  const keys: string[] = [];
  for (const part of blocks) if (!part.isDefinition && !part.isFunction) keys.push(...expressionsOf(part));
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
  /** The expressions that have run, in order, and whose places have not been looked for yet. */
  private unplaced: { readonly key: string; readonly present: Blocks }[] = [];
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
    this.unplaced = [];
  }

  isInForce(expression: Code): boolean {
    this.place();
    return this.expressions().keys.has(keyOf(expression));
  }

  /** Notes that an expression has run. `present` are the file's blocks. */
  ran(expression: Code, present: Blocks): void {
    this.unplaced.push({ key: keyOf(expression), present });
    // Finding its place reads the file's other expressions, and its result should not wait for that.
    this.timer ??= setTimeout(() => void inSlices(() => this.place()), PAUSE_MS).unref();
    this.timer.refresh();
  }

  private place(): void {
    for (let [next] = this.unplaced; next; [next] = this.unplaced) {
      beforeCostlyStep();
      this.insert(next.key, next.present);
      this.unplaced.shift();
    }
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
