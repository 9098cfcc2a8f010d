/**
 * Brings a REPL up to date: for some cells, or with the whole project. Running a plan can load files, and
 * so show more to do. Each of these therefore plans again after it has run, until nothing new is left.
 */
import { basename } from 'node:path';
import { isAddition } from '../analysis/code.ts';
import type { Anchor } from '../cells/anchors.ts';
import type { Cell } from '../cells/cell.ts';
import type { Notebook } from '../cells/notebook.ts';
import type { Version } from '../history/history.ts';
import { type Goal, Needs } from '../planning/needs.ts';
import { findOutdated, type Outdated } from '../planning/outdated.ts';
import { count, Problem } from '../problem.ts';
import { namespaceFile, sourceFolders } from '../project/source-folders.ts';
import { labelOf } from '../staleness/cell-run.ts';
import { isBalanced } from '../syntax/brackets.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import { removal } from './housekeeping.ts';
import { fileTypes } from './record.ts';
import type { Runner } from './runner.ts';
import { cellTask, type Task } from './task.ts';

/** `a`, `a and b`, `a, b, c and 4 more`. */
function listOf(items: readonly string[]): string {
  const shown = items.length > 4 ? [...items.slice(0, 3), `${items.length - 3} more`] : items;
  return [shown.slice(0, -1).join(', '), shown.at(-1)].filter(Boolean).join(' and ');
}

const nameOf = ({ path }: SourceFile): string => basename(path ?? 'an unnamed buffer');

const labels = (names: Iterable<string>): string => listOf([...names].map((name) => labelOf(name)));
const sentences = (...some: (string | false)[]): string => some.filter(Boolean).join(' ');

function taskOf({ file, cell }: ProjectCell, skipsTests: boolean): Task {
  const task = cellTask(file.book, cell);
  return { ...task, skipsTests, refusal: task.refusal ?? file.problem };
}

function brokenCell({ blocks }: Notebook): Cell | undefined {
  return blocks
    .filter(({ stanzas }) => !stanzas.every(({ brackets }) => isBalanced(brackets)))
    .flatMap(({ contents }) => contents.cells)
    .find(({ broken, text }) => broken && !/^\(comment\s/.test(text));
}

export class Updater {
  /** What has been run, so that nothing runs twice. */
  private readonly ran = new Map<Anchor, SourceFile>();
  private readonly removed = new Set<string>();
  /** Deleted, but not to be taken back, as the extension of a library's protocol is. */
  private readonly irremovable = new Set<string>();
  private stuck: ReadonlySet<string> = new Set();
  private gone: ReadonlyMap<string, Version> = new Map();

  constructor(private readonly runner: Runner) {}

  get isIdle(): boolean {
    return this.ran.size + this.removed.size + this.stuck.size + this.gone.size === 0;
  }

  /** What it did outside a file, and what it could not do. Empty if there is nothing to tell. */
  summary(except?: SourceFile): string {
    const files = [...this.ran.values()].filter((file) => file !== except);
    return sentences(
      files.length > 0 && `Ran ${count(files.length, 'form')} in ${listOf([...new Set(files)].map(nameOf))}.`,
      this.removed.size > 0 && `Removed ${labels(this.removed)}.`,
      this.caveat(),
    );
  }

  /** In what the REPL still differs from the text. */
  caveat(): string {
    const kept = [...this.gone.keys()].filter((name) => !this.removed.has(name));
    return sentences(
      kept.length > 0 && `The REPL still has ${labels(kept)}. :CljReload removes what is deleted.`,
      this.irremovable.size > 0 && `The REPL keeps ${labels(this.irremovable)} until it restarts.`,
      this.stuck.size > 0 && `Kept the old ${labels(this.stuck)}: :CljCellEval! redefines a defonce.`,
    );
  }

  /**
   * Runs some goals after what they need. They are asked for anew in each round. With `goneOf`, the deleted
   * definitions that it gives or that the goals reach are taken out of the REPL. Resolves to whether all went well.
   */
  async reach(goalsOf: () => readonly Goal[], goneOf?: () => Iterable<[string, Version]>): Promise<boolean> {
    const { state, stop } = this.runner;
    while (!stop.aborted) {
      const { tasks, gone } = await state.ask(() => {
        const planned = this.plan(goalsOf());
        return { tasks: planned, gone: new Map(goneOf ? [...this.gone, ...goneOf()] : []) };
      });
      const removable = [...gone].filter(([name]) => !this.removed.has(name) && !this.irremovable.has(name));
      if (removable.length > 0) await this.remove(removable);
      else if (tasks.length === 0) return true;
      else if (!(await this.run(tasks))) return false;
    }
    return false;
  }

  /** Makes the REPL hold what a fresh load of all its files would. */
  async reload(): Promise<boolean> {
    const { state } = this.runner;
    let outdated: Outdated | undefined;
    const goals = () => {
      const held = [...state.index.files].filter((file) => !state.lacks(file));
      this.assertReadable(held, 'Nothing was reloaded.');
      outdated = findOutdated(state);
      return outdated.cells.map((cell) => ({ cell, runs: true, skipsTests: true }));
    };
    const succeeded = await this.reach(goals, () => outdated?.gone ?? []);
    this.stuck = new Set([...this.stuck, ...(outdated?.stuck ?? [])]);
    return succeeded;
  }

  /** A broken cell could hide any definition, which must not be taken for deleted. */
  assertReadable(files: readonly SourceFile[], otherwise: string): void {
    for (const file of files) {
      const broken = file.open && brokenCell(file.open.notebook);
      const problem = broken ? `${nameOf(file)}: ${broken.complaint}` : file.problem;
      if (problem) throw new Problem(`${otherwise} ${problem}`);
    }
  }

  private plan(goals: readonly Goal[]): Task[] {
    const { state } = this.runner;
    const isNew = ({ file, cell }: ProjectCell) => !this.ran.has(file.book.anchors.find(cell) as Anchor);
    const declarations = this.declarationsOf(goals).filter(isNew);
    const first = declarations.map((cell) => ({ cell, runs: true }));
    const needs = new Needs(state, first.length > 0 ? first : goals);
    for (const file of this.unrequiredFiles(needs)) needs.addWhole(file);
    this.stuck = needs.stuck;
    this.gone = needs.gone;

    const testing = new Set(goals.flatMap(({ cell, skipsTests }) => (skipsTests ? [] : cell)));
    return needs
      .inOrder()
      .filter(isNew)
      .map((cell) => taskOf(cell, !testing.has(cell)));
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
      const declaration =
        home && declares?.by === 'ns' && state.cellAt(state.workspace.fileOf(home.book), home.cell);
      if (!declaration || (declaration.file !== file && state.lacks(declaration.file))) continue;
      const about = [declaration.file, declares.name, home.cell.code] as const;
      if (!state.declarations.held(...about) || state.declarations.mustRerun(...about))
        found.add(declaration);
    }
    return [...found];
  }

  /** The project's files for namespaces that the goals name in full, and that nothing has required. */
  private unrequiredFiles({ unknownNamespaces }: Needs): SourceFile[] {
    const { state, job } = this.runner;
    const own = [...unknownNamespaces].filter((ns) => !/^(clojure|cljs|java|javax)\./.test(ns));
    const folders = own.length > 0 ? sourceFolders(job.repl.project).all : [];
    return own.flatMap((ns) => {
      const path = namespaceFile(folders, ns, fileTypes(state));
      const file = path && state.workspace.at(path);
      if (file) state.follow(file, ns);
      return file || [];
    });
  }

  private run(tasks: readonly Task[]): Promise<boolean> {
    const { workspace } = this.runner.state;
    for (const { book, anchor } of tasks) this.ran.set(anchor as Anchor, workspace.fileOf(book));
    return this.runner.run(tasks);
  }

  /** Methods go first, while their multimethods are there. */
  private async remove(gone: readonly [string, Version][]): Promise<void> {
    const { runner } = this;
    const { state } = runner;
    for (const [name, version] of gone.toSorted(
      ([a], [b]) => Number(isAddition(b)) - Number(isAddition(a)),
    )) {
      const request = removal(state, name, version);
      const owners = request ? [] : this.protocolsOf(version);
      if (request) await runner.housekeep(request);
      // An extension cannot be taken back, but a protocol that is made anew has none.
      if (owners.length > 0) await this.run(owners.map((cell) => taskOf(cell, true)));
      const isRemoved = request !== undefined || owners.length > 0;
      if (isRemoved) state.noteRemoval(name);
      (isRemoved ? this.removed : this.irremovable).add(name);
    }
  }

  private protocolsOf({ code }: Version): ProjectCell[] {
    const { versions } = this.runner.state;
    const targets = code.additions
      .flatMap(({ to }) => to)
      .flatMap((name) => versions.topLevel(name).at(-1) ?? []);
    return [...new Set(targets)].filter(
      (cell) => cell.code.analysis.open && cell.code.analysis.kind === 'type',
    );
  }
}
