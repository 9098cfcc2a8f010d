/**
 * Works out what has to run so that some cells get what a fresh load would give them: the definitions
 * that they reach in the present text, and that the REPL lacks or has in an out-of-date version. Every
 * cell that is to run passes `add`, which keeps those that hold state.
 */
import type { Code } from '../analysis/code.ts';
import { inDependencyOrder } from '../analysis/graph.ts';
import { importedNames, isKeyword, namespaceOf } from '../analysis/scope.ts';
import type { Version } from '../history/history.ts';
import { leftInState, type Step, through, toRun, toTest, type Use, Walk } from '../staleness/dependencies.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import { isAbove, type LoadPosition } from '../staleness/rules.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import { amendmentsTo, switchesFor } from './companions.ts';

/** A cell that is to get what it needs. */
export interface Goal {
  readonly cell: ProjectCell;
  /** Why it is to run itself, if it is. A test that the REPL has need not. */
  readonly reason: string | undefined;
  /** Whether the user has pointed at it, so that it runs even if it holds state. */
  readonly asked?: boolean;
  /** Whether all that it could call must be up to date, even if it only defines it. */
  readonly calls?: boolean;
  /** Whether it will run as a test: after all definitions, and inside its fixtures. */
  readonly tested?: boolean;
  /** Whether running it is to leave the tests that it defines unrun. */
  readonly skipsTests?: boolean;
}

/** A cell whose dependencies are being followed, and the position that they are seen from. */
interface User {
  readonly cell: ProjectCell;
  readonly from: LoadPosition;
}

const userOf = (cell: ProjectCell, tested = false): User => ({
  cell,
  from: { file: cell.file, cell: cell.cell, afterAll: tested || !cell.cell.loaded },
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

export class Plan {
  /** The cells to run, and those that are out of date but hold state, each with the reason. */
  readonly runs = new Map<ProjectCell, string>();
  readonly kept = new Map<ProjectCell, string>();
  /** Those of the `runs` that are there only for the sake of another, and that a later plan would not know of. */
  readonly companions = new Set<ProjectCell>();
  /** The `defonce` forms that were edited, and that running would not mend. */
  readonly stuck = new Set<ProjectCell>();
  /** The definitions that are reached, but that are gone from the text. */
  readonly deleted = new Map<string, Version>();
  /** The namespaces that are named, and of which the REPL knows no file. */
  readonly unknownNamespaces = new Set<string>();
  private readonly walk = new Walk<User>((user, use) => this.viewOf(user, use));
  private readonly wholeFiles = new Set<SourceFile>();
  private readonly files = new Map<SourceFile, { id: number; redefinitions: ProjectCell[] }>();
  /** For each name, the definitions of it that some cell needs. A file may have several. */
  private readonly wanted = new Map<string, Set<ProjectCell>>();

  constructor(
    private readonly state: ReplState,
    goals: readonly Goal[],
  ) {
    for (const { cell, reason, asked } of goals)
      if (reason && (asked || this.mayRun(cell, reason))) this.runs.set(cell, reason);
    // A later cell sees all that an earlier one does, and more.
    for (const { cell, reason, calls, tested = false } of goals.toReversed()) {
      if (reason && this.runs.has(cell)) this.prepare(cell);
      const isState = !this.runs.has(cell) && state.rules.isKept(cell);
      if (isState) this.walk.follow(userOf(cell, tested), leftInState(cell.code));
      else if (tested) this.walk.follow(userOf(cell, true), toTest(cell.code));
      else if (calls) this.walk.follow(userOf(cell), through(cell.code, 'call'));
      this.drain();
    }
    for (let size = -1; size !== this.runs.size; ) {
      size = this.runs.size;
      this.addRedefinitions();
      this.addCompanions();
      this.drain();
    }
  }

  /** The cells to run, in the order of a fresh load. Rich cells come last. */
  inOrder(): ProjectCell[] {
    const { index } = this.state;
    const cells = [...this.runs.keys()];
    const homeOf = (file: SourceFile) => file.partOf ?? file;
    const named = new Map(cells.map(({ file }) => [homeOf(file), new Set<SourceFile>()]));
    const files = [...named.keys()];
    for (const { file, code } of files.length > 1 ? cells : []) {
      for (const ns of new Set(code.uses.filter((name) => !isKeyword(name)).map(namespaceOf)))
        for (const other of index.filesOf(ns))
          if (index.isHome(other, ns)) named.get(homeOf(file))?.add(other);
    }
    // A file may name one that requires it, as a macro's template does. So the requires have the last word.
    const requires = (file: SourceFile) => index.requiredBy(file);
    const needs = (file: SourceFile) => [...requires(file), ...(named.get(file) ?? [])];
    const ordered = files.length > 1 ? inDependencyOrder(inDependencyOrder(files, needs), requires) : files;
    const ranks = new Map(ordered.map((file, at) => [file, at]));

    // The cells of a part stand where its `load` does.
    const placeOf = ({ file, cell }: ProjectCell, depth = 0): number[] => {
      const loader = file.partOf && depth < 10 ? index.loaderOf(file) : undefined;
      const rank = cell.loaded ? (ranks.get(homeOf(file)) ?? 0) : ranks.size;
      const before = loader && cell.loaded ? placeOf(loader, depth + 1) : [rank];
      return [...before, cell.range.start.row, cell.range.start.col];
    };
    const compare = (a: number[], b: number[]) =>
      a.map((part, at) => part - (b[at] ?? -1)).find(Boolean) ?? a.length - b.length;
    return cells
      .map((cell) => [placeOf(cell), cell] as const)
      .sort(([a], [b]) => compare(a, b))
      .map(([, cell]) => cell);
  }

  addWhole(file: SourceFile, reason: string): void {
    if (this.wholeFiles.has(file)) return;
    this.wholeFiles.add(file);
    for (const part of this.state.index.of(file).blocks)
      for (const cell of part.cells()) this.add(cell, reason);
  }

  private add(cell: ProjectCell, reason: string): void {
    if (this.runs.has(cell) || !cell.cell.loaded || !this.mayRun(cell, reason)) return;
    this.runs.set(cell, reason);
    this.prepare(cell);
  }

  /** State is replaced only when the user points at it: by asking for its cell, or by editing that. */
  private mayRun(cell: ProjectCell, reason: string): boolean {
    const { rules, history, index } = this.state;
    const { analysis, defines } = cell.code;
    const isLoadedAgain = (part: SourceFile) =>
      part.partOf === (cell.file.partOf ?? cell.file) && index.loaderOf(part) === cell;
    if (rules.isKept(cell)) this.kept.set(cell, reason);
    else if (analysis.once?.by === 'defonce' && history.current(defines[0] ?? '')) this.stuck.add(cell);
    // A `load` would run all the forms of its file, also those that are to be kept.
    else if (analysis.uses.includes('load'))
      return ![...index.filesOf(cell.code.scope.ns)].some(isLoadedAgain);
    else return true;
    return false;
  }

  /** Follows what it takes to run a cell. */
  private prepare(found: ProjectCell): void {
    const { file, cell, code } = found;
    this.walk.follow(userOf(found), toRun(code));
    // An `ns` form fails if what it refers or imports is not there.
    const { imports } = code.analysis;
    if (imports) this.walk.follow(userOf(found), [[importedNames(imports), 'link']]);
    for (const importer of this.state.index.of(file).importers) {
      const comesFirst = !cell.loaded || isAbove(importer.cell, cell);
      if (comesFirst && supplies(importer.code, code) && !this.state.hasRun(importer))
        this.add(importer, 'has not run');
    }
    for (const name of code.provides) this.want(name, found);
  }

  /** Between two cells that define a name again, all calls mean the same. A link may need a `declare` of its own. */
  private viewOf({ cell: user, from: { file, cell, afterAll } }: User, use: Use): unknown {
    const known = this.files.get(file) ?? { id: this.files.size, redefinitions: this.redefinitionsIn(file) };
    this.files.set(file, known);
    if (use === 'link' || use === 'copy') return user;
    const stretch = afterAll
      ? 'end'
      : known.redefinitions.filter((other) => isAbove(other.cell, cell)).length;
    return `${known.id} ${stretch}`;
  }

  private redefinitionsIn(file: SourceFile): ProjectCell[] {
    const { index, rules } = this.state;
    const once = new Set<string>();
    const names = index.of(file).blocks.flatMap((part) => part.names);
    const repeated = new Set(names.filter((name) => once.size === once.add(name).size));
    return [...repeated].flatMap((name) =>
      rules
        .topLevel(name)
        .filter((cell) => cell.file === file)
        .slice(1),
    );
  }

  private drain(): void {
    for (let step = this.walk.next(); step; step = this.walk.next()) this.visit(step);
  }

  private visit(step: Step<User>): void {
    const { user, name, use } = step;
    const { rules, history, index, staleness } = this.state;
    const ns = namespaceOf(name);
    if (!isKeyword(name) && index.filesOf(ns).size === 0 && !user.cell.code.scope.requires.has(ns))
      this.unknownNamespaces.add(ns);
    const reach = use === 'copy' || use === 'link' ? undefined : staleness.reaches.of(name);
    if (reach && !reach.suspect && !reach.ordered) return;
    if (use === 'call') this.walk.follow(user, [[rules.additionsTo(name), 'call']]);

    const held = history.current(name);
    const cell = this.definitionFor(step, held);
    if (!cell) this.visitUndefined(step, held);
    if (!cell || cell === user.cell || (held && !rules.takesValue(user.cell.code, name, use, held))) return;

    if (use !== 'past' && use !== 'held') this.renew(step, cell, held);
    const isState = use === 'call' && !this.runs.has(cell) && rules.isKept(cell);
    this.walk.follow({ cell, from: user.from }, isState ? leftInState(cell.code) : through(cell.code, use));
  }

  /** The cell that should give a user a name. What the REPL has may be of a cell below, or of a file that is not loaded here. */
  private definitionFor({ user, name }: Step<User>, held: Version | undefined): ProjectCell | undefined {
    const { rules } = this.state;
    const present = held && rules.cellOf(held);
    if (held && present && rules.standsIn(held, user.from)) return present;
    const successor = () => held && rules.topLevel(name).findLast(({ file }) => file === held.file);
    return rules.expected(name, user.from) ?? present ?? successor();
  }

  private renew({ user, name }: Step<User>, cell: ProjectCell, held: Version | undefined): void {
    const { history, staleness, rules } = this.state;
    this.want(name, cell);
    const reason = staleness.whyOutdated(name, cell);
    if (!reason) return;
    const isLoadUnseen = held?.unseen && held.order !== undefined;
    const needsWhole = history.ofFile(cell.file).isMissing || isLoadUnseen;
    if (needsWhole && cell.file !== user.from.file && !rules.isKept(cell))
      this.addWhole(cell.file, isLoadUnseen ? reason : 'its file is not loaded');
    else this.add(cell, reason);
  }

  private visitUndefined({ name, user: { from } }: Step<User>, held: Version | undefined): void {
    const { state } = this;
    const { rules, index } = state;
    if (held && rules.wasDeleted(name, held)) this.deleted.set(name, held);
    // A name that a macro made up may well come back, when the edited call of that macro runs.
    const maker = state.history.of(name).findLast(({ version }) => version)?.version;
    const [macro] = maker?.code.analysis.kind === 'expression' ? maker.code.uses : [];
    const calls = maker && macro ? index.of(maker.file).nonFunctions.flatMap((part) => part.cells()) : [];
    for (const cell of calls)
      if (cell.code.uses[0] === macro && !state.hasRun(cell)) this.add(cell, 'edited');

    const declarer = held
      ? undefined
      : index.declarers(name).find(({ file, cell }) => file === from.file && isAbove(cell, from.cell));
    if (declarer && !state.hasRun(declarer)) this.add(declarer, 'has not run');
  }

  private addCompanion(cell: ProjectCell, reason: string): void {
    if (!this.runs.has(cell)) this.companions.add(cell);
    this.add(cell, reason);
  }

  private addCompanions(): void {
    const { state, runs } = this;
    const compiled = [...runs.keys()].filter(({ code }) => code.provides.length > 0);
    for (const file of new Set(compiled.map((cell) => cell.file))) {
      const own = compiled.filter((cell) => cell.file === file);
      for (const cell of switchesFor(state, file, own))
        this.addCompanion(cell, 'it sets how the forms below it are compiled');
      // One that never ran is not ours to run.
      for (const cell of amendmentsTo(state, file, own))
        if (state.hasRun(cell)) this.addCompanion(cell, 'it alters a var that is defined anew');
    }
  }

  private want(name: string, cell: ProjectCell): void {
    if (cell.cell.loaded) this.wanted.set(name, (this.wanted.get(name) ?? new Set()).add(cell));
  }

  /** Running one definition of a name undoes the others, so those that are wanted must run too, and the last. */
  private addRedefinitions(): void {
    const { rules, history } = this.state;
    for (const [name, wanted] of [...this.wanted]) {
      const runs = [...wanted].find((cell) => this.runs.has(cell));
      if (!runs) continue;
      const last = history.current(name) && rules.topLevel(name).findLast(({ file }) => file === runs.file);
      for (const cell of last ? [...wanted, last] : wanted)
        if (cell.file === runs.file) this.addCompanion(cell, 'defined more than once');
    }
  }
}
