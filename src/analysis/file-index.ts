/**
 * Which cells of a file define which names. Most blocks are a plain `defn` or `def`, whose name a
 * regular expression can tell, so a block is parsed only when someone asks for one of its names. An
 * edit indexes again only the blocks that it replaced, unless it changed what names mean.
 */
import type { Block } from '../cells/block.ts';
import type { Cell } from '../cells/cell.ts';
import { type Contents, readContents } from '../cells/contents.ts';
import type { Notebook } from '../cells/notebook.ts';
import type { AnalysisCache, Code } from './code.ts';
import type { Imports } from './imports.ts';
import { quickScan } from './quick-scan.ts';
import { Scope } from './scope.ts';
import { beforeCostlyStep } from './slices.ts';

/** A code cell of a file, with its names resolved. */
export interface IndexedCell<File> {
  readonly file: File;
  readonly cell: Cell;
  readonly code: Code;
}

/** A block with its cells, which are analysed when they are first asked for. */
export interface IndexedBlock<File> {
  readonly block: Block;
  /** The full names that its cells may define, declare or add to. */
  readonly names: readonly string[];
  readonly isFunction: boolean;
  /** Whether it is known to be one definition of a var, without being parsed. */
  readonly isDefinition: boolean;
  /** Whether it has methods, specs or fixtures. */
  readonly adds: boolean;
  cells(): readonly IndexedCell<File>[];
  /** As `cells`, for one look at a whole file: a block that has not been read is not kept in memory. */
  glance(): readonly IndexedCell<File>[];
}

const codeCells = ({ cells }: Contents): Cell[] => cells.filter(({ kind }) => kind === 'code');

function namesOf({ analysis, scope, provides, additions }: Code): string[] {
  const declared = analysis.declares.map((name) => `${scope.ns}/${name}`);
  return [...provides, ...declared, ...additions.flatMap(({ to }) => to)];
}

/** The blocks that edits have removed and added, and how many at the `head` and the `tail` are as they were. */
function difference(before: readonly Block[], after: readonly Block[]) {
  const most = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (head < most && before[head] === after[head]) head++;
  while (head + tail < most && before[before.length - 1 - tail] === after[after.length - 1 - tail]) tail++;
  const gone = new Set(before.slice(head, before.length - tail));
  const fresh = after.slice(head, after.length - tail).filter((block) => !gone.delete(block));
  return { fresh, gone, head, tail };
}

/** What a file gets from others. */
export interface Surroundings {
  /** The namespace of code that no `ns` form precedes. */
  readonly defaultNs: string;
  /** How often the REPL has shown that the file's forms make more than their text says. */
  readonly discoveries: number;
  /** The scope of a namespace whose `ns` form is in another file, as that of a fiddle is. */
  outerScope(ns: string): Scope | undefined;
}

export class FileIndex<File> {
  private parts = new Map<Block, IndexedBlock<File>>();
  private readonly byName = new Map<string, readonly IndexedBlock<File>[]>();
  private scopes = new Map<string, Scope>();
  /** Stands for all that the scopes and the namespaces of the blocks were made from. */
  private basis = '';
  private indexed: readonly Block[] = [];
  private knownNonFunctions: readonly IndexedBlock<File>[] | undefined;
  private importing: readonly Block[] = [];
  /** In file order. An edit makes a new list. */
  blocks: readonly IndexedBlock<File>[] = [];
  /** The cells with a `require` or its like, which no `ns` form is among. */
  importers: readonly IndexedCell<File>[] = [];

  constructor(
    private readonly file: File,
    private readonly analyses: AnalysisCache,
  ) {}

  /** The blocks that are not just a function or a test, which are the fewer. */
  get nonFunctions(): readonly IndexedBlock<File>[] {
    this.knownNonFunctions ??= this.blocks.filter(({ isFunction }) => !isFunction);
    return this.knownNonFunctions;
  }

  get namespaces(): Iterable<string> {
    return this.scopes.keys();
  }

  scopeOf(ns: string): Scope {
    return this.scopes.get(ns) ?? new Scope(ns, []);
  }

  /** The cells of the blocks that may define, declare or add to a name, in file order. */
  mentioning(name: string): readonly IndexedCell<File>[] {
    const found = this.byName.get(name) ?? [];
    if (found.length < 2) return found[0]?.cells() ?? [];
    return found.toSorted((a, b) => a.block.row - b.block.row).flatMap((part) => part.cells());
  }

  addsTo(name: string): boolean {
    return this.byName.get(name)?.some(({ adds }) => adds) ?? false;
  }

  find(cell: Cell): IndexedCell<File> | undefined {
    return this.parts
      .get(cell.home as Block)
      ?.cells()
      .find((each) => each.cell === cell);
  }

  /** Follows the text, and returns the names whose cells have changed. If it runs out of time, nothing has. */
  update(notebook: Notebook, around: Surroundings): string[] {
    if (this.indexed.length === 0) beforeCostlyStep();
    const { gone, fresh, head, tail } = difference(this.indexed, notebook.blocks);
    const nsOf = (declaration: Cell | undefined) => declaration?.traits.declares?.name ?? around.defaultNs;
    const importingBlocks = this.importing
      .filter((block) => !gone.has(block))
      .concat(fresh.filter((block) => quickScan(block).imports))
      .sort((a, b) => a.row - b.row);
    const importing = importingBlocks.flatMap(({ contents }) => codeCells(contents));
    const scopes = this.readScopes(importing, (cell) => nsOf(notebook.declarationOf(cell)), around);
    const declarations = importing.filter(({ traits }) => traits.declares);
    // With several namespaces in a file, moving an `ns` form moves the blocks under it into another.
    const layout =
      scopes.size > 1 && declarations.length > 1 ? declarations.map((cell) => cell.rows.from) : [];
    const basis = `${around.discoveries} ${layout} ${declarations[0]?.rows.from} ${[...scopes.values()].map(({ key }) => key)}`;
    const isSame = basis === this.basis;
    const inForce = isSame ? this.scopes : scopes;

    const index = (block: Block): IndexedBlock<File> => {
      const scan = quickScan(block);
      const ns = nsOf(declarations.findLast((cell) => !cell.rich && cell.rows.from < block.row));
      const scopeOf = (own: string) => inForce.get(own) ?? new Scope(own, []);
      const origin = scan.head && this.analyses.headsIn(scopeOf(ns)).ofSymbol(scan.head).origin;
      const isFunction = scan.isFunction && origin === 'clojure';
      const mayMakeOthers = origin === 'alike' || (around.discoveries > 0 && !isFunction);
      const names = mayMakeOthers ? undefined : scan.names;
      const indexCell = (cell: Cell) => {
        const scope = scopeOf(names ? ns : nsOf(notebook.declarationOf(cell)));
        return { file: this.file, cell, code: this.analyses.codeOf(cell, scope) };
      };
      let known: IndexedCell<File>[] | undefined;
      const cells = () => {
        known ??= codeCells(block.contents).map(indexCell);
        return known;
      };
      const glance = () => known ?? codeCells(readContents(block)).map(indexCell);
      const isDefinition =
        scan.names?.length === 1 && origin === 'clojure' && scan.head?.startsWith('def') === true;
      const part = { block, isFunction, isDefinition, cells, glance };
      if (names) return { ...part, adds: false, names: names.map((name) => `${ns}/${name}`) };
      const adds = cells().some(({ code }) => code.additions.length > 0);
      return { ...part, adds, names: [...new Set(cells().flatMap(({ code }) => namesOf(code)))] };
    };
    const added = (isSame ? fresh : notebook.blocks).map(index);

    const changed = this.replace(isSame ? [...gone] : this.indexed, added);
    this.blocks = isSame ? this.blocksAfterEdit(notebook.blocks, head, tail) : added;
    this.indexed = notebook.blocks;
    this.importing = importingBlocks;
    this.knownNonFunctions = undefined;
    this.basis = basis;
    this.scopes = inForce;
    this.importers = importing
      .filter(({ traits }) => !traits.declares)
      .flatMap((cell) => this.find(cell) ?? [])
      .filter(({ code }) => code.analysis.imports);
    return changed;
  }

  /** Keeps both ends of the list, since looking up each block of a long file would hold up a result. */
  private blocksAfterEdit(blocks: readonly Block[], head: number, tail: number): IndexedBlock<File>[] {
    const between = blocks.slice(head, blocks.length - tail).flatMap((block) => this.parts.get(block) ?? []);
    return this.blocks.slice(0, head).concat(between, this.blocks.slice(this.blocks.length - tail));
  }

  private readScopes(cells: readonly Cell[], nsOf: (cell: Cell) => string, around: Surroundings) {
    const imports = new Map<string, Imports[]>([[around.defaultNs, []]]);
    const declared = new Set<string>();
    const beingTyped = new Set<string>();
    for (const cell of cells) {
      const ns = nsOf(cell);
      const own = cell.broken ? undefined : this.analyses.ofCell(cell).imports;
      imports.set(ns, [...(imports.get(ns) ?? []), ...(own ? [own] : [])]);
      if (cell.traits.declares?.by === 'ns') declared.add(ns);
      if (cell.traits.declares && cell.broken) beingTyped.add(ns);
    }
    const scopeOf = (ns: string, own: Imports[]) => {
      const before = beingTyped.has(ns) && this.scopes.get(ns);
      if (before) return before;
      const outer = declared.has(ns) ? undefined : around.outerScope(ns);
      return new Scope(ns, [...(outer?.imports ?? []), ...own]);
    };
    return new Map([...imports].map(([ns, own]) => [ns, scopeOf(ns, own)]));
  }

  private replace(gone: readonly Block[], added: readonly IndexedBlock<File>[]): string[] {
    const removed = gone.flatMap((block) => this.parts.get(block) ?? []);
    for (const part of removed) {
      this.parts.delete(part.block);
      for (const name of part.names) {
        const rest = this.byName.get(name)?.filter((other) => other !== part) ?? [];
        if (rest.length > 0) this.byName.set(name, rest);
        else this.byName.delete(name);
      }
    }
    for (const part of added) {
      this.parts.set(part.block, part);
      for (const name of new Set(part.names))
        this.byName.set(name, (this.byName.get(name) ?? []).concat(part));
    }
    return [...removed, ...added].flatMap(({ names }) => names);
  }
}
