/**
 * A reload runs no unedited expression, but for two kinds without which a definition would differ from a fresh load's.
 *
 * - A switch changes how the forms below it are compiled: `(set! *unchecked-math* true)`, or a macro that sets
 *   a flag as it expands.
 * - An amendment changes a var that is defined above it: `(alter-var-root #'f memoize)`.
 */
import { group } from 'd3-array';
import { reachable } from '../analysis/graph.ts';
import { shortName } from '../analysis/scope.ts';
import { Role } from '../analysis/uses.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import { isAbove } from '../staleness/rules.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';

const expressionsIn = ({ index }: ReplState, file: SourceFile): ProjectCell[] =>
  index
    .of(file)
    .nonFunctions.flatMap((part) => (part.isDefinition ? [] : part.cells()))
    .filter(
      ({ cell, code }) => cell.loaded && code.analysis.kind === 'expression' && code.provides.length === 0,
    );

/** What a cell switches, if it is a switch: the var or the macro. */
function switchedBy({ history }: ReplState, { cell, code }: ProjectCell): string | undefined {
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
  const bySwitched = group(expressionsIn(state, file), (found) => switchedBy(state, found));
  bySwitched.delete(undefined);

  return [...bySwitched].flatMap(([switched, switches]) => {
    const last = switches.at(-1) as ProjectCell;
    const needed = cells.flatMap(({ cell }) => switches.findLast((other) => isAbove(other.cell, cell)) ?? []);
    // A flag stays as the file left it, but `load` has put the compiler's own setting back.
    const isInForce = (found: ProjectCell) => found === last && switched !== '*unchecked-math*';
    return needed.every(isInForce) ? [] : [...new Set([...needed, last])];
  });
}

const ALTERING = /^(alter-var-root|alter-meta!|reset-meta!|\.setMacro|\.setDynamic)$/;
/** How many calls may lie between an amendment and the word that alters. */
const DEEPEST = 3;

/** Whether some code alters the var that it is given. One that names a var itself may well be starting a server. */
function altersArgument(state: ReplState, name: string, depth = 0): boolean {
  const code = state.history.current(name)?.code;
  if (!code) return ALTERING.test(shortName(name));
  if (depth === DEEPEST || code.usesAs(Role.var).length > 0) return false;
  // Of the many vars that one `import-vars` copies, only the namesake counts.
  const uses = code.uses.filter(
    (use) => code.analysis.kind !== 'table' || shortName(use) === shortName(name),
  );
  return uses.some((use) => use !== name && altersArgument(state, use, depth + 1));
}

/** The amendments to what some cells of a file define. */
export function amendmentsTo(
  state: ReplState,
  file: SourceFile,
  cells: readonly ProjectCell[],
): ProjectCell[] {
  return expressionsIn(state, file).filter(({ cell, code }) => {
    const [, head, target] = /^\((\S+)\s+#'([^\s()[\]{}]+)/.exec(cell.code) ?? [];
    if (!head || !target) return false;
    const isAmended = (other: ProjectCell) =>
      isAbove(other.cell, cell) && other.code.defines.includes(code.scope.resolve(target));
    return cells.some(isAmended) && altersArgument(state, code.scope.resolve(head));
  });
}
