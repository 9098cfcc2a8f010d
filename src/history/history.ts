/**
 * What a REPL holds, and has held. Time is a clock that goes up with each cell that runs, and with each
 * group of files that is loaded. The state has this shape:
 *
 *     changes     shop.price/vat        [{clock 3, version}, {clock 9, version}]     oldest first
 *                 shop.price/fee        [{clock 3, version}, {clock 12, removed}]
 *                 shop.price/area :box  [{clock 3, version}]                         a method has a name too
 *     additions   shop.price/area       #{"shop.price/area :box"}                    what was ever added to a name
 *     loads       shop.price            [{file, clock 3, text}]                      the last few
 *     files       src/shop/price.clj    {latest load, names run from it, expressions in force}
 *
 * A version is a definition as the REPL got it. A file that the REPL loaded by itself is only noted, with the
 * text that it had then; its definitions become versions when someone first asks for them.
 * declarations.ts has the `ns` forms, and survey.ts what only the REPL can say of its vars.
 */
import { type Code, isAddition } from '../analysis/code.ts';
import { mayAdd } from '../analysis/quick-scan.ts';
import { namespaceOf } from '../analysis/scope.ts';
import { unsliced } from '../analysis/slices.ts';
import type { ProjectCell, ProjectIndex } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import { FileHistory } from './file-history.ts';
import type { Load } from './load.ts';

/** When some code ran. The cells of files that were loaded together share a clock, and have an order in their file. */
export interface Moment {
  readonly clock: number;
  readonly file: SourceFile;
  readonly order?: number;
}

/** One run of code that defines something. */
export interface Version extends Moment {
  code: Code;
  /** The code as the REPL got it, and its first line. */
  text: string;
  line: number;
  /** Where it stood: at the top level, in a rich or discarded cell, or nowhere, as with `:CljEval`. */
  readonly origin: 'top' | 'rich' | 'loose';
  /** Among the cells of its file that have the same code, which one it was. */
  readonly occurrence: number;
  /** Whether we cannot tell what it put into the REPL: we never saw its code, or it failed halfway. */
  readonly unseen?: boolean;
}

/** What became of a name at some time. With no version, it was removed. */
export interface VersionChange {
  readonly clock: number;
  readonly version: Version | undefined;
}

/** Past this many changes of one name, the older ones are merged. */
const MAX_CHANGES = 64;
const MAX_LOADS = 4;
const NO_CHANGES: readonly VersionChange[] = [];

/** Whether code that was compiled with one definition may not fit another, though it only calls through the var. */
export const linksDifferently = ({ analysis: before }: Code, { analysis: after }: Code): boolean =>
  before.hints !== after.hints || (after.isPrivate && !before.isPrivate);

export class History {
  /** The names whose users may have to be compiled again: removed, or changed in what the compiler reads of them. */
  readonly reshaped = new Set<string>();
  private readonly changes = new Map<string, VersionChange[]>();
  private readonly additions = new Map<string, Set<string>>();
  private readonly loads = new Map<string, Load[]>();
  private readonly files = new Map<SourceFile, FileHistory>();
  /** The versions that have been made of each load's cells. */
  private readonly taken = new WeakMap<Load, Map<ProjectCell, Version>>();
  /** Loads that have not been searched for methods and specs. */
  private readonly unsearched = new Set<Load>();

  constructor(
    private readonly index: ProjectIndex,
    /** Hears which names have changed; nothing if any may have. */
    private readonly changed: (names?: readonly string[]) => void,
  ) {}

  ofFile(file: SourceFile): FileHistory {
    const found = this.files.get(file) ?? new FileHistory();
    this.files.set(file, found);
    return found;
  }

  loaded(load: Load): void {
    const all = [...(this.loads.get(load.ns) ?? []), load];
    const dropped = all.filter(({ file }) => file === load.file).at(-1 - MAX_LOADS);
    this.loads.set(
      load.ns,
      all.filter((other) => other !== dropped),
    );
    this.ofFile(load.file).loaded(load);
    this.unsearched.add(load);
    this.changed();
  }

  /** Notes a version under all its names. It may be given again, once more of them are known. */
  define(version: Version): void {
    const { provides, additions } = version.code;
    this.insertAll(version);
    this.changed([...provides, ...additions.flatMap(({ to }) => to)]);
  }

  remove(name: string, clock: number): void {
    this.insert(name, { clock, version: undefined });
    this.changed([name]);
  }

  /** Finds the methods and specs of the files that were loaded, since they may add to any name. */
  catchUp(): void {
    for (const load of this.unsearched) {
      if (mayAdd(load.text ?? load.file.text)) {
        for (const [at, part] of load.blocks.entries()) if (part.adds) this.versionsIn(load, at);
      }
      this.unsearched.delete(load);
    }
  }

  /** All that has become of a name, oldest first. */
  of(name: string): readonly VersionChange[] {
    for (const load of isAddition(name) ? [] : (this.loads.get(namespaceOf(name)) ?? []))
      for (const at of load.blocksWith(name)) this.take(load, at);
    return this.changes.get(name) ?? NO_CHANGES;
  }

  current(name: string): Version | undefined {
    return this.of(name).at(-1)?.version;
  }

  at(name: string, moment: Moment): Version | undefined {
    const changes = this.of(name);
    return changes.findLast((change) => this.isBefore(change, moment, changes.length > 1))?.version;
  }

  since(name: string, moment: Moment): readonly VersionChange[] {
    const changes = this.of(name);
    return changes.filter((change) => !this.isBefore(change, moment, changes.length > 1));
  }

  /** The names of the methods, specs and fixtures that were ever added to a name. */
  additionsTo(name: string): Iterable<string> {
    return this.additions.get(name) ?? [];
  }

  /** Every name that a file may ever have defined, by being loaded or cell by cell. */
  namesFrom(file: SourceFile): Set<string> {
    const { load, names } = this.ofFile(file);
    const loads = (this.loads.get(load?.ns ?? '') ?? []).filter((other) => other.file === file);
    return new Set([...loads.flatMap(({ blocks }) => blocks.flatMap((part) => part.names)), ...names]);
  }

  /** The top-level cells of one block of a load, as versions. Some may define nothing that we know of. */
  versionsIn(load: Load, at: number): Version[] {
    const taken = this.take(load, at);
    return (load.blocks[at]?.cells() ?? []).flatMap((found) => taken.get(found) ?? []);
  }

  /** Files that were loaded together came in the order of their requires. That matters only to a name that is defined more than once. */
  private isBefore({ clock, version }: VersionChange, moment: Moment, isRedefined: boolean): boolean {
    if (clock !== moment.clock || !version) return clock < moment.clock;
    if (version.file === moment.file) return (version.order ?? 0) < (moment.order ?? 0);
    return !(isRedefined && this.index.loads(version.file, moment.file));
  }

  private take(load: Load, at: number): ReadonlyMap<ProjectCell, Version> {
    const { file, clock, blocks } = load;
    const taken = this.taken.get(load) ?? new Map<ProjectCell, Version>();
    this.taken.set(load, taken);
    const row = load.rowOf(at);
    for (const [index, found] of (blocks[at]?.cells() ?? []).entries()) {
      const { cell, code } = found;
      if (!cell.loaded || taken.has(found)) continue;
      const [first = ''] = code.provides;
      const twins = load
        .blocksWith(first)
        .flatMap((other) => blocks[other]?.cells() ?? [])
        .filter((other) => other.cell.loaded && other.code.analysis.body === code.analysis.body);
      const version: Version = {
        file,
        clock,
        order: at + index / (index + 1),
        code,
        text: cell.code,
        line: row + cell.home.text.slice(0, cell.codeStart).split('\n').length,
        origin: 'top',
        occurrence: Math.max(0, twins.indexOf(found)),
        unseen: load.text === undefined,
      };
      taken.set(found, version);
      // Loading leaves a `defonce` or a `defmulti` as it was.
      const before = this.changes.get(first)?.findLast((change) => change.clock < clock)?.version;
      if (!(code.analysis.once && before)) this.insertAll(version);
    }
    return taken;
  }

  private insertAll(version: Version): void {
    for (const name of version.code.provides) this.insert(name, { clock: version.clock, version });
    for (const { name, to } of version.code.additions)
      for (const target of to)
        this.additions.set(target, (this.additions.get(target) ?? new Set()).add(name));
  }

  private insert(name: string, change: VersionChange): void {
    const before = this.changes.get(name) ?? [];
    const { version } = change;
    if (version && before.some((other) => other.version === version)) return;
    const last = before.at(-1)?.version?.code;
    if (!version || (last && (last.compiledIn || linksDifferently(last, version.code))))
      this.reshaped.add(name);

    const isEarlier = (other: VersionChange) => !version || this.isBefore(other, version, true);
    const changes = before.toSpliced(unsliced(() => before.findLastIndex(isEarlier)) + 1, 0, change);
    const second = changes[1];
    if (second && changes.length > MAX_CHANGES) {
      // The first stays, as it says since when the var exists.
      const { clock, version } = second;
      changes.splice(1, 2, { clock, version: version && { ...version, unseen: true } });
    }
    this.changes.set(name, changes);
  }
}
