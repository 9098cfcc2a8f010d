/**
 * Brings a REPL up to date: for some cells, or with the whole project. Running a plan can load files, and
 * so show more to do. So it plans again after it has run, until nothing new is left.
 */
import { isAddition } from '../analysis/code.ts';
import { labelOf } from '../analysis/scope.ts';
import type { Anchor } from '../cells/anchors.ts';
import type { Version } from '../history/history.ts';
import { goalsToComplete, halfRunFilesRequiredBy } from '../planning/half-run.ts';
import { findOutdated, heldFiles } from '../planning/outdated.ts';
import { type Goal, Plan } from '../planning/plan.ts';
import { firstStage } from '../planning/stages.ts';
import { namespaceFile, sourceFolders } from '../project/source-folders.ts';
import { findOldInstances } from '../repl/vars.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import { assertReadable } from '../workspace/readable.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import { removal } from './housekeeping.ts';
import type { Runner } from './runner.ts';
import { cellTask, type Task } from './task.ts';
import { UpdateReport } from './update-report.ts';

export type Deleted = readonly (readonly [name: string, version: Version])[];

/** What an update is out for. With `deleted`, those and all deleted definitions that the goals reach are removed. */
export interface Aim {
  readonly goals: readonly Goal[];
  readonly deleted?: Deleted;
}

export function taskOf({ file, cell }: ProjectCell, how: Pick<Task, 'skipsTests' | 'redefines'>): Task {
  const task = cellTask(file.book, cell);
  return { ...task, ...how, refusal: task.refusal ?? file.problem };
}

export class Updater {
  readonly report: UpdateReport;
  /** How often each cell has been run, so that planning comes to an end. */
  private readonly ran = new Map<Anchor, number>();
  private readonly completing = new Set<SourceFile>();
  private readonly instrumented = new Set<string>();
  private hasRemadeTypes = false;

  constructor(private readonly runner: Runner) {
    this.report = new UpdateReport(runner.state, (text) => runner.job.observer.log?.(text));
  }

  /** Runs some goals after what they need. They are asked for anew in each round. Resolves to whether all went well. */
  async reach(aimOf: () => readonly Goal[] | Aim): Promise<boolean> {
    const last = await this.runPlans(aimOf);
    if (last) await this.finish(last);
    // They may well be why it stopped.
    else if (!this.runner.stop.aborted) await this.noteOldInstances().catch(() => undefined);
    return last !== undefined;
  }

  /** Makes the REPL hold what a fresh load of all its files would, but for the state that it keeps. */
  reload(): Promise<boolean> {
    return this.reach(() => this.outdated());
  }

  /** What a reload would do, as far as can be told without running anything. */
  async preview(): Promise<{ plan: Plan; cells: ProjectCell[]; deleted: Deleted }> {
    return this.plan(() => this.outdated(), false);
  }

  /** Runs cells in order. Only those of `testing` have their tests run. */
  async run(
    cells: readonly ProjectCell[],
    reasonOf: (cell: ProjectCell) => string,
    testing: ReadonlySet<ProjectCell> = new Set(),
    redefines?: Task['redefines'],
  ): Promise<boolean> {
    const { survey, history } = this.runner.state;
    for (const { code } of cells) {
      for (const name of code.defines) if (survey.has(name, 'instrumented')) this.instrumented.add(name);
      this.hasRemadeTypes ||=
        code.compiledIn && !code.analysis.expands && code.defines.some((name) => history.current(name));
    }
    const tasks = new Map(
      cells.map((cell) => [taskOf(cell, { skipsTests: !testing.has(cell), redefines }), cell]),
    );
    const before = new Map(
      [...tasks.keys()].map((task) => [task, task.book.results.get(task.anchor as Anchor)]),
    );
    for (const { anchor } of tasks.keys())
      this.ran.set(anchor as Anchor, (this.ran.get(anchor as Anchor) ?? 0) + 1);
    const succeeded = await this.runner.run([...tasks.keys()]);
    const hasStarted = (task: Task) =>
      succeeded || task.book.results.get(task.anchor as Anchor) !== before.get(task);
    this.report.noteRuns(
      [...tasks].flatMap(([task, cell]) => (hasStarted(task) ? [[cell, reasonOf(cell)] as const] : [])),
    );
    return succeeded;
  }

  /** Methods go first, while their multimethods are there. */
  async remove(deleted: Deleted): Promise<void> {
    const { runner, report } = this;
    for (const [name, version] of deleted.toSorted(
      ([a], [b]) => Number(isAddition(b)) - Number(isAddition(a)),
    )) {
      const request = removal(runner.state, name, version);
      const owners = request ? [] : this.ownersOf(version);
      if (request) await runner.housekeep(request);
      // An extension cannot be taken back, but a protocol or a multimethod that is made anew has none.
      if (owners.length > 0)
        await this.run(owners, () => `${labelOf(name)} was deleted`, undefined, 'defmulti');
      const isRemoved = request !== undefined || owners.length > 0;
      if (isRemoved) runner.state.noteRemoval(name);
      report.noteRemoval(name, isRemoved);
    }
  }

  /** Resolves to the plan that had nothing left to run. Undefined if it stopped before that. */
  private async runPlans(aimOf: () => readonly Goal[] | Aim): Promise<Plan | undefined> {
    const { stop, state } = this.runner;
    const { report } = this;
    while (!stop.aborted) {
      const { plan, cells, deleted, testing } = await this.plan(aimOf, true);
      const removable = deleted.filter(
        ([name]) => !report.removed.has(name) && !report.irremovable.has(name),
      );
      const halfRun = await state.ask(() =>
        halfRunFilesRequiredBy(state, cells).find((file) => !this.completing.has(file)),
      );
      if (removable.length > 0) await this.remove(removable);
      else if (cells.length === 0) return plan;
      else if (halfRun) {
        this.completing.add(halfRun);
        if (!(await this.runPlans(() => goalsToComplete(state, halfRun)))) break;
        state.noteWhole(halfRun);
      } else {
        const stage = await state.ask(() => firstStage(state, plan, cells));
        if (!(await this.run(stage, (cell) => plan.runs.get(cell) ?? '', testing))) break;
      }
    }
    return undefined;
  }

  private isOutdatedAgain(name: string): boolean {
    const { history, staleness, rules } = this.runner.state;
    const held = history.current(name);
    return held !== undefined && !rules.holdsState(held.code) && staleness.flawOf(held) !== undefined;
  }

  private outdated(): Aim {
    assertReadable(heldFiles(this.runner.state), 'Nothing was reloaded.');
    return findOutdated(this.runner.state);
  }

  /** Plans, and asks the REPL which of the cells to run hold state right now. If that is news, it plans again. */
  private async plan(aimOf: () => readonly Goal[] | Aim, declaresFirst: boolean) {
    const { state } = this.runner;
    // A definition that an `ns` form needed has run early, and may be out of date again by its proper turn.
    const isNew = ({ file, cell, code }: ProjectCell) => {
      const runs = this.ran.get(file.book.anchors.find(cell) as Anchor) ?? 0;
      const name = code.provides[0];
      return runs === 0 || (runs === 1 && name !== undefined && this.isOutdatedAgain(name));
    };
    const planNow = () => {
      const aim = aimOf();
      const { goals, deleted } = 'goals' in aim ? aim : { goals: aim, deleted: undefined };
      const declarations = declaresFirst ? this.declarationsOf(goals).filter(({ cell }) => isNew(cell)) : [];
      const plan = new Plan(state, declarations.length > 0 ? declarations : goals);
      for (const file of this.unrequiredFiles(plan)) plan.addWhole(file, 'its file is not loaded');
      return {
        plan,
        cells: plan.inOrder().filter(isNew),
        deleted: deleted ? [...new Map([...plan.deleted, ...deleted])] : [],
        testing: new Set(goals.flatMap(({ cell, skipsTests }) => (skipsTests ? [] : cell))),
      };
    };

    await state.survey.ask();
    const planned = await state.ask(planNow);
    const defining = [...planned.cells, ...planned.plan.kept.keys()].filter(
      ({ code }) => code.defines.length > 0,
    );
    if (defining.length === 0) return planned;
    const { epoch } = state.staleness;
    await state.survey.ask([...new Set(defining.map(({ code }) => code.scope.ns))]);
    // The text may have been edited meanwhile, too.
    return state.ask(() => (state.staleness.epoch === epoch ? planned : planNow()));
  }

  /** The `ns` forms that the goals lack. They run first and alone, since they make the REPL load what they require. */
  private declarationsOf(goals: readonly Goal[]): Goal[] {
    const { state } = this.runner;
    const found = new Map<ProjectCell, string>();
    const seen = new Set<unknown>();
    for (const { file, cell } of goals.map((goal) => goal.cell)) {
      const own = file.book.notebook.declarationOf(cell);
      if (seen.size === seen.add(own ?? file).size) continue;
      const home = file.book.declaration(own);
      const declares = home?.cell.traits.declares;
      const declaration =
        home && declares?.by === 'ns' && state.cellAt(state.workspace.fileOf(home.book), home.cell);
      if (!declaration || (declaration.file !== file && state.history.ofFile(declaration.file).isMissing))
        continue;
      const about = [declaration.file, declares.name, home.cell.code] as const;
      if (!state.declarations.held(...about)) found.set(declaration, 'new');
      else if (state.declarations.mustRerun(...about))
        found.set(declaration, 'it or what it imports has changed');
    }
    return [...found].map(([cell, reason]) => ({ cell, reason, skipsTests: true }));
  }

  /** The project's files for namespaces that the goals name in full, and that nothing has required. */
  private unrequiredFiles({ unknownNamespaces }: Plan): SourceFile[] {
    const { state } = this.runner;
    const own = [...unknownNamespaces].filter((ns) => !/^(clojure|cljs|java|javax)\./.test(ns));
    const folders = own.length > 0 ? sourceFolders(state.project).all : [];
    return own.flatMap((ns) => {
      const path = namespaceFile(folders, ns, state.fileTypes);
      const file = path && state.workspace.at(path);
      if (file) state.follow(file, ns);
      return file || [];
    });
  }

  private ownersOf({ code }: Version): ProjectCell[] {
    const { rules } = this.runner.state;
    const targets = code.additions
      .flatMap(({ to }) => to)
      .flatMap((name) => rules.topLevel(name).at(-1) ?? []);
    return [...new Set(targets)].filter((cell) => cell.code.open && !rules.isKept(cell));
  }

  /** Notes in what the REPL still differs from the text, or from what the user had set up in it. */
  private async finish(plan: Plan): Promise<void> {
    const { report, instrumented } = this;
    const { survey, history } = this.runner.state;
    report.noteLeft(plan);
    if (instrumented.size > 0) {
      await survey.ask([
        ...new Set([...instrumented].map((name) => history.current(name)?.code.scope.ns ?? 'user')),
      ]);
      report.noteUninstrumented([...instrumented].filter((name) => !survey.has(name, 'instrumented')));
    }
    await this.noteOldInstances();
  }

  private async noteOldInstances(): Promise<void> {
    const { runtime } = this.runner.state.evaluator;
    if (this.hasRemadeTypes && runtime)
      this.report.noteOldInstances(await findOldInstances(runtime, await this.stateHolders()));
  }

  /** The vars that hold state by the REPL's word, and each `defonce`, whatever it holds. */
  private stateHolders(): Promise<string[]> {
    const { state } = this.runner;
    return state.ask(() => {
      const cells = heldFiles(state).flatMap((file) =>
        state.index.of(file).nonFunctions.flatMap((part) => part.cells()),
      );
      return cells.flatMap(({ code }) => (state.rules.holdsState(code) ? code.defines : []));
    });
  }
}
