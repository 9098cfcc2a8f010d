import type { CellAnalysis } from '../analysis/cell-analysis.ts';
import { Graph, type Node, reachable, runOrder } from '../analysis/graph.ts';
import type { Anchor } from '../cells/anchors.ts';
import type { Cell } from '../cells/cell.ts';
import type { Lifetime } from '../repl/lifetime.ts';

export interface Execution {
  readonly anchor: Anchor;
  readonly code: string;
  readonly ns: string;
  /** The first line as it was sent, 1-based. Traces count from it. */
  readonly line: number;
  readonly analysis: CellAnalysis;
  readonly failed: boolean;
  /** That of the evaluator where it ran. */
  readonly lifetime: Lifetime;
}

/** The last time that a cell ran. It outlives the result, as the definitions in the REPL do. */
export class Run implements Node {
  /** The cells below it whose definitions were in the REPL when it ran. */
  borrowed: ReadonlySet<Anchor> = new Set();
  /** Stands for all that it depended on. */
  inputs = '';
  /** Stands for its code and its inputs: running it again on the same gives the same stamp. */
  stamp = '';

  constructor(
    readonly execution: Execution,
    readonly clock: number,
  ) {}

  get analysis(): CellAnalysis {
    return this.execution.analysis;
  }

  /** Only runs whose cell exists are in the graph. */
  get cell(): Cell {
    return this.execution.anchor.cell as Cell;
  }
}

/** 64 bits of two FNV-1a-style sums. A cryptographic hash costs more to set up than these texts take to read. */
function digest(parts: readonly string[]): string {
  const text = parts.join('\0');
  let [low, high] = [0x811c9dc5, 0x9e3779b9];
  for (let at = 0; at < text.length; at++) {
    low = Math.imul(low ^ text.charCodeAt(at), 0x01000193);
    high = Math.imul((high ^ (high >>> 15)) + text.charCodeAt(at), 0x85ebca6b);
  }
  return `${low} ${high}`;
}

const providedBy = ({ analysis }: Run): string[] => [...analysis.defines, ...analysis.adds];

/** What has run, and so which results are stale. An edit costs nothing here until someone asks. */
export class Ledger {
  private readonly runs = new Map<Anchor, Run>();
  private readonly byName = new Map<string, Set<Run>>();
  private clock = 0;
  private readonly graphs = new Map<Lifetime, Graph<Run>>();
  private readonly verdicts = new Map<Run, boolean>();

  constructor(private readonly namespaceOf: (cell: Cell) => string) {}

  /** To be called when the text has changed, or a REPL has gone. */
  invalidate(): void {
    this.graphs.clear();
    this.verdicts.clear();
  }

  runOf(anchor: Anchor | undefined): Run | undefined {
    return anchor && this.runs.get(anchor);
  }

  forget(anchor: Anchor): void {
    const run = this.runs.get(anchor);
    if (!run) return;
    this.runs.delete(anchor);
    for (const name of providedBy(run)) {
      const runs = this.byName.get(name);
      if (runs?.delete(run) && runs.size === 0) this.byName.delete(name);
    }
  }

  record(execution: Execution): Run {
    this.forget(execution.anchor);
    const run = new Run(execution, ++this.clock);
    this.runs.set(execution.anchor, run);
    for (const name of providedBy(run)) this.byName.set(name, (this.byName.get(name) ?? new Set()).add(run));
    this.invalidate();
    if (execution.anchor.cell) {
      // A function that names a later one has not called it yet.
      if (!run.analysis.deferred)
        run.borrowed = new Set(
          this.contenders(run)
            .filter((other) => this.isInForce(other))
            .map((other) => other.execution.anchor),
        );
      run.inputs = this.inputsOf(run);
    }
    run.stamp = digest([run.analysis.fingerprint, run.inputs, String(execution.failed)]);
    return run;
  }

  /** The runs that define or add to a name, in run order. */
  providers(name: string, lifetime: Lifetime): Run[] {
    const runs = this.byName.get(name);
    if (!runs) return [];
    return [...runs]
      .filter(({ execution }) => execution.anchor.cell && execution.lifetime === lifetime)
      .sort(runOrder);
  }

  /** The runs on any REPL that define or add to a name, the latest first. */
  definers(name: string): Run[] {
    return [...(this.byName.get(name) ?? [])].reverse();
  }

  /** The later runs that have defined one of the same names since. */
  overriders(run: Run, names = run.analysis.defines): Run[] {
    return names.flatMap((name) =>
      this.providers(name, run.execution.lifetime).filter(
        (other) =>
          other.clock > run.clock && other.analysis.defines.includes(name) && !other.execution.failed,
      ),
    );
  }

  private isInForce(run: Run): boolean {
    return !run.execution.failed && this.overriders(run, providedBy(run)).length === 0;
  }

  private graphOf({ execution: { lifetime } }: Run): Graph<Run> {
    const graph = this.graphs.get(lifetime) ?? new Graph((name) => this.providers(name, lifetime));
    this.graphs.set(lifetime, graph);
    return graph;
  }

  /** The rich cells, and the cells below, that provide a name that the run reaches. */
  private contenders(run: Run): Run[] {
    const all = this.graphOf(run)
      .open(run)
      .flatMap((name) => this.providers(name, run.execution.lifetime));
    return [...new Set(all)].filter(
      (other) => other !== run && (!other.cell.loaded || runOrder(other, run) > 0),
    );
  }

  /** The runs whose definitions a run depends on. */
  dependencies(run: Run): Run[] {
    const matters = (other: Run) =>
      other.cell.loaded
        ? run.borrowed.has(other.execution.anchor) || (run.execution.failed && this.isInForce(other))
        : this.isInForce(other);
    return [...this.graphOf(run).needs(run), ...this.contenders(run).filter(matters)];
  }

  private inputsOf(run: Run): string {
    // A later cell may depend on this one in turn, so only its code counts: stamps would never settle.
    const stamps = this.dependencies(run).map((other) =>
      runOrder(other, run) < 0 ? other.stamp : other.analysis.fingerprint,
    );
    return digest(stamps.sort());
  }

  private hasChanged(run: Run): boolean {
    const { cell, execution } = run;
    const edited = cell.code !== execution.code && cell.fingerprint !== run.analysis.fingerprint;
    return (
      edited ||
      !execution.lifetime.alive ||
      this.namespaceOf(cell) !== execution.ns ||
      this.inputsOf(run) !== run.inputs
    );
  }

  isStale(run: Run): boolean {
    if (!run.execution.anchor.cell) return false;
    const known = this.verdicts.get(run);
    if (known !== undefined) return known;
    const dependents = new Map<Run, Run[]>();
    const stale: Run[] = [];
    const visited = reachable([run], (from) => {
      const verdict = this.verdicts.get(from);
      if (verdict ?? this.hasChanged(from)) stale.push(from);
      if (verdict !== undefined || stale.at(-1) === from) return [];
      const dependencies = this.dependencies(from);
      for (const other of dependencies) if (!dependents.get(other)?.push(from)) dependents.set(other, [from]);
      return dependencies;
    });
    const affected = reachable(stale, (from) => dependents.get(from) ?? []);
    for (const each of visited) this.verdicts.set(each, affected.has(each));
    return affected.has(run);
  }
}
