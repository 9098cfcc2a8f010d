/**
 * Which version of each definition a REPL has, and has had. Time is a clock that goes up with each cell
 * that runs. A file that the REPL loaded by itself is only noted, with the text that it had then; its
 * definitions become versions when someone first asks for them.
 */
import { type Code, isAddition } from '../analysis/code.ts';
import type { IndexedBlock } from '../analysis/file-index.ts';
import { mayAdd } from '../analysis/quick-scan.ts';
import { namespaceOf } from '../analysis/scope.ts';
import { beforeCostlyStep, unsliced } from '../analysis/slices.ts';
import { Notebook } from '../cells/notebook.ts';
import type { ProjectCell, ProjectIndex } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';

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

/** One time that the REPL loaded a whole file. */
export class Load {
  private seen: { readonly text: string | undefined } | undefined;
  /** Its blocks, once they are indexed. For a text that we never saw, the present ones stand in. */
  blocks: readonly IndexedBlock<SourceFile>[] | undefined;
  readonly byName = new Map<string, number[]>();
  readonly versions = new Map<ProjectCell, Version>();

  constructor(
    readonly file: SourceFile,
    readonly clock: number,
    /** The earliest time at which the REPL may have read the file. */
    private readonly readAfter: number,
  ) {}

  /** The text that the REPL loaded. Undefined if the file was saved again before we read it. */
  get text(): string | undefined {
    if (!this.seen) beforeCostlyStep();
    this.seen ??= { text: this.file.savedSince(this.readAfter) };
    return this.seen.text;
  }
}

/** Past this many changes of one name, the older ones are merged. */
const MAX_CHANGES = 64;
const MAX_LOADS = 4;
const NO_CHANGES: readonly VersionChange[] = [];

export class History {
  /** The names that have been removed, or were macros or types and have been defined again. */
  readonly reshaped = new Set<string>();
  private readonly changes = new Map<string, VersionChange[]>();
  private readonly additions = new Map<string, Set<string>>();
  private readonly loads = new Map<string, Load[]>();
  private readonly latestLoads = new Map<SourceFile, Load>();
  /** Loads that have not been searched for methods and specs. */
  private readonly unsearched = new Set<Load>();

  constructor(
    private readonly index: ProjectIndex,
    /** Hears which names have changed; nothing if any may have. */
    private readonly changed: (names?: readonly string[]) => void,
  ) {}

  loaded(load: Load, ns: string): void {
    const others = this.loads.get(ns) ?? [];
    this.loads.set(ns, [...others.slice(1 - MAX_LOADS), load]);
    this.latestLoads.set(load.file, load);
    this.unsearched.add(load);
    this.changed();
  }

  loadOf(file: SourceFile): Load | undefined {
    return this.latestLoads.get(file);
  }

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
        for (const [at, part] of this.blocksOf(load).entries()) if (part.adds) this.takeBlock(load, at);
      }
      this.unsearched.delete(load);
    }
  }

  /** All that has become of a name, oldest first. */
  of(name: string): readonly VersionChange[] {
    for (const load of isAddition(name) ? [] : (this.loads.get(namespaceOf(name)) ?? [])) {
      this.blocksOf(load);
      for (const at of load.byName.get(name) ?? []) this.takeBlock(load, at);
    }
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

  blocksOf(load: Load): readonly IndexedBlock<SourceFile>[] {
    if (load.blocks) return load.blocks;
    const { file, text } = load;
    beforeCostlyStep();
    const isPresent = text === undefined || text === file.text;
    const { blocks } = isPresent
      ? this.index.of(file)
      : this.index.ofOldText(file, new Notebook(text.split('\n')));
    for (const [at, { names }] of blocks.entries())
      for (const name of names) load.byName.set(name, (load.byName.get(name) ?? []).concat(at));
    load.blocks = blocks;
    return blocks;
  }

  /** Every name that a file may ever have defined by being loaded. */
  loadedNames(file: SourceFile): string[] {
    const loads = [...this.loads.values()].flat().filter((load) => load.file === file);
    return loads.flatMap((load) => this.blocksOf(load).flatMap(({ names }) => names));
  }

  /** Files that were loaded together came in the order of their requires. That matters only to a name that is defined more than once. */
  private isBefore({ clock, version }: VersionChange, moment: Moment, isRedefined: boolean): boolean {
    if (clock !== moment.clock || !version) return clock < moment.clock;
    if (version.file === moment.file) return (version.order ?? 0) < (moment.order ?? 0);
    return !(isRedefined && this.index.loads(version.file, moment.file));
  }

  private takeBlock(load: Load, at: number): void {
    const { file, clock, versions, blocks = [], byName } = load;
    const row = blocks[at]?.block.row ?? 0;
    for (const [index, found] of (blocks[at]?.cells() ?? []).entries()) {
      const { cell, code } = found;
      const [first] = code.provides;
      if (first === undefined || !cell.loaded || versions.has(found)) continue;
      const twins = (byName.get(first) ?? [])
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
        occurrence: twins.indexOf(found),
        unseen: load.text === undefined,
      };
      versions.set(found, version);
      // Loading leaves a `defonce` or a `defmulti` as it was.
      const before = this.changes.get(first)?.findLast((change) => change.clock < clock)?.version;
      if (!(code.analysis.once && before)) this.insertAll(version);
    }
  }

  private insertAll(version: Version): void {
    for (const name of version.code.provides) this.insert(name, { clock: version.clock, version });
    for (const { name, to } of version.code.additions)
      for (const target of to)
        this.additions.set(target, (this.additions.get(target) ?? new Set()).add(name));
  }

  private insert(name: string, change: VersionChange): void {
    const before = this.changes.get(name) ?? [];
    if (!change.version || before.at(-1)?.version?.code.analysis.compiledIn) this.reshaped.add(name);
    const { version } = change;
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
