import type { Cell } from '../cells/cell.ts';
import { analyse, type CellAnalysis } from './cell-analysis.ts';
import type { Scope } from './scope.ts';
import { beforeCostlyStep } from './slices.ts';

/** How many texts are remembered beyond the cells that have them, since an edit replaces all cells of its block. */
const REMEMBERED = 500;

/** What a broken cell would define, so that the users of that name know that it has changed. */
const brokenHead = (code: string): string =>
  `(${/^\(([\w./-]+\s+[^\s()[\]{}"^;\\#]+)/.exec(code)?.[1] ?? ''})`;

/** Analyses code for one platform, and each cell only once. */
export class AnalysisCache {
  private readonly byCell = new WeakMap<Cell, CellAnalysis>();
  private readonly byText = new Map<string, CellAnalysis>();

  constructor(private readonly features: readonly string[]) {}

  ofText(code: string): CellAnalysis {
    const known = this.byText.get(code);
    if (known) return known;
    beforeCostlyStep();
    const analysis = analyse(code, this.features);
    this.byText.set(code, analysis);
    if (this.byText.size > REMEMBERED) this.byText.delete(this.byText.keys().next().value ?? '');
    return analysis;
  }

  ofCell(cell: Cell): CellAnalysis {
    let analysis = this.byCell.get(cell);
    if (analysis) return analysis;
    analysis = cell.broken
      ? { ...this.ofText(brokenHead(cell.code)), fingerprint: cell.code, body: cell.code }
      : this.ofText(cell.code);
    this.byCell.set(cell, analysis);
    return analysis;
  }
}

/** One addition of a cell, such as a method, with its names resolved. */
export interface ResolvedAddition {
  /** A name of its own, under which a later version of it replaces it. */
  readonly name: string;
  readonly to: readonly string[];
  readonly undo: string | undefined;
}

/** The analysis of some code in the scope where it stands, which gives its symbols their full names. */
export class Code {
  readonly defines: readonly string[];
  readonly additions: readonly ResolvedAddition[];
  private held: ReadonlySet<string> | undefined;
  private resolved: readonly string[] | undefined;

  constructor(
    readonly analysis: CellAnalysis,
    readonly scope: Scope,
  ) {
    this.defines = analysis.defines.map((name) => `${scope.ns}/${name}`);
    this.additions = analysis.additions.map(({ name, key, to, undo }) => ({
      name: `${scope.resolve(name)} ${key.replace(/::[^\s()[\]{}]+/g, (keyword) => scope.resolve(keyword))}`,
      to: this.meanings(to),
      undo,
    }));
  }

  /** The names of all that it puts into the REPL. */
  get provides(): readonly string[] {
    return this.additions.length === 0
      ? this.defines
      : [...this.defines, ...this.additions.map(({ name }) => name)];
  }

  get uses(): readonly string[] {
    this.resolved ??= this.meanings(this.analysis.uses);
    return this.resolved;
  }

  /** Whether running it calls what it names. */
  get runsUses(): boolean {
    const { kind, holds } = this.analysis;
    return kind === 'expression' || (kind === 'value' && !holds);
  }

  /** Whether running it takes the value that a name has then, without calling it. */
  holds(name: string): boolean {
    if (!this.analysis.holds) return false;
    this.held ??= new Set(this.meanings(this.analysis.holds));
    return this.held.has(name);
  }

  meanings(symbols: readonly string[]): string[] {
    return [...new Set(symbols.flatMap((symbol) => this.scope.meanings(symbol)))];
  }
}

/** An addition's name has a space, which no symbol has. */
export const isAddition = (name: string): boolean => name.includes(' ');
