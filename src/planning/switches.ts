/**
 * A switch is a top-level call that changes how the forms below it are compiled: `(set! *unchecked-math* true)`,
 * or a macro that sets a flag as it expands. A form that is compiled again needs its switches as they were.
 */
import { reachable } from '../analysis/graph.ts';
import { Role } from '../analysis/uses.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import { isAbove } from '../staleness/rules.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';

/** What a cell switches, if it is a switch: the var or the macro. */
function switchedBy({ history }: ReplState, { cell, code }: ProjectCell): string | undefined {
  if (!cell.loaded || code.analysis.kind !== 'expression' || code.provides.length > 0) return undefined;
  if (/^\(set!\s+\*unchecked-math\*/.test(cell.code)) return '*unchecked-math*';

  const [head, ...others] = code.uses;
  const macro = others.length === 0 && head ? history.current(head)?.code : undefined;
  if (!macro?.analysis.expands) return undefined;
  const asItExpands = reachable([macro], (callee) =>
    callee.usesAs(Role.called).flatMap((name) => history.current(name)?.code ?? []),
  );
  const calls = (word: string) => [...asItExpands].some(({ analysis }) => analysis.uses.includes(word));
  return calls('reset!') && !calls('swap!') ? head : undefined;
}

/** The switches to run with some cells of a file: the nearest above each, and then the last, which has the final word. */
export function switchesFor(
  state: ReplState,
  file: SourceFile,
  cells: readonly ProjectCell[],
): ProjectCell[] {
  const groups = new Map<string, ProjectCell[]>();
  for (const found of state.index
    .of(file)
    .nonFunctions.flatMap((part) => (part.isDefinition ? [] : part.cells()))) {
    const switched = switchedBy(state, found);
    if (switched) groups.set(switched, [...(groups.get(switched) ?? []), found]);
  }

  return [...groups].flatMap(([switched, group]) => {
    const last = group.at(-1) as ProjectCell;
    const needed = cells.flatMap(({ cell }) => group.findLast((other) => isAbove(other.cell, cell)) ?? []);
    // A flag stays as the file left it, but `load` has put the compiler's own setting back.
    const isInForce = (found: ProjectCell) => found === last && switched !== '*unchecked-math*';
    return needed.every(isInForce) ? [] : [...new Set([...needed, last])];
  });
}
