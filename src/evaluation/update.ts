/**
 * Brings a REPL up to date: for some cells, or with the whole project. Running a plan can load files, and
 * so show more to do. Each of these therefore plans again after it has run, until nothing new is left.
 */
import { basename } from 'node:path';
import { reachable } from '../analysis/graph.ts';
import type { Anchor } from '../cells/anchors.ts';
import { count, Problem } from '../problem.ts';
import { namespaceFile, sourceFolders } from '../project/source-folders.ts';
import { isBalanced } from '../syntax/brackets.ts';
import type { Version } from './history.ts';
import { removal } from './housekeeping.ts';
import type { LiveNotebook } from './live-notebook.ts';
import { type Goal, Needs } from './needs.ts';
import { findOutdated, type Outdated } from './outdated.ts';
import type { ProjectCell } from './project-index.ts';
import { fileTypes } from './record.ts';
import { labelOf, Run } from './run.ts';
import type { Runner } from './runner.ts';
import type { SourceFile } from './source-file.ts';
import { usesOf } from './staleness.ts';
import { cellTask, type Task } from './task.ts';
import { callees } from './versions.ts';

/** `a`, `a and b`, `a, b, c and 4 more`. */
export function listOf(items: readonly string[]): string {
  const shown = items.length > 4 ? [...items.slice(0, 3), `${items.length - 3} more`] : items;
  return [shown.slice(0, -1).join(', '), shown.at(-1)].filter(Boolean).join(' and ');
}

const nameOf = ({ path }: SourceFile): string => basename(path ?? 'an unnamed buffer');

export class Update {
  /** What has been run, so that nothing runs twice. */
  private readonly ran = new Map<Anchor, SourceFile>();
  private readonly removed: string[] = [];
  private stuck: ReadonlySet<string> = new Set();
  private gone: ReadonlyMap<string, Version> = new Map();
  /** What a reload has found, beyond what its cells reach. */
  private outdated: Outdated | undefined;

  constructor(private readonly runner: Runner) {}

  get isIdle(): boolean {
    return this.ran.size + this.removed.length + this.stuck.size + this.gone.size === 0;
  }

  /** What it did outside a file, and what it could not do. Empty if there is nothing to tell. */
  summary(except?: SourceFile): string {
    const files = [...this.ran.values()].filter((file) => file !== except);
    const labels = (names: Iterable<string>) => listOf([...names].map((name) => labelOf(name)));
    return [
      files.length > 0 && `Ran ${count(files.length, 'form')} in ${listOf([...new Set(files)].map(nameOf))}.`,
      this.removed.length > 0 && `Removed ${labels(this.removed)}.`,
      this.gone.size > 0 && `The REPL still has ${labels(this.gone.keys())}. :CljReload removes what is deleted.`,
      this.stuck.size > 0 && `Kept the old ${labels(this.stuck)}: :CljCellEval! redefines a defonce.`,
    ]
      .filter(Boolean)
      .join(' ');
  }

  /**
   * Runs what some goals need, and with `includes` the goals among it. They are asked for anew in each round.
   * Resolves to whether all went well.
   */
  async reach(goalsOf: () => readonly Goal[], how: { includes?: boolean; restores?: boolean; removes?: boolean; tests?: boolean }): Promise<boolean> {
    const { state, stop } = this.runner;
    while (!stop.aborted) {
      const { cells, gone } = await state.ask(() => this.plan(goalsOf(), how.includes === true, how.restores === true));
      const removable = how.removes ? [...gone].filter(([name]) => !this.removed.includes(name)) : [];
      if (removable.length > 0) await this.remove(removable);
      else if (cells.length === 0) return true;
      else if (!(await this.run(cells, !how.tests))) return false;
    }
    return false;
  }

  /** Makes the REPL hold what a fresh load of all its files would. */
  reload(): Promise<boolean> {
    const { state } = this.runner;
    const goals = () => {
      const problem = [...state.index.files].map((file) => this.problemOf(file)).find(Boolean);
      if (problem) throw new Problem(`Nothing was reloaded. ${problem}`);
      this.outdated = findOutdated(state);
      return this.outdated.cells.map((cell) => ({ cell }));
    };
    return this.reach(goals, { includes: true, restores: true, removes: true });
  }

  /** A broken cell could hide any definition, and it must not be taken for deleted. */
  private problemOf(file: SourceFile): string | undefined {
    const { state } = this.runner;
    if (!file.open || state.lacks(file)) return file.problem;
    const blocks = file.open.notebook.blocks.filter((block) => !block.stanzas.every(({ brackets }) => isBalanced(brackets)));
    const broken = blocks.flatMap(({ contents }) => contents.cells).find((cell) => cell.broken && !/^\(comment\s/.test(cell.text));
    return broken && `${nameOf(file)}: ${broken.complaint}`;
  }

  private plan(goals: readonly Goal[], includes: boolean, restores: boolean) {
    const { state } = this.runner;
    const isNew = ({ file, cell }: ProjectCell) => !this.ran.has(file.book.anchors.find(cell) as Anchor);
    const declarations = this.declarationsOf(goals).filter(isNew);
    const needs = new Needs(state, declarations.length > 0 ? [] : goals, restores);
    for (const file of this.strangerFiles(needs)) needs.addWhole(file);
    this.stuck = new Set([...needs.stuck, ...(this.outdated?.stuck ?? [])]);
    this.gone = new Map([...needs.gone, ...(this.outdated?.gone ?? [])]);

    const own = includes ? goals.map(({ cell }) => cell) : [];
    const cells = needs.inOrder(declarations.length > 0 ? declarations : own);
    return { cells: cells.filter(isNew), gone: this.gone };
  }

  /** The `ns` forms that the goals lack. They run first and alone, since they make the REPL load what they require. */
  private declarationsOf(goals: readonly Goal[]): ProjectCell[] {
    const { state } = this.runner;
    const found = new Set<ProjectCell>();
    const seen = new Set<unknown>();
    for (const { file, cell } of goals.map((goal) => goal.cell)) {
      const own = file.book.notebook.declarationOf(cell);
      if (seen.size === seen.add(own ?? file).size) continue;
      const home = file.book.declaration(own);
      const declares = home?.cell.traits.declares;
      const declaration = home && declares?.by === 'ns' && state.cellAt(state.workspace.fileOf(home.book), home.cell);
      if (!declaration || (declaration.file !== file && state.lacks(declaration.file))) continue;
      const about = [declaration.file, declares.name, home.cell.code] as const;
      if (!state.declarationOf(...about) || state.mustRedeclare(...about)) found.add(declaration);
    }
    return [...found];
  }

  /** The project's files for namespaces that the goals name in full, and that nothing has required. */
  private strangerFiles({ strangers }: Needs): SourceFile[] {
    const { state, job } = this.runner;
    const own = [...strangers].filter((ns) => !/^(clojure|cljs|java|javax)\./.test(ns));
    const folders = own.length > 0 ? sourceFolders(job.repl.project).all : [];
    return own.flatMap((ns) => {
      const path = namespaceFile(folders, ns, fileTypes(state));
      const file = path && state.workspace.at(path);
      if (file) state.follow(file, ns);
      return file || [];
    });
  }

  private run(cells: readonly ProjectCell[], skipsTests: boolean): Promise<boolean> {
    const tasks = cells.map(({ file, cell }): Task => {
      const task = cellTask(file.book, cell);
      this.ran.set(task.anchor as Anchor, file);
      return file.problem ? { ...task, refusal: file.problem } : task;
    });
    return this.runner.run(tasks, skipsTests);
  }

  /** Methods go first, while their multimethods are there. */
  private async remove(gone: readonly [string, Version][]): Promise<void> {
    const { runner } = this;
    const { state } = runner;
    for (const [name, version] of gone.toSorted(([a], [b]) => Number(b.includes(' ')) - Number(a.includes(' ')))) {
      const request = removal(state, name, version);
      const owners = request ? [] : this.protocolsOf(version);
      if (request) await runner.housekeep(request);
      // An extension cannot be taken back, but a protocol that is made anew has none.
      if (owners.length > 0) await this.run(owners, true);
      if (request || owners.length > 0) state.history.remove(name, state.tick());
      this.removed.push(name);
    }
  }

  private protocolsOf({ code }: Version): ProjectCell[] {
    const { versions } = this.runner.state;
    const targets = code.additions.flatMap(({ to }) => to).flatMap((name) => versions.topLevel(name).at(-1) ?? []);
    return [...new Set(targets)].filter((cell) => cell.code.analysis.open && cell.code.analysis.kind === 'type');
  }
}

/** The cells of some notebooks whose results are stale, or are errors for want of a definition that has not run. */
export function staleGoals({ state }: Runner, books: readonly LiveNotebook[]): Goal[] {
  return books.flatMap((book) => {
    const file = state.workspace.fileOf(book);
    const goals = [...book.results].flatMap(([anchor, result]): Goal[] => {
      const { stale, hint } = anchor.cell?.loaded ? book.check(anchor) : { stale: false, hint: undefined };
      const cell = anchor.cell && (stale || hint) ? state.cellAt(file, anchor.cell) : undefined;
      return cell ? [{ cell, tested: result.tests !== undefined || cell.code.analysis.isTest }] : [];
    });
    return goals.sort((a, b) => a.cell.cell.rows.from - b.cell.cell.rows.from);
  });
}

/** Whether a goal's result reached one of some names, as the REPL has them. */
export function dependsOn({ state }: Runner, { cell: { file, cell } }: Goal, names: ReadonlySet<string>): boolean {
  const run = file.book.resultOf(cell)?.run;
  if (!(run instanceof Run) || run.state !== state) return false;
  const next = (name: string) => {
    const version = state.history.current(name);
    return [...(version ? callees(version.code) : []), ...state.versions.additionsTo(name)];
  };
  return [...reachable(usesOf(run), next)].some((name) => names.has(name));
}
