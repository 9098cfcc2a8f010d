import type { Cell } from '../cells/cell.ts';
import { compare } from '../syntax/position.ts';
import type { CellAnalysis } from './cell-analysis.ts';

export interface Node {
  readonly cell: Cell;
  readonly analysis: CellAnalysis;
}

/** The order in which cells are meant to run: the file as it loads, then its rich and discarded cells. */
export const runOrder = (a: Node, b: Node): number =>
  Number(b.cell.loaded) - Number(a.cell.loaded) || compare(a.cell.range.start, b.cell.range.start);

/** All that can be reached from `starts`, themselves included. Cycles and long chains do no harm. */
export function reachable<T>(starts: Iterable<T>, next: (from: T) => Iterable<T>): Set<T> {
  const seen = new Set(starts);
  for (const item of seen) for (const other of next(item)) seen.add(other);
  return seen;
}

interface Links<T> {
  readonly needs: readonly T[];
  /** The names that it reaches and that a cell after it in run order also provides. */
  readonly open: readonly string[];
}

/**
 * What each cell needs when the file is run from the top. A need always comes earlier, so there
 * are no cycles. A function is bound late: its caller also needs what was defined in between.
 */
export class Graph<T extends Node> {
  private readonly links = new Map<T, Links<T>>();

  /** `providers` gives the cells that define or add to a name, in run order. */
  constructor(private readonly providers: (name: string) => readonly T[]) {}

  needs(node: T): readonly T[] {
    return this.linksOf(node).needs;
  }

  /** The names for which the order of the file alone does not tell whose definition it got. */
  open(node: T): readonly string[] {
    return this.linksOf(node).open;
  }

  private linksOf(node: T): Links<T> {
    // An explicit stack, since a chain of cells can be longer than the call stack.
    const stack = [node];
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      const linked = this.links.get(top) ?? this.link(top);
      if ('needs' in linked) this.links.set(stack.pop() as T, linked);
      else stack.push(linked.first);
    }
    return this.links.get(node) as Links<T>;
  }

  /** The last definition of a name above the node, and the additions since. */
  private inForce(name: string, node: T): T[] {
    const above = this.providers(name).filter((other) => other.cell.loaded && runOrder(other, node) < 0);
    const definer = above.findLastIndex(({ analysis }) => analysis.defines.includes(name));
    // One method does not need the others.
    if (node.analysis.adds.includes(name)) return definer < 0 ? [] : above.slice(definer, definer + 1);
    return above.slice(Math.max(0, definer));
  }

  /** The links of a node, or a need whose own links must be known first. */
  private link(node: T): Links<T> | { first: T } {
    const reached = new Set(node.analysis.uses);
    const needs = new Set(node.analysis.uses.flatMap((name) => this.inForce(name, node)));
    for (const need of needs) {
      const links = this.links.get(need);
      if (!links) return { first: need };
      for (const name of links.open) {
        reached.add(name);
        for (const later of this.inForce(name, node)) if (runOrder(later, need) > 0) needs.add(later);
      }
    }
    const isOpen = (name: string) =>
      this.providers(name).some(
        (other) => other !== node && (!other.cell.loaded || runOrder(other, node) > 0),
      );
    return { needs: [...needs], open: [...reached].filter(isOpen) };
  }
}
