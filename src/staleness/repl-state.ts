/**
 * All that we know of one REPL: which files it has loaded, which cells it has run, and so which version
 * of each definition it holds. It ends with the connection.
 */
import { AnalysisCache, Code } from '../analysis/code.ts';
import { namespaceOf } from '../analysis/scope.ts';
import { inSlices } from '../analysis/slices.ts';
import type { Anchor } from '../cells/anchors.ts';
import type { Cell } from '../cells/cell.ts';
import { Declarations } from '../history/declarations.ts';
import { History, Load, type Version } from '../history/history.ts';
import { isExperiment, Versions } from '../history/versions.ts';
import { MAX_SOURCE_FILES } from '../project/source-folders.ts';
import type { LoadedFile } from '../repl/batch.ts';
import type { Evaluator } from '../repl/evaluator.ts';
import type { CellInBook } from '../results/live-notebook.ts';
import type { Result } from '../results/result.ts';
import { type ProjectCell, ProjectIndex } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import type { Workspace } from '../workspace/workspace.ts';
import { Staleness } from './staleness.ts';

/** Libraries that come as folders. Like jars, they never change. */
const LIBRARY = /[\\/](\.gitlibs|node_modules|\.nbb[\\/]\.cache)[\\/]/;

/** What has been run from one file, cell by cell. */
class FileRuns {
  /** The names that its cells defined. */
  readonly names = new Set<string>();
  /** Each top-level cell that succeeded, as its namespace and code. */
  readonly cells = new Set<string>();
  /** The cells that have succeeded, each with its latest run that did. */
  readonly anchors = new WeakMap<Anchor, Pick<Version, 'code' | 'clock'>>();
  /** Whether all its cells have run, at some time. */
  whole = false;
}

const keyOf = ({ scope, analysis }: Code): string => `${scope.ns} ${analysis.body}`;

export class ReplState {
  readonly analyses: AnalysisCache;
  readonly index: ProjectIndex;
  readonly history: History;
  readonly declarations: Declarations;
  readonly versions: Versions;
  readonly staleness: Staleness;
  /** The namespaces that `require` may now take for loaded, and of which the server has not heard yet. */
  readonly completed: string[] = [];
  /** For each namespace, when an `ns` form or a `require` last succeeded in it. */
  readonly lastImports = new Map<string, number>();
  /** The clock when a file last changed on the disk, or was written. */
  lastSave = 0;
  /** The versions of ours that a `require` has loaded a file over, in the order that they ran. They are to run again. */
  readonly undone: Version[] = [];
  /** For each test that a cell has defined, that cell's code. */
  readonly testOrigins = new Map<string, Pick<Version, 'file' | 'code'>>();
  /** The last run of each test. */
  readonly lastTests = new Map<string, { readonly task: CellInBook; readonly result: Result }>();
  /** Whether the server has been asked what it had loaded before we came. */
  hasSyncedLoads = false;
  private clock = 0;
  private readonly runs = new Map<SourceFile, FileRuns>();
  /** For each namespace, the names that we defined in it. */
  private readonly defined = new Map<string, Set<string>>();
  private warming: Promise<void> = Promise.resolve();

  constructor(
    readonly evaluator: Evaluator,
    readonly workspace: Workspace,
  ) {
    const changed = (names?: readonly string[]) => this.staleness.changed(names);
    this.analyses = new AnalysisCache(evaluator.features ?? [`:${evaluator.language}`]);
    this.index = new ProjectIndex(this.analyses, changed);
    this.history = new History(this.index, changed);
    this.declarations = new Declarations(this.analyses, this.history);
    this.versions = new Versions(this.index, this.history);
    this.staleness = new Staleness(this.versions);
    evaluator.lifetime.onEnd(
      workspace.onChange((file, onDisk) => {
        this.index.edited(file);
        if (onDisk) this.lastSave = this.clock;
      }),
    );
  }

  /** To be called before a question, so that the answer is of the present text. */
  catchUp(): void {
    this.index.catchUp();
    this.history.catchUp();
  }

  /** Answers a question in slices, with the text as it is at the end. */
  ask<T>(question: () => T): Promise<T> {
    return inSlices(() => {
      this.catchUp();
      return question();
    });
  }

  tick(): number {
    return ++this.clock;
  }

  /** Has the index follow a file, and with a fiddle its source. */
  follow(file: SourceFile, ns: string): void {
    const source = file.book.source?.();
    if (source) this.index.add(this.workspace.fileOf(source), file.book.defaultNamespace);
    this.index.add(file, ns);
  }

  /** A code cell of a file as it is now. */
  cellAt(file: SourceFile, cell: Cell): ProjectCell | undefined {
    this.follow(file, file.book.namespaceOf(cell));
    return this.index.of(file).find(cell);
  }

  /** Some code as it would be in a namespace of a file. `cell` saves analysing it again. */
  codeIn(file: SourceFile, ns: string, text: string, cell?: Cell): Code {
    this.follow(file, ns);
    const analysis = cell?.code === text ? this.analyses.ofCell(cell) : this.analyses.ofText(text);
    return new Code(analysis, this.index.of(file).scopeOf(ns));
  }

  runsIn(file: SourceFile): FileRuns {
    const runs = this.runs.get(file) ?? new FileRuns();
    this.runs.set(file, runs);
    return runs;
  }

  /** Whether the REPL has, or once had, the whole of a file. */
  isWhole(file: SourceFile): boolean {
    return this.history.loadOf(file) !== undefined || this.runs.get(file)?.whole === true;
  }

  /** Whether the REPL has nothing of a file. */
  lacks(file: SourceFile): boolean {
    return !this.history.loadOf(file) && !this.runs.get(file)?.cells.size;
  }

  /** Whether a top-level cell with this code has run, from a buffer or by a load. */
  hasRun({ file, cell, code }: ProjectCell): boolean {
    const load = this.history.loadOf(file);
    const last = this.runs.get(file)?.anchors.get(file.book.anchors.find(cell) as Anchor);
    if (last && last.clock > (load?.clock ?? 0)) return keyOf(last.code) === keyOf(code);
    if (this.runs.get(file)?.cells.has(keyOf(code))) return true;
    if (load?.text === undefined || !cell.loaded) return false;
    const blocks = this.history.blocksOf(load);
    if (blocks.some(({ block }) => block.text === cell.home.text)) return true;
    const isSame = (other: ProjectCell) => other.cell.loaded && keyOf(other.code) === keyOf(code);
    return blocks.some((part) => !part.isFunction && part.cells().some(isSame));
  }

  /** Notes that a var or a method has been taken out of the REPL. */
  noteRemoval(name: string): void {
    this.history.remove(name, this.tick());
    this.declarations.noteChange(namespaceOf(name), this.clock, false);
  }

  /** The namespaces in which a `require` could undo a definition that we ran. */
  get touchedNamespaces(): string[] {
    return [...this.defined.keys()];
  }

  /**
   * Notes code that has just run. Returns the version that the REPL holds for it, which is an older
   * one if running it changed nothing. `redefined` says that a `defonce` or `defmulti` was made to take effect.
   */
  noteRun(version: Version, redefined: boolean): Version | undefined {
    const { code, file, origin, clock } = version;
    const runs = this.runsIn(file);
    if (!version.unseen && (origin === 'top' || code.analysis.kind === 'import')) runs.cells.add(keyOf(code));
    if (code.analysis.kind === 'import') this.lastImports.set(code.scope.ns, clock);
    const [first] = code.provides;
    if (first === undefined) return undefined;

    const held = this.history.current(first);
    if (held && code.analysis.once && !redefined) return held;
    const names = this.defined.get(code.scope.ns) ?? new Set();
    this.defined.set(code.scope.ns, names);
    for (const name of code.provides) for (const set of [names, runs.names]) set.add(name);
    if (held && !version.unseen && this.isRepeat(version, held)) {
      Object.assign(held, { code, text: version.text, line: version.line });
      return held;
    }
    const hasNewVar = code.defines.some((name) => !this.history.current(name));
    this.declarations.noteChange(code.scope.ns, clock, hasNewVar);
    this.history.define(version);
    return version;
  }

  /** Notes a file that the REPL must have loaded at some time, with the text that the disk has now. */
  noteOldLoad(ns: string, file: SourceFile): void {
    const load = new Load(file, 0, Date.now());
    this.index.add(file, ns);
    this.history.loaded(load, ns);
    this.warm([load]);
  }

  /** Notes files that the REPL has just loaded. */
  noteLoads(loaded: readonly LoadedFile[]): void {
    const files = loaded.filter(({ path }) => !LIBRARY.test(path));
    if (files.length === 0) return;
    const ours = files.flatMap(({ ns }) => [...(this.defined.get(ns) ?? [])]);
    const before = new Map(ours.map((name) => [name, this.history.current(name)]));
    const [clock, now] = [this.tick(), Date.now()];
    const loads = files.flatMap(({ ns, path, age }) => {
      if (this.index.files.size >= MAX_SOURCE_FILES) {
        this.index.unfollowed.add(ns);
        return [];
      }
      const load = new Load(this.workspace.at(path), clock, now - age);
      this.workspace.look([load.file]);
      this.index.add(load.file, ns);
      this.history.loaded(load, ns);
      this.declarations.noteChange(ns, clock, true);
      return load;
    });
    this.warm(loads);

    if (before.size > 0) this.catchUp();
    const undone = [...before].flatMap(([name, version]) =>
      version && this.isUndone(name, version) ? version : [],
    );
    this.undone.push(...[...new Set(undone)].sort((a, b) => a.clock - b.clock));
  }

  /** Whether a load has put other code in the place of a version, and that is not just the user's newer text. */
  private isUndone(name: string, version: Version): boolean {
    const now = this.history.current(name);
    if (!now || version.order !== undefined || this.versions.same(now.code, version.code)) return false;
    return isExperiment(version) || version.origin === 'loose' || !this.versions.cellOf(now);
  }

  /** Whether a run only gave the REPL the function that it had. */
  private isRepeat({ code, file, origin, occurrence }: Version, held: Version): boolean {
    if (code.analysis.kind !== 'function' || code.analysis.once || held.unseen) return false;
    if (held.file !== file || held.origin !== origin || held.occurrence !== occurrence) return false;
    this.catchUp();
    const isWhole = code.provides.every((name) => this.history.current(name) === held);
    return isWhole && this.versions.same(held.code, code) && !this.staleness.ofVersion(held);
  }

  /** Reads loaded files before they can change, and then indexes them, so that no later command has to wait. */
  private warm(loads: readonly Load[]): void {
    const eachOf = (step: (load: Load) => unknown) => {
      let done = 0;
      return inSlices(() => {
        for (; done < loads.length && this.evaluator.lifetime.alive; done++) step(loads[done] as Load);
      });
    };
    const read = eachOf((load) => load.text);
    this.warming = Promise.all([read, this.warming]).then(() =>
      eachOf((load) => this.history.blocksOf(load)),
    );
  }
}

const states = new WeakMap<Evaluator, ReplState>();

export function stateOf(evaluator: Evaluator, workspace: Workspace): ReplState {
  const state = states.get(evaluator) ?? new ReplState(evaluator, workspace);
  states.set(evaluator, state);
  return state;
}
