/**
 * A result is stale when running it on the project's present text could give another. To tell, we follow
 * what its code reached at the time that it ran, and ask of each version on the way: is it still in the
 * text, is it the one that a fresh load would give, has the REPL replaced it since, and was it sound itself?
 *
 * Code that is called reaches all that it names. Code that is only compiled, as a `defn` is, reaches just
 * what the compiler copies into it: macros, constants, protocols and types. Its calls go through the var.
 */
import { type Code, isAddition } from '../analysis/code.ts';
import { FIXTURES } from '../analysis/definitions.ts';
import { isKeyword } from '../analysis/scope.ts';
import type { Moment, Version } from '../history/history.ts';
import { callees, isAbove, isExperiment, type LoadPosition, type Versions } from '../history/versions.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import { Reaches } from './reach.ts';

/** Code that ran, with when it did and where it stands now. */
export interface Dependent extends Moment, LoadPosition {
  readonly code: Code;
  readonly failed?: boolean;
  /** Whether it ran with the cells around it, as in a load. */
  readonly inOrder?: boolean | undefined;
  /** Whether it ran as a test, which calls what it names and its namespace's fixtures. */
  readonly tested?: boolean;
}

export interface StaleCause {
  readonly name: string;
  /** Set if the only thing wrong is that a failed cell needs this cell, which has not been run. */
  readonly unrun?: ProjectCell;
}

/** One name that some code reached, by calling it or by being compiled with it. */
interface Step {
  readonly by: Dependent;
  readonly name: string;
  readonly called: boolean;
}

export function usesOf({ code, tested }: Pick<Dependent, 'code' | 'tested'>): readonly string[] {
  return tested ? [...code.uses, code.scope.resolve(FIXTURES)] : code.uses;
}

/** Whether compiling `user` copies something of a definition. A method is put into its multimethod. */
export const isCopiedInto = ({ analysis }: Code, user: Code): boolean =>
  analysis.compiledIn || (analysis.open && user.additions.length > 0);

export class Staleness {
  readonly reaches: Reaches;
  /** Goes up whenever an answer may have changed. */
  epoch = 0;
  /** The versions that are known to be sound. */
  private sound = new WeakSet<Version>();

  constructor(private readonly versions: Versions) {
    this.reaches = new Reaches(versions);
  }

  /** With no names, anything may have changed. */
  changed(names?: readonly string[]): void {
    if (names?.length === 0) return;
    this.reaches.forget(names);
    this.sound = new WeakSet();
    this.epoch++;
  }

  /** Why running the same code again could give the REPL something else than this version. */
  ofVersion(version: Version): StaleCause | undefined {
    if (this.sound.has(version)) return undefined;
    const cause = this.of(this.dependent(version, this.versions.cellOf(version)));
    if (!cause) this.sound.add(version);
    return cause;
  }

  of(root: Dependent): StaleCause | undefined {
    const steps: Step[] = [];
    const entered = new Map<Version, Dependent>();
    const seen = new Map<Dependent, Set<string>>();
    const follow = (by: Dependent, names: readonly string[], called: boolean) => {
      const own = seen.get(by) ?? new Set();
      seen.set(by, own);
      for (const name of names.toReversed()) {
        const key = called ? name : `${name}\n`;
        if (!own.has(key)) steps.push({ by, name, called });
        own.add(key);
      }
    };
    follow(root, usesOf(root), root.tested === true || root.code.runsUses);

    let unrun: StaleCause | undefined;
    for (let step = steps.pop(); step; step = steps.pop()) {
      const { by, name, called } = step;
      if (this.versions.index.problemOf(name)) return { name };
      const reach = called ? this.reaches.of(name) : undefined;
      if (reach && !reach.suspect && reach.newest <= by.clock) continue;

      const version = this.versions.history.at(name, by);
      const matters = called || this.isCopied(name, version, by);
      const found = matters ? this.examine(name, version, by) : this.examineVar(name, version, by);
      if (found && 'name' in found) {
        if (!found.unrun) return found;
        unrun ??= found;
      } else if (found && version) {
        if (!this.sound.has(version) && !entered.has(version)) {
          const inner = this.dependent(version, found.cell);
          entered.set(version, inner);
          follow(inner, version.code.uses, version.code.runsUses);
        }
        this.followBody(version.code, reach?.ordered, (names, calls) => follow(by, names, calls));
      }

      if (!reach) continue;
      follow(by, this.versions.additionsTo(name), true);
      // Where order plays no part, the likely cause is tried first, however far down it is.
      if (!reach.ordered) follow(by, [reach.suspect ?? [], reach.newestName ?? []].flat(), true);
    }
    for (const version of entered.keys()) this.sound.add(version);
    return unrun;
  }

  /** What using a definition leads to. `ordered` is left out if it is only compiled in. */
  private followBody(
    code: Code,
    ordered: boolean | undefined,
    follow: (names: readonly string[], called: boolean) => void,
  ): void {
    const { expandsWith } = code.analysis;
    if (ordered === undefined) {
      if (!expandsWith) return;
      follow(code.meanings(expandsWith), true);
      follow(code.uses, false);
    } else if (ordered || !code.runsUses) {
      // A value has had its uses checked as of its own time. But it may hold a function, which finds later methods.
      follow(callees(code), true);
    }
  }

  private dependent(version: Version, present: ProjectCell | undefined): Dependent {
    const { clock, order = 0, code, file } = version;
    const cell = present?.file === file ? present.cell : undefined;
    return { clock, order, code, file, cell, afterAll: !cell?.loaded };
  }

  private isCopied(name: string, version: Version | undefined, by: Dependent): boolean {
    if (by.code.holds(name) || (version && isCopiedInto(version.code, by.code))) return true;
    return this.versions.topLevel(name).some(({ code }) => isCopiedInto(code, by.code));
  }

  /** Compiled code holds the var of what it calls, so all that matters is that the name still means that var. */
  private examineVar(name: string, version: Version | undefined, by: Dependent): StaleCause | undefined {
    const { versions } = this;
    if (by.code.provides.includes(name)) return undefined;
    if (!version) return versions.index.declarers(name).length > 0 ? undefined : this.examineAbsent(name, by);
    const wasRemoved = versions.history.since(name, by).some((change) => !change.version);
    return wasRemoved || (version.origin !== 'loose' && versions.isOrphan(name, version))
      ? { name }
      : undefined;
  }

  /** A name of which the REPL had nothing when the code ran. */
  private examineAbsent(name: string, by: Dependent): StaleCause | undefined {
    const { versions } = this;
    const expected = versions.expected(name, by);
    if (versions.history.current(name)) return expected || by.failed ? { name } : undefined;
    // A keyword may be named as mere data, and a rich cell may be run before the rest of its file.
    const isLater = expected?.file === by.file && !by.tested && !isAbove(expected.cell, by.cell);
    if (!expected || isKeyword(name) || (isLater && !by.failed)) return undefined;
    return by.failed ? { name, unrun: expected } : { name };
  }

  /** The cause, if the version that the code got is wrong. Else its cell, if there is more to follow from it. */
  private examine(
    name: string,
    version: Version | undefined,
    by: Dependent,
  ): StaleCause | { cell: ProjectCell | undefined } | undefined {
    const { versions } = this;
    const expected = versions.expected(name, by);
    // A definition that names itself means what it is about to make.
    if (by.code.provides.includes(name) && (!expected || expected.cell === by.cell)) return undefined;
    if (!version) return this.examineAbsent(name, by);

    if (!expected && this.isOnlyForLater(name, by)) return undefined;
    const cell = versions.cellOf(version);
    if (!cell) {
      const isOrphan = versions.isOrphan(name, version);
      if (isOrphan && isAddition(name) && versions.isVoid(name, version)) return undefined;
      if (!isOrphan || version.origin !== 'loose') return { name };
    }
    if (cell && expected && !this.mayStandIn(version, cell, expected, by)) return { name };
    const isBelow =
      cell?.file === by.file && cell.cell.loaded && !by.afterAll && !isAbove(cell.cell, by.cell);
    return !isBelow && this.wasReplaced(name, version, cell, by) ? { name } : { cell };
  }

  /**
   * Whether a definition is one that a fresh load would not have come to yet: a later method, or a function
   * that was only declared. Code that loads well can hold on to those, but cannot have called them.
   */
  private isOnlyForLater(name: string, by: Dependent): boolean {
    const { versions } = this;
    if (!versions.comesAfter(name, by)) return false;
    if (isAddition(name)) return true;
    const mayHaveCalled =
      by.code.analysis.kind === 'expression' && (!by.inOrder || by.code.uses.includes(name));
    return !mayHaveCalled && versions.index.declarers(name).length > 0;
  }

  /** Whether a version that is in the text may stand where a fresh load would have `expected`. */
  private mayStandIn(version: Version, present: ProjectCell, expected: ProjectCell, by: Dependent): boolean {
    if (present === expected) return true;
    if (isExperiment(version) && (version.origin === 'rich' || version.file !== by.file)) return true;
    if (version.code.analysis.kind === 'function' && this.versions.same(version.code, expected.code))
      return true;
    // A rich cell belongs with the code above it as much as with the whole file.
    const [name = ''] = version.code.provides;
    return by.afterAll && !by.tested && present === this.versions.expected(name, { ...by, afterAll: false });
  }

  private wasReplaced(
    name: string,
    version: Version,
    present: ProjectCell | undefined,
    by: Dependent,
  ): boolean {
    const { versions } = this;
    // A project that defines a name twice means each definition for the cells that follow it.
    const isSibling = (other: Version | undefined) => {
      if (by.afterAll || version.origin !== 'top' || other?.origin !== 'top') return false;
      if (other.file !== version.file && !versions.index.loads(other.file, by.file)) return false;
      const cell = versions.cellOf(other);
      return cell !== undefined && cell !== present;
    };
    const latest = versions.history.since(name, by).findLast((change) => !isSibling(change.version));
    if (!latest) return false;
    const isRepeat = version.code.analysis.kind === 'function' && !version.code.analysis.once;
    return !(latest.version && isRepeat && versions.same(version.code, latest.version.code));
  }
}
