/**
 * A result is stale when running it on the project's present text could give another. To tell, we follow
 * what its code reached at the time that it ran, and ask of each version on the way: is it still in the
 * text, is it the one that a fresh load would give, has the REPL replaced it since, and was it sound itself?
 * Out-of-date state makes nothing stale, since it is not going to be replaced. It is reported as kept.
 */
import { type Code, isAddition } from '../analysis/code.ts';
import { isKeyword, labelOf } from '../analysis/scope.ts';
import type { Moment, Version } from '../history/history.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import { leftInState, type Step, through, toRun, toTest, Walk } from './dependencies.ts';
import { Reaches } from './reach.ts';
import { isAbove, type LoadPosition, type Rules } from './rules.ts';

/** Code that ran, with when it did and where it stands now. */
export interface PastRun extends Moment, LoadPosition {
  readonly code: Code;
  readonly failed?: boolean;
  /** Whether it ran with the cells around it, as in a load. */
  readonly inOrder?: boolean | undefined;
  /** Whether it ran as a test. */
  readonly tested?: boolean;
}

/** The gravest thing that is wrong with a run, and the name that it is wrong with. */
export type Finding =
  | { readonly kind: 'stale' | 'kept'; readonly name: string }
  /** The run failed, and needs a cell that has not been run. */
  | { readonly kind: 'unrun'; readonly name: string; readonly cell: ProjectCell };

const stale = (name: string): Finding => ({ kind: 'stale', name });

export class Staleness {
  readonly reaches: Reaches;
  /** Goes up whenever an answer may have changed. */
  epoch = 0;
  /** For each version that has been checked, the name that makes it unsound, if any does. */
  private checked = new WeakMap<Version, string | undefined>();
  private readonly checking = new Set<Version>();

  constructor(private readonly rules: Rules) {
    this.reaches = new Reaches(rules);
  }

  /** With no names, anything may have changed. */
  changed(names?: readonly string[]): void {
    if (names?.length === 0) return;
    this.reaches.forget(names);
    this.checked = new WeakMap();
    this.epoch++;
  }

  /** Why a cell has to run for the REPL to hold a name as that cell defines it. Undefined if it need not. */
  whyOutdated(name: string, cell: ProjectCell): string | undefined {
    const held = this.rules.history.current(name);
    if (!held) return 'new';
    if (this.rules.cellOf(held) === cell) {
      const cause = this.flawOf(held);
      return cause && `uses ${labelOf(cause)}`;
    }
    const isSameText = held.code.analysis.body === cell.code.analysis.body;
    if (held.unseen && isSameText) return 'the REPL may have another text';
    if (held.origin !== 'top' || held.file !== cell.file) return 'another definition took its place';
    return isSameText ? 'its names mean something else now' : 'edited';
  }

  /** The name by which running a version's code again could give the REPL something else. */
  flawOf(version: Version): string | undefined {
    if (this.checked.has(version) || this.checking.has(version)) return this.checked.get(version);
    this.checking.add(version);
    try {
      const found = this.of(this.runOf(version), true);
      this.checked.set(version, found?.kind === 'stale' ? found.name : undefined);
    } finally {
      this.checking.delete(version);
    }
    return this.checked.get(version);
  }

  /** An edited `defonce` makes results stale. But running its users again would not mend them, so it is no flaw `toMend`. */
  of(root: PastRun, toMend = false): Finding | undefined {
    const { rules } = this;
    const forState = !root.tested && rules.holdsState(root.code);
    const walk = new Walk<PastRun>();
    const entered = new Set<Version>();
    let lesser: Finding | undefined;
    walk.follow(root, root.tested ? toTest(root.code) : toRun(root.code, forState));

    for (let step = walk.next(); step; step = walk.next()) {
      const { user, name, use } = step;
      if (rules.index.problemOf(name)) return stale(name);
      const reach = use === 'copy' || use === 'link' ? undefined : this.reaches.of(name);
      if (reach && !reach.suspect && reach.newest <= user.clock) continue;

      const version = rules.history.at(name, user);
      const isStarting = forState && user === root;
      if (use === 'past' || use === 'held') {
        if (!version) continue;
        // State that was made from out-of-date state is no better, however new it is.
        if (this.isKept(name, version) && this.flawOf(version)) lesser ??= { kind: 'kept', name };
        walk.follow(user, through(version.code, use, isStarting));
        continue;
      }

      const takesValue = rules.takesValue(user.code, name, use, version);
      const found = takesValue ? this.examine(step, version) : this.examineVar(step, version);
      const reached = takesValue && found !== 'ignored' ? version : undefined;
      const isStuck = toMend && reached?.code.analysis.once?.by === 'defonce' && this.isInText(name, reached);
      if (reached && (isStuck || this.isKept(name, reached))) {
        if (found || this.flawOf(reached)) lesser ??= { kind: 'kept', name };
        if (use === 'call' && !isStarting) walk.follow(user, leftInState(reached.code));
      } else if (found && found !== 'ignored') {
        if (found.kind === 'stale') return found;
        if (lesser?.kind !== 'unrun') lesser = found;
      } else if (reached) {
        const isSound = this.checked.has(reached) && !this.checked.get(reached);
        if (!isSound && !entered.has(reached)) walk.follow(this.runOf(reached), toRun(reached.code));
        entered.add(reached);
        walk.follow(user, through(reached.code, use, isStarting));
      }

      if (!reach) continue;
      walk.follow(user, [[rules.additionsTo(name), 'call']]);
      // Where neither order nor state plays a part, the likely cause is tried first, however far down it is.
      if (!reach.ordered && !reach.hasState && !isStarting)
        walk.follow(user, [[[reach.suspect ?? [], reach.newestName ?? []].flat(), 'call']]);
    }
    for (const version of entered) this.checked.set(version, undefined);
    return lesser;
  }

  private runOf(version: Version): PastRun {
    const { clock, order = 0, code, file } = version;
    const present = this.rules.cellOf(version);
    const cell = present?.file === file ? present.cell : undefined;
    return { clock, order, code, file, cell, afterAll: !cell?.loaded };
  }

  private isInText(name: string, version: Version): boolean {
    return this.rules.history.current(name) === version && this.rules.topLevel(name).length > 0;
  }

  /** Whether a version is state that the REPL still has, and that no plan would replace. */
  private isKept(name: string, version: Version): boolean {
    const { rules } = this;
    if (!rules.holdsState(version.code) || rules.history.current(name) !== version) return false;
    const cell = rules.cellOf(version) ?? rules.topLevel(name).at(-1);
    return cell?.cell.loaded === true && rules.isKept(cell);
  }

  /** Compiled code holds the var of what it calls, so all that matters is that the name still means that var. */
  private examineVar(step: Step<PastRun>, version: Version | undefined): Finding | undefined {
    const { rules } = this;
    const { user, name } = step;
    if (user.code.provides.includes(name)) return undefined;
    if (!version) return rules.index.declarers(name).length > 0 ? undefined : this.examineAbsent(step);
    const wasRemoved = rules.history.since(name, user).some((change) => !change.version);
    return wasRemoved || rules.wasDeleted(name, version) ? stale(name) : undefined;
  }

  /** A name of which the REPL had nothing when the code ran. */
  private examineAbsent({ user, name }: Step<PastRun>): Finding | undefined {
    const expected = this.rules.expected(name, user);
    if (this.rules.history.current(name)) return expected || user.failed ? stale(name) : undefined;
    // A keyword may be named as mere data, and a rich cell may be run before the rest of its file.
    const isLater = expected?.file === user.file && !user.tested && !isAbove(expected.cell, user.cell);
    if (!expected || isKeyword(name) || (isLater && !user.failed)) return undefined;
    return user.failed ? { kind: 'unrun', name, cell: expected } : stale(name);
  }

  /** What is wrong with the version that some code got. `ignored` if the code cannot have used it. */
  private examine(step: Step<PastRun>, version: Version | undefined): Finding | 'ignored' | undefined {
    const { rules } = this;
    const { user, name } = step;
    const expected = rules.expected(name, user);
    // A definition that names itself means what it is about to make.
    if (user.code.provides.includes(name) && (!expected || expected.cell === user.cell)) return 'ignored';
    if (!version) return this.examineAbsent(step);
    if (!expected && this.isOnlyForLater(step)) return 'ignored';

    const cell = rules.cellOf(version);
    if (!cell) {
      const isInText = version.file.problem !== undefined || rules.index.definers(name).length > 0;
      if (isInText || rules.wasDeleted(name, version)) return stale(name);
      if (rules.wentWithItsOwner(name, version)) return 'ignored';
    }
    if (cell && expected && cell !== expected && !this.mayStandIn(step, version, cell, expected))
      return stale(name);
    const isBelow =
      cell?.file === user.file && cell.cell.loaded && !user.afterAll && !isAbove(cell.cell, user.cell);
    return !isBelow && rules.wasReplaced(name, version, user) ? stale(name) : undefined;
  }

  /**
   * Whether a definition is one that a fresh load would not have come to yet: a later method, a function that
   * was only declared, or a namesake of a macro's local. Code that loads well cannot have called those.
   */
  private isOnlyForLater({ user, name }: Step<PastRun>): boolean {
    if (!this.rules.comesAfter(name, user)) return false;
    if (isAddition(name)) return true;
    // An expression that was run by itself may have called anything that the REPL had.
    return (
      user.code.analysis.kind !== 'expression' || (user.inOrder === true && !user.code.uses.includes(name))
    );
  }

  /** Whether the version of one cell will do where a fresh load would have that of another. */
  private mayStandIn(
    { user, name }: Step<PastRun>,
    version: Version,
    cell: ProjectCell,
    expected: ProjectCell,
  ): boolean {
    const { rules } = this;
    if (rules.standsIn(version, user) || rules.isSameFunction(version.code, expected.code)) return true;
    // A rich cell belongs with the code above it as much as with the whole file.
    return user.afterAll && !user.tested && cell === rules.expected(name, { ...user, afterAll: false });
  }
}
