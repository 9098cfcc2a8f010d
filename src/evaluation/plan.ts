import { analyse, type CellAnalysis } from '../analysis/cell-analysis.ts';
import { Graph, type Node, reachable } from '../analysis/graph.ts';
import type { Anchor } from '../cells/anchors.ts';
import type { Cell } from '../cells/cell.ts';
import type { Notebook } from '../cells/notebook.ts';
import type { Lifetime } from '../repl/lifetime.ts';
import { compare, type Position, type Rows } from '../syntax/position.ts';
import type { Run } from './ledger.ts';
import type { LiveNotebook } from './live-notebook.ts';

const inFileOrder = (cells: Iterable<Cell>): Cell[] =>
  [...cells].sort((a, b) => compare(a.range.start, b.range.start));

export const allCells = (notebook: Notebook): Cell[] => notebook.cells.filter((cell) => cell.loaded);

/** The cells that end before a position. */
export const cellsAbove = (notebook: Notebook, at: Position): Cell[] =>
  notebook
    .cellsIn({ from: 0, to: at.row + 1 })
    .filter((cell) => cell.loaded && compare(cell.range.end, at) <= 0);

/** The cell at a position, and those after it. */
export const cellsBelow = (notebook: Notebook, at: Position): Cell[] =>
  notebook
    .cellsIn({ from: at.row, to: notebook.lines.length })
    .filter((cell) => cell.loaded && compare(cell.range.end, at) > 0);

/** The cells with a line in `rows`. Rich cells count only when the rows lie within one rich comment. */
export function cellsInRange(notebook: Notebook, rows: Rows): Cell[] {
  const block = notebook.blockAt(rows.from);
  const inComment = block.contents.comments.some(
    ({ start, end }) => block.position(start).row <= rows.from && rows.to <= block.position(end).row + 1,
  );
  return notebook
    .cellsIn(rows)
    .filter((cell) => cell.loaded || (inComment && cell.kind === 'code' && !cell.discarded));
}

/** Where a name is defined twice, running one definition undoes the other. This adds what must then run too. */
function withRedefinitions(book: LiveNotebook, stale: ReadonlySet<Run>): Set<Run> {
  const { ledger } = book;
  const rivals = (run: Run) =>
    run.analysis.defines.flatMap((name) =>
      ledger
        .providers(name, run.execution.lifetime)
        .filter((other) => other !== run && other.cell.loaded && other.analysis.defines.includes(name)),
    );
  const isAfter = (a: Run, b: Run) => compare(a.cell.range.start, b.cell.range.start) > 0;
  const needs = (run: Run) =>
    ledger.dependencies(run).filter((other) => other.cell.loaded && isAfter(run, other));
  return reachable(stale, (run) => [
    ...rivals(run).filter((other) => isAfter(other, run)),
    ...needs(run).filter((need) => ledger.overriders(need).some(({ cell }) => cell.loaded)),
  ]);
}

/** The stale cells; with `causes`, only those that depend on one of them. Never a rich or discarded cell. */
export function staleCells(book: LiveNotebook, causes?: readonly Anchor[]): Cell[] {
  const { ledger, results } = book;
  const shown = [...results.keys()].filter((anchor) => anchor.cell?.loaded && book.isStale(anchor));
  const isCaused = (run: Run) =>
    !causes ||
    [...reachable(ledger.dependencies(run), (from) => ledger.dependencies(from))].some(({ execution }) =>
      causes.includes(execution.anchor),
    );
  const roots = shown.flatMap((anchor) => results.get(anchor)?.run ?? []).filter(isCaused);
  // A cell whose result was cleared can be stale too, and hold others back.
  const stale = reachable(roots, (run) =>
    ledger.dependencies(run).filter((other) => other.cell.loaded && ledger.isStale(other)),
  );
  const neverRan = causes ? [] : shown.filter((anchor) => !results.get(anchor)?.run);
  return inFileOrder(
    new Set([
      ...[...withRedefinitions(book, stale)].map(({ cell }) => cell),
      ...neverRan.flatMap(({ cell }) => cell ?? []),
    ]),
  );
}

/** Analyses the cells of a notebook, each text only once for as long as it is in the file. */
export class AnalysisCache {
  private known = new Map<string, CellAnalysis>();

  constructor(
    private readonly book: LiveNotebook,
    private readonly analyser = analyse,
  ) {}

  /** The unrun and stale cells that `target` needs on an evaluator, then the target. */
  needed(target: Cell, lifetime: Lifetime | undefined): Cell[] {
    const { book } = this;
    const analysis = new Map<string, CellAnalysis>();
    const byName = new Map<string, Node[]>();
    const toNode = (cell: Cell): Node => {
      const ns = book.namespaceOf(cell);
      const key = `${ns} ${cell.code}`;
      const found =
        analysis.get(key) ?? this.known.get(key) ?? this.analyser(brokenHead(cell) ?? cell.code, ns);
      analysis.set(key, found);
      return { cell, analysis: found };
    };
    const nodes = allCells(book.notebook).map(toNode);
    const start = nodes.find(({ cell }) => cell === target) ?? toNode(target);
    this.known = analysis;
    for (const node of nodes) {
      for (const name of [...node.analysis.defines, ...node.analysis.adds])
        if (!byName.get(name)?.push(node)) byName.set(name, [node]);
    }
    const graph = new Graph((name) => byName.get(name) ?? []);
    const needed = new Map(
      [...reachable(graph.needs(start), (node) => graph.needs(node))].map((node) => [node.cell, node]),
    );
    const planned = new Set<Cell>();
    for (const cell of inFileOrder(needed.keys())) {
      const run = book.ledger.runOf(book.anchors.find(cell));
      const holds =
        run && run.execution.lifetime === lifetime && !run.execution.failed && !book.ledger.isStale(run);
      const isOverridden = run && book.ledger.overriders(run).some((other) => other.cell.loaded);
      const goesStale = graph.needs(needed.get(cell) as Node).some((need) => planned.has(need.cell));
      if (!holds || isOverridden || goesStale) planned.add(cell);
    }
    return [...planned, target];
  }
}

/** What a broken cell would define, so that a cell that needs it is stopped and told why. */
const brokenHead = (cell: Cell): string | undefined =>
  cell.broken ? `(${/^\((\S+\s+[^\s()[\]{}"^]+)/.exec(cell.code)?.[1] ?? ''})` : undefined;
