/**
 * What the present text of a project defines, for the files that one REPL knows: those that it has
 * loaded, and those that we ran code from. A file is indexed when one of its names is first asked for.
 */
import { basename } from 'node:path';
import type { AnalysisCache } from '../analysis/code.ts';
import { FileIndex, type IndexedCell } from '../analysis/file-index.ts';
import { reachable } from '../analysis/graph.ts';
import { mayAdd } from '../analysis/quick-scan.ts';
import { namespaceOf, type Scope } from '../analysis/scope.ts';
import { beforeCostlyStep } from '../analysis/slices.ts';
import type { Notebook } from '../cells/notebook.ts';
import { count } from '../problem.ts';
import { MAX_SOURCE_FILES } from '../project/source-folders.ts';
import type { SourceFile } from './source-file.ts';

/** A code cell of the project's present text. */
export type ProjectCell = IndexedCell<SourceFile>;

const TOO_MANY = `The REPL has loaded over ${count(MAX_SOURCE_FILES, 'source file')}, the limit.`;
const NO_FILES: ReadonlySet<SourceFile> = new Set();

function addTo<Key, Value>(map: Map<Key, Set<Value>>, key: Key, value: Value): void {
  map.set(key, (map.get(key) ?? new Set<Value>()).add(value));
}

export class ProjectIndex {
  readonly files = new Set<SourceFile>();
  /** The namespaces that were loaded past the limit on files. */
  readonly unfollowed = new Set<string>();
  private readonly byNamespace = new Map<string, Set<SourceFile>>();
  private readonly byAddition = new Map<string, Set<SourceFile>>();
  private readonly indexes = new Map<SourceFile, FileIndex<SourceFile>>();
  /** Files that are new or have changed since they were last looked at. */
  private readonly waiting = new Set<SourceFile>();
  /** Files that take a scope from another, as fiddles do. */
  private readonly borrowers = new Set<SourceFile>();
  private readonly problems = new Map<SourceFile, string | undefined>();
  private readonly updating = new Set<SourceFile>();
  private readonly discoveries = new Map<SourceFile, number>();

  constructor(
    private readonly analyses: AnalysisCache,
    /** Hears which names have other cells now; nothing if any may have. */
    private readonly changed: (names?: readonly string[]) => void,
  ) {}

  add(file: SourceFile, ns: string): void {
    if (this.byNamespace.get(ns)?.has(file)) return;
    addTo(this.byNamespace, ns, file);
    this.files.add(file);
    if (file.buffer) file.watchDisk();
    for (const each of [file, ...this.borrowers]) this.waiting.add(each);
    this.changed();
  }

  edited(file: SourceFile): void {
    if (this.files.has(file)) this.waiting.add(file);
    for (const borrower of this.borrowers) this.waiting.add(borrower);
  }

  /** Indexes a file anew, since its forms make more than their text says. */
  discoveredIn(file: SourceFile): void {
    this.discoveries.set(file, (this.discoveries.get(file) ?? 0) + 1);
    this.waiting.add(file);
    this.of(file);
  }

  /** Catches up with the edits. Methods and specs may stand in any file, so those that have some are indexed now. */
  catchUp(): void {
    for (const file of this.waiting) {
      if (!this.indexes.has(file)) beforeCostlyStep();
      if (this.indexes.has(file) || mayAdd(file.text)) this.of(file);
      this.waiting.delete(file);
    }
  }

  of(file: SourceFile): FileIndex<SourceFile> {
    const known = this.indexes.get(file);
    if (known && (!this.waiting.has(file) || this.updating.has(file))) return known;
    if (file.problem !== this.problems.get(file)) this.changed();
    this.problems.set(file, file.problem);
    const index = known ?? new FileIndex(file, this.analyses);
    const names = this.update(index, file, file.book.notebook);
    this.indexes.set(file, index);
    this.waiting.delete(file);
    for (const name of names) if (index.addsTo(name)) addTo(this.byAddition, name, file);
    // To ask for a name is to index its file. So on the first time, only what it adds to other names is news.
    this.changed(known ? names : names.filter((name) => index.addsTo(name)));
    return index;
  }

  /** An index of a text that a file once had. */
  ofOldText(file: SourceFile, notebook: Notebook): FileIndex<SourceFile> {
    const index = new FileIndex(file, this.analyses);
    this.update(index, file, notebook);
    return index;
  }

  filesOf(ns: string): ReadonlySet<SourceFile> {
    return this.byNamespace.get(ns) ?? NO_FILES;
  }

  /** Why the file that would define a name cannot be read, if it cannot. */
  problemOf(name: string): string | undefined {
    const ns = namespaceOf(name);
    for (const { problem } of this.filesOf(ns)) if (problem) return problem;
    return this.unfollowed.has(ns) ? TOO_MANY : undefined;
  }

  /** Whether a file has the `ns` form of a namespace, and is no fiddle. */
  isHome(file: SourceFile, ns: string): boolean {
    return !file.isFiddle && file.book.notebook.firstDeclaration(ns) !== undefined;
  }

  /** Whether loading a namespace loads a file: its home, or a part that is brought in by `load`. */
  belongsTo(file: SourceFile, ns: string): boolean {
    return file.partOf !== undefined || this.isHome(file, ns);
  }

  /** The cell whose `load` brings in a part of a namespace. */
  loaderOf(part: SourceFile): ProjectCell | undefined {
    const name = `${basename(part.path ?? '').replace(/\.\w+$/, '')}"`;
    return [...this.filesOf(part.book.defaultNamespace)]
      .filter((file) => file !== part && part.partOf)
      .flatMap((file) => this.of(file).nonFunctions)
      .flatMap((found) => (found.block.text.includes(name) ? found.cells() : []))
      .find(({ cell }) => cell.loaded && /\(load\s/.test(cell.code) && cell.code.includes(name));
  }

  /** The cells that define a var, or are a certain addition. Rich ones too. Those of one file are in order. */
  definers(name: string): ProjectCell[] {
    return this.mentioning(name).filter(({ code }) => code.provides.includes(name));
  }

  declarers(name: string): ProjectCell[] {
    return this.mentioning(name).filter(({ code: { analysis, scope } }) =>
      analysis.declares.some((declared) => `${scope.ns}/${declared}` === name),
    );
  }

  /** The names of the methods, specs and fixtures that the text adds to a name. */
  additionsTo(name: string): string[] {
    return [...(this.byAddition.get(name) ?? NO_FILES)]
      .flatMap((file) => this.of(file).mentioning(name))
      .flatMap(({ code }) =>
        code.additions.flatMap((addition) => (addition.to.includes(name) ? addition.name : [])),
      );
  }

  /** The files that a file requires itself. A fiddle needs its source. */
  requiredBy(file: SourceFile): SourceFile[] {
    const index = this.of(file);
    return [...index.namespaces]
      .flatMap((ns) => [ns, ...index.scopeOf(ns).requires])
      .flatMap((ns) => [...this.filesOf(ns)].filter((other) => other !== file && this.belongsTo(other, ns)));
  }

  /** Whether loading one file loads another. */
  loads(file: SourceFile, other: SourceFile): boolean {
    return reachable([file], (from) => this.requiredBy(from)).has(other);
  }

  private mentioning(name: string): readonly ProjectCell[] {
    const own = this.filesOf(namespaceOf(name));
    const adding = this.byAddition.get(name);
    const files = adding ? new Set([...own, ...adding]) : own;
    const [only] = files;
    if (only && files.size === 1) return this.of(only).mentioning(name);
    return [...files].flatMap((file) => this.of(file).mentioning(name));
  }

  private update(index: FileIndex<SourceFile>, file: SourceFile, notebook: Notebook): string[] {
    this.updating.add(file);
    try {
      const outerScope = (ns: string) => this.outerScope(file, ns);
      return index.update(notebook, {
        defaultNs: file.book.defaultNamespace,
        discoveries: this.discoveries.get(file) ?? 0,
        outerScope,
      });
    } finally {
      this.updating.delete(file);
    }
  }

  private outerScope(file: SourceFile, ns: string): Scope | undefined {
    if (ns !== 'user' || file.isFiddle) this.borrowers.add(file);
    const home = [...this.filesOf(ns)].find((other) => !this.updating.has(other) && this.isHome(other, ns));
    return home && this.of(home).scopeOf(ns);
  }
}
