/** Compares the versions that a REPL has with the cells of the present text. */
import { type Code, isAddition } from '../analysis/code.ts';
import { namespaceOf } from '../analysis/scope.ts';
import type { Cell } from '../cells/cell.ts';
import { compare } from '../syntax/position.ts';
import type { ProjectCell, ProjectIndex } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';
import type { History, Version } from './history.ts';

/** Where some code stands, which decides whose definitions a fresh load would give it. */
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

export class Versions {
  constructor(
    readonly index: ProjectIndex,
    readonly history: History,
  ) {}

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

    const counts = ({ file }: ProjectCell) => {
      if (file === from.file || file.isFiddle) return false;
      if (!isAddition(name)) return this.index.isHome(file, namespaceOf(name));
      return from.afterAll || this.index.loads(from.file, file);
    };
    const others = all.filter(counts);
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

  /** Whether a version is of nothing in the text, and no cell could take its place. */
  isOrphan(name: string, version: Version): boolean {
    return !version.file.problem && this.index.definers(name).length === 0;
  }

  /** Whether a method went when its multimethod or protocol was made anew. */
  isVoid(name: string, { code, clock }: Version): boolean {
    const targets = code.additions.find((addition) => addition.name === name)?.to ?? [];
    return targets.some((target) => {
      const owner = this.history.current(target);
      return owner?.code.analysis.open === true && owner.clock > clock;
    });
  }

  /** The names of all that the text adds to a name, or that the REPL was ever given for it. */
  additionsTo(name: string): string[] {
    return [...new Set([...this.history.additionsTo(name), ...this.index.additionsTo(name)])];
  }
}

/** What calling a definition can lead to. A type's constructor leads to the type, to which methods are added. */
export const callees = ({ analysis, uses, defines }: Code): readonly string[] =>
  analysis.kind === 'type' ? [...uses, ...defines.slice(0, 1)] : uses;
