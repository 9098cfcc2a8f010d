/** Walks over graphs of definitions. None recurses, since a chain of them can be longer than the call stack. */

/** All that can be reached from `starts`, themselves included. */
export function reachable<T>(starts: Iterable<T>, next: (from: T) => Iterable<T>): Set<T> {
  const seen = new Set(starts);
  for (const item of seen) for (const other of next(item)) seen.add(other);
  return seen;
}

/**
 * Reports the groups of nodes that reach each other (strongly connected components, by Tarjan's
 * method), each after all the groups that it reaches. A node for which `isDone` holds is not entered.
 */
export function eachGroup<T>(
  start: T,
  next: (from: T) => readonly T[],
  isDone: (node: T) => boolean,
  found: (group: T[]) => void,
): void {
  const open: T[] = [];
  const positions = new Map<T, number>();
  const path: { readonly position: number; readonly edges: readonly T[]; taken: number; lowest: number }[] =
    [];
  const enter = (node: T) => {
    const position = open.push(node) - 1;
    positions.set(node, position);
    path.push({ position, edges: next(node), taken: 0, lowest: position });
  };

  if (!isDone(start)) enter(start);
  for (let top = path.at(-1); top; top = path.at(-1)) {
    const other = top.edges[top.taken++];
    if (other !== undefined) {
      if (isDone(other)) continue;
      const position = positions.get(other);
      if (position === undefined) enter(other);
      else top.lowest = Math.min(top.lowest, position);
      continue;
    }
    path.pop();
    const parent = path.at(-1);
    if (top.lowest === top.position) {
      const group = open.splice(top.position);
      for (const node of group) positions.delete(node);
      found(group);
    } else if (parent) parent.lowest = Math.min(parent.lowest, top.lowest);
  }
}

/** The items, each after those that it needs. Items that need each other keep their order. */
export function inDependencyOrder<T>(items: readonly T[], needs: (item: T) => readonly T[]): T[] {
  const ordered = new Set<T>();
  for (const item of items) {
    eachGroup(
      item,
      needs,
      (node) => ordered.has(node),
      (group) => {
        for (const node of group.toReversed()) ordered.add(node);
      },
    );
  }
  return [...ordered];
}
