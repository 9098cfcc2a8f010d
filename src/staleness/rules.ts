/**
 * The rules by which the REPL's history is compared with the present text. Marking a result and planning
 * a run ask these same rules, and follow the same dependencies (dependencies.ts), so they cannot disagree.
 * doc/staleness.md works through an example.
 */
import { type Code, isAddition } from '../analysis/code.ts';
import { reachable } from '../analysis/graph.ts';
import { isKeyword, namespaceOf, shortName } from '../analysis/scope.ts';
import type { Cell } from '../cells/cell.ts';
import { type History, linksDifferently, type Moment, type Version } from '../history/history.ts';
import type { Survey } from '../history/survey.ts';
import { compare } from '../syntax/position.ts';
import type { ProjectCell, ProjectIndex } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import type { Use } from './dependencies.ts';

/** Where some code stands in a fresh load, which decides whose definitions it gets. */
export interface LoadPosition {
  readonly file: SourceFile;
  readonly cell: Cell | undefined;
  /** Whether it runs when all is loaded, as a test or a rich cell does. */
  readonly afterAll: boolean;
}

export const isAbove = (cell: Cell, other: Cell | undefined): boolean =>
  other !== undefined && compare(cell.range.start, other.range.start) < 0;

/** Whether a version is an experiment that takes the place of the project's own definition. */
export const isExperiment = ({ origin, file }: Version): boolean => origin === 'rich' || file.isFiddle;

/** Words of Clojure's own, and classes, by which a value may come to hold state. */
const MAKES_STATE =
  /^(atom|ref|agent|volatile!|future(-call)?|promise|delay|reify|proxy|new|\.?[A-Z].*|\..+)$/;

export class Rules {
  constructor(
    readonly index: ProjectIndex,
    readonly history: History,
    private readonly survey: Survey,
  ) {}

  // Which text a version is of.

  /** Whether two pieces of code are the same but for docstrings, and their names mean the same. */
  same(a: Code, b: Code): boolean {
    if (a.analysis.body !== b.analysis.body || a.scope.ns !== b.scope.ns) return false;
    if (a.scope.key === b.scope.key) return true;
    const meaning = ({ scope }: Code, symbol: string) => {
      const [plain, ...referred] = scope.meanings(symbol);
      return `${plain} ${referred.filter((name) => this.index.definers(name).length > 0)}`;
    };
    return a.analysis.uses.every((symbol) => meaning(a, symbol) === meaning(b, symbol));
  }

  /** The cell that still has the code of a version, if any has. */
  cellOf(version: Version): ProjectCell | undefined {
    if (version.unseen || version.file.problem) return undefined;
    const [name = ''] = version.code.provides;
    const equal = this.index.definers(name).filter(({ code }) => this.same(version.code, code));
    const own = equal.filter(
      ({ file, cell }) => file === version.file && cell.loaded === (version.origin !== 'rich'),
    );
    return own[version.occurrence] ?? own[0] ?? equal.find(({ cell }) => cell.loaded);
  }

  /** Whether a version's definition has gone from the text, and the REPL has it still. */
  wasDeleted(name: string, version: Version): boolean {
    const isGone = !version.file.problem && this.index.definers(name).length === 0;
    return isGone && version.origin !== 'loose' && !this.wentWithItsOwner(name, version);
  }

  /** Whether a method went when its multimethod or protocol was made anew. */
  wentWithItsOwner(name: string, { code, clock }: Version): boolean {
    const targets = code.additions.find((addition) => addition.name === name)?.to ?? [];
    return targets.some((target) => {
      const owner = this.history.current(target);
      return owner?.code.open === true && owner.clock > clock;
    });
  }

  // What a fresh load would give.

  /** The cells that loading the project would run to define a name. */
  topLevel(name: string): ProjectCell[] {
    return this.index.definers(name).filter(({ cell }) => cell.loaded);
  }

  /** The definition that a fresh load would have in force at some position. */
  expected(name: string, from: LoadPosition): ProjectCell | undefined {
    const all = this.topLevel(name);
    const own = all.findLast(
      ({ file, cell }) => file === from.file && (from.afterAll || isAbove(cell, from.cell)),
    );
    if (own) return own;

    const others = all.filter(({ file }) => {
      if (file === from.file || file.isFiddle) return false;
      if (!isAddition(name)) return this.index.belongsTo(file, namespaceOf(name));
      return from.afterAll || this.index.loads(from.file, file);
    });
    const held = others.length > 1 ? this.history.current(name) : undefined;
    return others.findLast(({ file }) => file === held?.file) ?? others.at(-1);
  }

  /** Whether a fresh load would come to a definition only after some position. */
  comesAfter(name: string, from: LoadPosition): boolean {
    const cells = from.afterAll ? [] : this.topLevel(name);
    return (
      cells.length > 0 && cells.every(({ file }) => file === from.file || this.index.loads(file, from.file))
    );
  }

  /** The names of all that the text adds to a name, or that the REPL was ever given for it. */
  additionsTo(name: string): string[] {
    return [...new Set([...this.history.additionsTo(name), ...this.index.additionsTo(name)])];
  }

  /** A definition in a rich comment, or in another file that is a fiddle, stands in for the source's own. */
  standsIn(version: Version, from: LoadPosition): boolean {
    return isExperiment(version) && (version.origin === 'rich' || version.file !== from.file);
  }

  // What a use depends on.

  /** Whether it matters to a user which version of a name it got. Otherwise it only has the var. */
  takesValue(user: Code, name: string, use: Use, got: Version | undefined): boolean {
    if (use !== 'link') return true;
    // A method is put into its multimethod.
    const isCopied = (code: Code) => code.compiledIn || (code.open && user.additions.length > 0);
    if (got && isCopied(got.code)) return true;
    return this.topLevel(name).some(({ code }) => {
      const isOnlyHidden =
        user.scope.ns === code.scope.ns && got?.code.analysis.hints === code.analysis.hints;
      return isCopied(code) || (got !== undefined && linksDifferently(got.code, code) && !isOnlyHidden);
    });
  }

  /** Whether the REPL has put something else in the place of a version, since some code used it. */
  wasReplaced(name: string, version: Version, by: Moment & LoadPosition): boolean {
    const present = this.cellOf(version);
    // A project that defines a name twice means each definition for the cells that follow it.
    const isSibling = (other: Version | undefined) => {
      if (by.afterAll || version.origin !== 'top' || other?.origin !== 'top') return false;
      if (other.file !== version.file && !this.index.loads(other.file, by.file)) return false;
      const cell = this.cellOf(other);
      return cell !== undefined && cell !== present;
    };
    const latest = this.history.since(name, by).findLast((change) => !isSibling(change.version));
    if (!latest) return false;
    return !(latest.version && this.isSameFunction(version.code, latest.version.code));
  }

  /** Running a function's text again changes nothing, where a value, a protocol or a type is made anew. */
  isSameFunction(a: Code, b: Code): boolean {
    return a.analysis.kind === 'function' && !a.analysis.once && this.same(a, b);
  }

  // State is replaced only when the user points at it.

  /** Whether running some code again would put new state in the place of what the REPL has. */
  holdsState(code: Code): boolean {
    if (code.analysis.declaresState) return true;
    if (this.survey.isPossible) return code.defines.some((name) => this.survey.has(name, 'state'));
    return code.defines.length > 0 && this.mayMakeState(code);
  }

  /** Whether a cell holds state, and has the text that it last ran with. It then runs only when it is asked for. */
  isKept({ file, code }: Pick<ProjectCell, 'file' | 'code'>): boolean {
    const name = code.defines.find((each) => this.history.current(each));
    if (name === undefined || !this.holdsState(code)) return false;
    const ran = this.history
      .of(name)
      .flatMap(({ version }) =>
        version?.origin === 'top' && (version.file === file || !version.file.isFiddle) ? version : [],
      );
    const definers = this.topLevel(name).filter((other) => other.file === file);
    return ran
      .slice(-Math.max(1, definers.length))
      .some((version) => version.code.analysis.body === code.analysis.body);
  }

  /** Where the REPL cannot be asked, any value may be state unless all that it reaches is known not to make any. */
  private mayMakeState(code: Code): boolean {
    if (code.analysis.kind !== 'value' && code.analysis.kind !== 'table') return false;
    const reached = reachable(code.uses, (name) => this.history.current(name)?.code.uses ?? []);
    return [...reached].some((name) => {
      if (isKeyword(name) || this.history.current(name)) return false;
      const isCores = this.index.filesOf(namespaceOf(name)).size > 0 || /^(clojure|cljs)\.core\//.test(name);
      return isCores
        ? MAKES_STATE.test(shortName(name))
        : !/^(clojure|cljs)\.(string|set|math|walk|edn)\//.test(name);
    });
  }
}
