/**
 * All that we know of one REPL, put together: its history, the index of the files that it has, and the rules
 * that compare the two. It ends with the connection.
 */
import { AnalysisCache, type Code } from '../analysis/code.ts';
import { namespaceOf } from '../analysis/scope.ts';
import { inSlices } from '../analysis/slices.ts';
import type { Cell } from '../cells/cell.ts';
import { Declarations } from '../history/declarations.ts';
import { History, type Version } from '../history/history.ts';
import { Survey } from '../history/survey.ts';
import { readLintAs } from '../project/lint-as.ts';
import type { Project } from '../project/root.ts';
import type { Evaluator } from '../repl/evaluator.ts';
import type { CellInBook } from '../results/live-notebook.ts';
import type { Result } from '../results/result.ts';
import { type ProjectCell, ProjectIndex } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import type { Workspace } from '../workspace/workspace.ts';
import { isExperiment, Rules } from './rules.ts';
import { Staleness } from './staleness.ts';

export class ReplState {
  readonly analyses: AnalysisCache;
  readonly index: ProjectIndex;
  readonly history: History;
  readonly declarations: Declarations;
  readonly survey: Survey;
  readonly rules: Rules;
  readonly staleness: Staleness;
  /** The namespaces that `require` may now take for loaded, and of which the server has not heard yet. */
  readonly completed: string[] = [];
  /** For each namespace, when an `ns` form or a `require` last succeeded in it. */
  readonly lastImports = new Map<string, number>();
  /** The clock when a file last changed on the disk, or was written. */
  lastSave = 0;
  /** The versions of ours that a `require` has loaded a file over, in the order that they ran. They are to run again. */
  readonly undone: Version[] = [];
  /** For each version that the user was told is kept, the reason that was given. */
  readonly toldKept = new WeakMap<Version, string>();
  /** For each test that a cell has defined, that cell's code. */
  readonly testOrigins = new Map<string, Pick<Version, 'file' | 'code'>>();
  /** The last run of each test. */
  readonly lastTests = new Map<string, { readonly task: CellInBook; readonly result: Result }>();
  /** Whether the server has been asked what it had loaded before we came. */
  hasSyncedLoads = false;
  private clock = 0;
  /** For each namespace, the names that we defined in it. */
  private readonly defined = new Map<string, Set<string>>();

  constructor(
    readonly evaluator: Evaluator,
    readonly workspace: Workspace,
    readonly project: Project,
  ) {
    const changed = (names?: readonly string[]) => this.staleness.changed(names);
    this.analyses = new AnalysisCache(
      evaluator.features ?? [`:${evaluator.language}`],
      readLintAs(project.root),
    );
    this.index = new ProjectIndex(this.analyses, changed);
    this.history = new History(this.index, changed);
    this.declarations = new Declarations(this.analyses, this.history);
    this.survey = new Survey(evaluator.runtime, this, () => {
      changed();
      workspace.recheck();
    });
    this.rules = new Rules(this.index, this.history, this.survey);
    this.staleness = new Staleness(this.rules);
    evaluator.lifetime.onEnd(
      workspace.onChange((file, onDisk) => {
        if (file) this.index.edited(file);
        if (onDisk) this.lastSave = this.clock;
      }),
    );
  }

  /** The types of file that the REPL's `require` looks for, in order. */
  get fileTypes(): string[] {
    const { features = [], language } = this.evaluator;
    if (features.includes(':bb')) return ['.bb', '.clj', '.cljc'];
    return language === 'clj' ? ['.clj', '.cljc'] : ['.cljs', '.cljc', '.clj'];
  }

  /** Notes that the REPL has all of a file, so that `require` need not load it any more. */
  noteWhole(file: SourceFile): void {
    this.history.ofFile(file).hasRunAll = true;
    this.completed.push(...this.declarations.runFrom(file));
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

  /** A code cell of a file as it is now. Where the disk beats its buffer, it is the disk's cell with the same code. */
  cellAt(file: SourceFile, shown: Cell): ProjectCell | undefined {
    const isBehind =
      file.buffer && !file.open && !file.book.notebook.blocks.some((block) => block === shown.home);
    const cell = isBehind ? file.book.notebook.cells.find(({ text }) => text === shown.text) : shown;
    if (cell) this.follow(file, file.book.namespaceOf(cell));
    return cell && this.index.of(file).find(cell);
  }

  /** Some code as it would be in a namespace of a file. `cell` saves analysing it again. */
  codeIn(file: SourceFile, ns: string, text: string, cell?: Cell): Code {
    this.follow(file, ns);
    return this.analyses.codeOf(cell?.code === text ? cell : text, this.index.of(file).scopeOf(ns));
  }

  /** Whether the code of a top-level cell has run, from a buffer or by a load, and nothing has since in its place. */
  hasRun({ file, code }: ProjectCell): boolean {
    const [name] = code.provides;
    if (name === undefined) return this.history.ofFile(file).isInForce(code);
    const isSame = (version: Version | undefined) =>
      version && !version.unseen && version.code.analysis.body === code.analysis.body;
    return this.history.of(name).some(({ version }) => isSame(version));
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
    const { kind, once, defines } = code.analysis;
    const ofFile = this.history.ofFile(file);
    if (!version.unseen && (origin === 'top' || kind === 'import')) {
      ofFile.hasRunSome = true;
      if (defines.length === 0) ofFile.ran(code, this.index.of(file).blocks);
    }
    if (kind === 'import') this.lastImports.set(code.scope.ns, clock);
    const [first] = code.provides;
    const held = first === undefined ? undefined : this.history.current(first);
    if (held && once && !redefined) return held;
    this.survey.note(version);
    if (first === undefined) return undefined;

    const names = this.defined.get(code.scope.ns) ?? new Set();
    this.defined.set(code.scope.ns, names);
    for (const name of code.provides) for (const set of [names, ofFile.names]) set.add(name);
    if (held && !version.unseen && this.isRepeat(version, held)) {
      Object.assign(held, { code, text: version.text, line: version.line });
      return held;
    }
    const hasNewVar = code.defines.some((name) => !this.history.current(name));
    this.declarations.noteChange(code.scope.ns, clock, hasNewVar);
    this.history.define(version);
    return version;
  }

  /** Calls `noteLoads`, and finds which of our versions in some namespaces those loads have undone. */
  whileLoading(namespaces: readonly string[], noteLoads: () => void): void {
    const ours = namespaces.flatMap((ns) => [...(this.defined.get(ns) ?? [])]);
    const before = new Map(ours.map((name) => [name, this.history.current(name)]));
    noteLoads();
    if (before.size > 0) this.catchUp();
    const undone = [...before].flatMap(([name, version]) =>
      version && this.isUndone(name, version) ? version : [],
    );
    this.undone.push(...[...new Set(undone)].sort((a, b) => a.clock - b.clock));
  }

  /** Whether a load has put other code in the place of a version, and that is not just the user's newer text. */
  private isUndone(name: string, version: Version): boolean {
    const now = this.history.current(name);
    if (!now || version.order !== undefined || this.rules.same(now.code, version.code)) return false;
    return isExperiment(version) || version.origin === 'loose' || !this.rules.cellOf(now);
  }

  /** Whether a run only gave the REPL the function that it had. */
  private isRepeat({ code, file, origin, occurrence }: Version, held: Version): boolean {
    if (held.unseen || held.file !== file || held.origin !== origin || held.occurrence !== occurrence)
      return false;
    if (code.analysis.kind !== 'function' || code.analysis.body !== held.code.analysis.body) return false;
    this.catchUp();
    const isWhole = code.provides.every((name) => this.history.current(name) === held);
    return isWhole && this.rules.isSameFunction(code, held.code) && !this.staleness.flawOf(held);
  }
}

const states = new WeakMap<Evaluator, ReplState>();

export function stateOf(evaluator: Evaluator, workspace: Workspace, project: Project): ReplState {
  const state = states.get(evaluator) ?? new ReplState(evaluator, workspace, project);
  states.set(evaluator, state);
  return state;
}
