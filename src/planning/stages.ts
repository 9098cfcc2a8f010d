/**
 * A plan is made of what is out of date now. But a goal may be a value or a type that is not, and running that
 * makes a new one, which outdates its users. So a plan runs only up to the first place where such a user could
 * stand, and is then made again.
 */
import type { ReplState } from '../staleness/repl-state.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import type { Plan } from './plan.ts';

function replacesFresh({ staleness }: ReplState, cell: ProjectCell): boolean {
  const { analysis, defines } = cell.code;
  return analysis.kind !== 'function' && defines.some((name) => !staleness.whyOutdated(name, cell));
}

function follows(before: ProjectCell, { file, cell }: ProjectCell): boolean {
  const between = { from: before.cell.rows.to, to: cell.rows.from };
  const isLeftOut = () => file.book.notebook.cellsIn(between).some(({ loaded }) => loaded);
  return before.file === file && (between.from >= between.to || !isLeftOut());
}

/** Those of a plan's cells, in order, that can run before it has to be made again. */
export function firstStage(
  state: ReplState,
  plan: Plan,
  cells: readonly ProjectCell[],
): readonly ProjectCell[] {
  const first = cells.findIndex((cell) => replacesFresh(state, cell));
  if (first < 0) return cells;
  const end = cells.findIndex((cell, at) => at > first && !follows(cells[at - 1] as ProjectCell, cell));
  return end < 0 || cells.slice(end).some((cell) => plan.companions.has(cell)) ? cells : cells.slice(0, end);
}
