/**
 * Works out what has to run so that some cells get what a fresh load would give them: the definitions
 * that they reach in the present text, and that the REPL lacks or has in an out-of-date version.
 */
import { type Code, isAddition } from '../analysis/code.ts';
import { inDependencyOrder } from '../analysis/graph.ts';
import { importedNames, isKeyword, namespaceOf } from '../analysis/scope.ts';
import type { Version } from '../history/history.ts';
import { callees, isAbove, isExperiment, type LoadPosition } from '../history/versions.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import { isCopiedInto, usesOf } from '../staleness/staleness.ts';
import { compare } from '../syntax/position.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';

/** A cell that is to get what it needs. */
export interface Goal {
  readonly cell: ProjectCell;
  /** Whether it is to run itself. A test that the REPL has need not. */
  readonly runs: boolean;
  /** Whether all that it could call must be up to date, even if it only defines it. */
  readonly calls?: boolean;
  /** Whether it will run as a test: after all definitions, and inside its fixtures. */
  readonly tested?: boolean;
  /** Whether running it is to leave the tests that it defines unrun. */
  readonly skipsTests?: boolean;
}

interface NeededName {
  readonly user: ProjectCell;
  readonly from: LoadPosition;
  readonly name: string;
  readonly called: boolean;
}

const positionOf = ({ file, cell }: ProjectCell, tested = false): LoadPosition => ({
  file,
  cell,
  afterAll: tested || !cell.loaded,
});

/** Whether a `require` or its like gives some code one of its names. */
function supplies({ analysis: { imports } }: Code, { analysis: { uses } }: Code): boolean {
  if (!imports) return false;
  const names = [...imports.aliases, ...imports.refers, ...imports.classes].map(([name]) => name);
  const given = new Set([...names, ...imports.requires]);
  return (
    imports.refersAll.length > 0 || uses.some((use) => given.has(use.replace(/^::|(?<=.)\/.*|\.$/g, '')))
  );
}

export class Needs {
  /** The cells to run, the goals apart. */
  readonly cells = new Set<ProjectCell>();
  /** The definitions that are reached, but that are gone from the text. */
  readonly gone = new Map<string, Version>();
  /** The `defonce` forms that are out of date, and that running would not mend. */
  readonly stuck = new Set<string>();
  /** The namespaces that are named, and of which the REPL knows no file. */
  readonly unknownNamespaces = new Set<string>();
  private readonly goals = new Set<ProjectCell>();
  private readonly steps: NeededName[] = [];
  private readonly seen = new Set<string>();
  private readonly wholeFiles = new Set<SourceFile>();
  private readonly redefinitions = new Map<SourceFile, ProjectCell[]>();
  /** For each name that a file defines more than once, the definitions that some cell needs. */
  private readonly wanted = new Map<string, Set<ProjectCell>>();
  private readonly ids = new Map<SourceFile, number>();

  constructor(
    private readonly state: ReplState,
    goals: readonly Goal[],
  ) {
    for (const { cell, runs } of goals) if (runs) this.goals.add(cell);
    // A later cell sees all that an earlier one does, and more.
    for (const { cell, runs, calls, tested = false } of goals.toReversed()) {
      if (runs) this.prepare(cell);
      if (calls || tested)
        this.follow(cell, positionOf(cell, tested), usesOf({ code: cell.code, tested }), true);
      this.drain();
    }
    for (let size = -1; size !== this.cells.size; ) {
      size = this.cells.size;
      this.addRedefinitions();
      this.drain();
    }
  }

  /** The cells and the goals that run, in the order of a fresh load. Rich cells come last. */
  inOrder(): ProjectCell[] {
    const all = [...this.cells, ...this.goals];
    const files = [...new Set(all.map(({ file }) => file))];
    const named = new Map<SourceFile, Set<SourceFile>>(files.map((file) => [file, new Set()]));
    const { index } = this.state;
    for (const { file, code } of files.length > 1 ? all : []) {
      for (const ns of new Set(code.uses.filter((name) => !isKeyword(name)).map(namespaceOf)))
        for (const other of index.filesOf(ns)) if (index.isHome(other, ns)) named.get(file)?.add(other);
    }
    const needs = (file: SourceFile) => [...index.requiredBy(file), ...(named.get(file) ?? [])];
    const ranks = new Map(
      (files.length > 1 ? inDependencyOrder(files, needs) : files).map((file, at) => [file, at]),
    );
    const rank = ({ file, cell }: ProjectCell) => (cell.loaded ? (ranks.get(file) ?? 0) : ranks.size);
    return all.sort((a, b) => rank(a) - rank(b) || compare(a.cell.range.start, b.cell.range.start));
  }

  private add(cell: ProjectCell): void {
    if (this.cells.has(cell) || this.goals.has(cell) || !cell.cell.loaded) return;
    this.cells.add(cell);
    this.prepare(cell);
  }

  /** Follows what it takes to run a cell. */
  private prepare(user: ProjectCell): void {
    const { file, cell, code } = user;
    this.follow(user, positionOf(user), code.uses, code.runsUses);
    // An `ns` form fails if what it refers or imports is not there.
    const { imports } = code.analysis;
    if (imports) this.follow(user, positionOf(user), importedNames(imports), false);
    for (const importer of this.state.index.of(file).importers) {
      const comesFirst = !cell.loaded || isAbove(importer.cell, cell);
      if (comesFirst && supplies(importer.code, code) && !this.state.hasRun(importer)) this.add(importer);
    }
    for (const name of code.provides) this.want(name, user);
  }

  private follow(user: ProjectCell, from: LoadPosition, names: readonly string[], called: boolean): void {
    const { file, afterAll, cell } = from;
    if (!this.ids.has(file)) this.ids.set(file, this.ids.size);
    const stretch = afterAll
      ? 'end'
      : this.redefinitionsIn(file).filter((other) => isAbove(other.cell, cell)).length;
    const place = `${this.ids.get(file)} ${stretch} ${called} ${user.code.additions.length > 0}`;
    for (const name of names) {
      // What is compiled is cheap to look at, and may need a `declare` that a later cell does not.
      if (called && this.seen.has(place + name)) continue;
      if (called) this.seen.add(place + name);
      this.steps.push({ user, from, name, called });
    }
  }

  /** The cells of a file that define a name again. Between two of them, all names mean the same. */
  private redefinitionsIn(file: SourceFile): ProjectCell[] {
    let found = this.redefinitions.get(file);
    if (found) return found;
    const names = this.state.index.of(file).blocks.flatMap((part) => part.names);
    const once = new Set<string>();
    const repeated = new Set(names.filter((name) => once.size === once.add(name).size));
    found = [...repeated].flatMap((name) =>
      this.state.versions
        .topLevel(name)
        .filter((cell) => cell.file === file)
        .slice(1),
    );
    this.redefinitions.set(file, found);
    return found;
  }

  private drain(): void {
    for (let step = this.steps.pop(); step; step = this.steps.pop()) this.visit(step);
  }

  private visit(step: NeededName): void {
    const { user, from, name, called } = step;
    const { versions, history, index, staleness } = this.state;
    const ns = namespaceOf(name);
    if (!isKeyword(name) && index.filesOf(ns).size === 0 && !user.code.scope.requires.has(ns))
      this.unknownNamespaces.add(ns);
    if (called && !staleness.reaches.of(name).suspect && !staleness.reaches.of(name).ordered) return;
    if (called) this.follow(user, from, versions.additionsTo(name), true);

    const held = history.current(name);
    const present = held && versions.cellOf(held);
    const keepsExperiment =
      held && present && isExperiment(held) && (held.origin === 'rich' || held.file !== from.file);
    // What the REPL has may be of a cell below, or of a file that this one does not load.
    const cell = keepsExperiment
      ? present
      : (versions.expected(name, from) ?? this.successor(name, held, present));
    if (!cell) this.visitUndefined(step, held);
    if (!cell || cell === user) return;
    const isCopied = ({ code }: { code: Code }) => user.code.holds(name) || isCopiedInto(code, user.code);
    if (!called && held && !isCopied(cell) && !isCopied(held)) return;

    this.want(name, cell);
    if (this.state.lacks(cell.file) && cell.file !== from.file) this.addWhole(cell.file);
    else if (held?.unseen && held.order !== undefined && cell.file !== from.file) this.addWhole(cell.file);
    else if (!held || present !== cell || staleness.ofVersion(held)) this.renew(name, cell, held);
    const { expandsWith } = cell.code.analysis;
    if (called) this.follow(cell, from, callees(cell.code), true);
    else if (expandsWith && !this.seen.has(`macro ${name}`)) {
      this.seen.add(`macro ${name}`);
      this.follow(cell, from, cell.code.meanings(expandsWith), true);
      this.follow(cell, from, cell.code.uses, false);
    }
  }

  /** The cell that has taken the place of a version in its file. */
  private successor(
    name: string,
    held: Version | undefined,
    present: ProjectCell | undefined,
  ): ProjectCell | undefined {
    return present ?? (held && this.state.versions.topLevel(name).findLast(({ file }) => file === held.file));
  }

  private visitUndefined({ name, from }: NeededName, held: Version | undefined): void {
    const { versions, index } = this.state;
    if (held) {
      const isGone = versions.isOrphan(name, held) && held.origin !== 'loose';
      if (isGone && !(isAddition(name) && versions.isVoid(name, held))) this.gone.set(name, held);
      return;
    }
    const declarer = index
      .declarers(name)
      .find(({ file, cell }) => file === from.file && isAbove(cell, from.cell));
    if (declarer && !this.state.hasRun(declarer)) this.add(declarer);
  }

  private renew(name: string, cell: ProjectCell, held: Version | undefined): void {
    if (held && cell.code.analysis.once?.by === 'defonce') this.stuck.add(name);
    else this.add(cell);
  }

  addWhole(file: SourceFile): void {
    if (this.wholeFiles.has(file)) return;
    this.wholeFiles.add(file);
    for (const part of this.state.index.of(file).blocks) for (const cell of part.cells()) this.add(cell);
  }

  private want(name: string, cell: ProjectCell): void {
    if (cell.cell.loaded) this.wanted.set(name, (this.wanted.get(name) ?? new Set()).add(cell));
  }

  /** Running one definition of a name undoes the others, so those that are wanted must run too, and the last. */
  private addRedefinitions(): void {
    const { versions, history } = this.state;
    for (const [name, wanted] of [...this.wanted]) {
      const runs = [...wanted].find((cell) => this.cells.has(cell) || this.goals.has(cell));
      if (!runs) continue;
      const last =
        history.current(name) && versions.topLevel(name).findLast(({ file }) => file === runs.file);
      for (const cell of last ? [...wanted, last] : wanted) if (cell.file === runs.file) this.add(cell);
    }
  }
}
