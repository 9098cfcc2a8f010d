/** Code is a cell's analysis in the scope where it stands, which gives its symbols their full names. */
import type { Cell } from '../cells/cell.ts';
import { analyse, type CellAnalysis } from './cell-analysis.ts';
import { Heads, type LintAs, PLAIN_HEADS } from './heads.ts';
import type { Scope } from './scope.ts';
import { beforeCostlyStep } from './slices.ts';
import { Role } from './uses.ts';

/** How many texts are remembered beyond the cells that have them, since an edit replaces all cells of its block. */
const REMEMBERED = 500;

/** What a broken cell would define, so that the users of that name know that it has changed. */
const brokenHead = (code: string): string =>
  `(${/^\(([\w./>-]+\s+[^\s()[\]{}"^;\\#]+)/.exec(code)?.[1] ?? ''})`;

/** One addition of a cell, such as a method, with its names resolved. */
export interface ResolvedAddition {
  /** A name of its own, under which a later version of it replaces it. */
  readonly name: string;
  readonly to: readonly string[];
  readonly undo?: string | undefined;
}

/** What a form turned out to have made when it ran, beyond what its text says. */
export interface Discovery {
  /** The full names that a macro made up. */
  readonly defines: readonly string[];
  readonly additions: readonly ResolvedAddition[];
  readonly compiledIn: boolean;
  readonly open: boolean;
}

interface Remembered {
  /** The key of the scope that it was made in. */
  readonly scope: string | undefined;
  readonly analysis: CellAnalysis;
}

/** Analyses code for one platform, and each cell only once while its names mean the same. */
export class AnalysisCache {
  /** By the `identity` of the code. They hold for later versions of it too. */
  readonly discoveries = new Map<string, Discovery>();
  private readonly byCell = new WeakMap<Cell, Remembered>();
  private readonly byText = new Map<string, Remembered>();

  constructor(
    private readonly features: readonly string[],
    private readonly lintAs?: LintAs,
  ) {}

  headsIn(scope: Scope | undefined): Heads {
    return scope ? new Heads(scope, this.lintAs) : PLAIN_HEADS;
  }

  /** With no scope, any analysis of the text will do, as for its imports. */
  ofText(code: string, scope?: Scope): CellAnalysis {
    const known = this.byText.get(code);
    if (known && (!scope || known.scope === scope.key)) return known.analysis;
    beforeCostlyStep();
    const analysis = analyse(code, this.features, this.headsIn(scope));
    this.byText.set(code, { scope: scope?.key, analysis });
    if (this.byText.size > REMEMBERED) this.byText.delete(this.byText.keys().next().value ?? '');
    return analysis;
  }

  ofCell(cell: Cell, scope?: Scope): CellAnalysis {
    const known = this.byCell.get(cell);
    if (known && (!scope || known.scope === scope.key)) return known.analysis;
    const analysis = cell.broken
      ? { ...this.ofText(brokenHead(cell.code), scope), fingerprint: cell.code, body: cell.code }
      : this.ofText(cell.code, scope);
    this.byCell.set(cell, { scope: scope?.key, analysis });
    return analysis;
  }

  codeOf(source: Cell | string, scope: Scope): Code {
    const analysis = typeof source === 'string' ? this.ofText(source, scope) : this.ofCell(source, scope);
    return new Code(analysis, scope, this.discoveries);
  }
}

export class Code {
  private readonly ownDefines: readonly string[];
  private readonly ownAdditions: readonly ResolvedAddition[];
  private resolved: readonly string[] | undefined;

  constructor(
    readonly analysis: CellAnalysis,
    readonly scope: Scope,
    private readonly discoveries?: ReadonlyMap<string, Discovery>,
  ) {
    this.ownDefines = analysis.defines.map((name) => `${scope.ns}/${name}`);
    this.ownAdditions = analysis.additions.map(({ name, key, to, undo }) => ({
      name: `${scope.resolve(name)} ${key.replace(/::[^\s()[\]{}]+/g, (keyword) => scope.resolve(keyword))}`,
      to: this.meanings(to),
      undo,
    }));
  }

  get identity(): string {
    return `${this.scope.ns} ${this.analysis.identity}`;
  }

  get discovery(): Discovery | undefined {
    const mayHaveOne = this.analysis.kind !== 'function' && this.discoveries?.size;
    return mayHaveOne ? this.discoveries?.get(this.identity) : undefined;
  }

  /** The full names of its vars and types. */
  get defines(): readonly string[] {
    const made = this.discovery?.defines;
    return made?.length ? [...new Set([...this.ownDefines, ...made])] : this.ownDefines;
  }

  get additions(): readonly ResolvedAddition[] {
    return this.ownAdditions.length > 0
      ? this.ownAdditions
      : (this.discovery?.additions ?? this.ownAdditions);
  }

  /** The names of all that it puts into the REPL. */
  get provides(): readonly string[] {
    const { defines, additions } = this;
    return additions.length === 0 ? defines : [...defines, ...additions.map(({ name }) => name)];
  }

  /** Whether code that names it takes a copy. What an unknown macro made counts as such until the REPL says otherwise. */
  get compiledIn(): boolean {
    return this.analysis.compiledIn || (this.discovery?.compiledIn ?? this.analysis.byUnknownMacro);
  }

  get open(): boolean {
    return this.analysis.open || this.discovery?.open === true;
  }

  get uses(): readonly string[] {
    this.resolved ??= this.meanings(this.analysis.uses);
    return this.resolved;
  }

  /** Those of its uses that have one of some `Role`s. */
  usesAs(wanted: number): readonly string[] {
    const { uses, roles } = this.analysis;
    if (wanted === Role.any || roles.every((role) => role & wanted)) return this.uses;
    return this.meanings(uses.filter((_, at) => (roles[at] ?? 0) & wanted));
  }

  private meanings(symbols: readonly string[]): string[] {
    return [...new Set(symbols.flatMap((symbol) => this.scope.meanings(symbol)))];
  }
}

/** An addition's name has a space, which no symbol has. */
export const isAddition = (name: string): boolean => name.includes(' ');
