/**
 * A function or an expression may hand a recorded function to something that keeps it, as `-main` does with
 * `(run-jetty app)`. No definition holds what it has started, so there is none to run again. We can only say so.
 */
import { basename } from 'node:path';
import { labelOf, shortName } from '../analysis/scope.ts';
import { Role } from '../analysis/uses.ts';
import { heldFiles } from '../planning/outdated.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import { descendants, type Form, head } from '../syntax/form.ts';
import type { ProjectCell } from '../workspace/project-index.ts';
import { ONLY_CALLS } from './functions.ts';

export interface Passer {
  readonly cell: ProjectCell;
  /** The name that it passes by value, as it is written there. */
  readonly written: string;
}

/** The symbol with which a cell passes a name on, if it does. */
function passingSymbol({ cell, code }: ProjectCell, name: string): Form | undefined {
  const form = code.usesAs(Role.passed).includes(name) ? cell.read() : undefined;
  const operands = (outer: Form): readonly Form[] => {
    const word = head(outer);
    if (outer.kind === 'var' || ONLY_CALLS.test(word ?? '')) return [];
    if (word === undefined) return outer.children;
    // A thread passes its start on, and calls its steps.
    return outer.children.slice(1, /^(some)?->>?$/.test(word) ? 2 : undefined);
  };
  return (form ? descendants(form) : [])
    .flatMap(operands)
    .find(({ kind, text }) => kind === 'symbol' && shortName(text) === shortName(name));
}

/** The first function or expression that passes one of some names by value. Those in a `comment` count too. */
export function passerOf(state: ReplState, names: readonly string[]): Passer | undefined {
  const canStart = ({ code }: ProjectCell) =>
    !code.analysis.isTest && (code.analysis.kind === 'function' || code.provides.length === 0);
  for (const name of names) {
    const mentions = ({ text }: { text: string }) => text.includes(shortName(name));
    const cells = heldFiles(state)
      .filter(mentions)
      .flatMap((file) => state.index.of(file).blocks.filter(({ block }) => mentions(block)))
      .flatMap((part) => part.cells());
    for (const cell of cells) {
      const symbol = canStart(cell) && !cell.code.provides.includes(name) && passingSymbol(cell, name);
      if (symbol) return { cell, written: symbol.text };
    }
  }
  return undefined;
}

/** Two sentences: why a function of the namespace `ns` may get no calls, and the cure. JavaScript cannot call a var. */
export function passerHint(
  { cell: { file, cell, code }, written }: Passer,
  ns: string,
  platform: string,
): string[] {
  const [name] = code.provides;
  const who = name ? labelOf(name, ns) : `${basename(file.path ?? 'line')}:${cell.rows.from + 1}`;
  const cure = platform === 'nbb' ? `#(apply ${written} %&)` : `#'${written}`;
  return [`${who} passes ${written} by value.`, `To see calls from there, pass ${cure}.`];
}
