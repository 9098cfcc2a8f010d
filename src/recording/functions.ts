/** Which cells are functions that can be recorded, and which of them a cell reaches. */
import { withoutConditionals } from '../analysis/conditionals.ts';
import { reachable } from '../analysis/graph.ts';
import { callees, toTest } from '../staleness/dependencies.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import { descendants, type Form, head } from '../syntax/form.ts';
import type { ProjectCell } from '../workspace/project-index.ts';

/** The most functions that are recorded for one run. */
export const MOST_REACHED = 200;

/** Clojure's own functions that call a function, or make a sequence with it, and give it to nobody. */
export const ONLY_CALLS =
  /^(apply|p?map(v|cat|-indexed)?|keep(-indexed)?|filterv?|remove|reduc(e|e-kv|tions)|transduce|some|(not-)?(every|any)\?|run!|(sort|group|partition)-by|sort|(min|max)-key|(take|drop)-while|iterate|repeatedly|update(-in|-vals|-keys)?|merge-with|v?swap!|alter|send(-off)?)$/;

export const featuresOf = ({ evaluator }: ReplState): readonly string[] =>
  evaluator.features ?? [`:${evaluator.language}`];

const isFunctionLiteral = (form: Form | undefined): boolean =>
  form !== undefined && (form.kind === 'fn' || /^fn\*?$/.test(head(form) ?? ''));

function readCell(state: ReplState, { cell, code }: ProjectCell) {
  const written = cell.read();
  const form = written && withoutConditionals(written, featuresOf(state))[0];
  return { form, word: (form && state.analyses.headsIn(code.scope).wordOf(form)) ?? '' };
}

/** Whether a cell defines one function and makes nothing else, so that it can be compiled again at no cost. */
export function isFunction(state: ReplState, found: ProjectCell): boolean {
  const { form, word } = readCell(state, found);
  if (found.code.provides.length === 0) return false;
  return (
    /^(defn-?|defmacro|defmethod)$/.test(word) || (word === 'def' && isFunctionLiteral(form?.children.at(-1)))
  );
}

/** Whether a function may give out a closure, as middleware does. */
export function makesFunction(state: ReplState, found: ProjectCell): boolean {
  const { form, word } = readCell(state, found);
  const own = word === 'def' ? form?.children.at(-1) : form;
  return (own ? descendants(own) : []).some(
    (outer) => outer.children.some(isFunctionLiteral) && !ONLY_CALLS.test(head(outer) ?? ''),
  );
}

/** Why a cell that is no such function is not to be run for a recording either. */
export function refusalOf(state: ReplState, found: ProjectCell): string | undefined {
  const { form, word } = readCell(state, found);
  const { code } = found;
  const value = code.defines.length > 0 && !code.analysis.isTest ? form?.children.at(-1) : undefined;
  const wrapsFunction =
    value && /^(memoize|let|letfn)$/.test(head(value) ?? '') && descendants(value).some(isFunctionLiteral);
  const moveIt = 'Move the body to a defn, and record that';

  if (/^(defrecord|deftype)$/.test(word))
    return `it would become a new class, and its instances would stay of the old one. ${moveIt}`;
  if (/^extend-/.test(word)) return `its methods have no var to put back. ${moveIt}`;
  if (/^(defmulti|defprotocol|definterface)$/.test(word)) return 'it has no body. Record one of its methods';
  if (word === 'definline') return 'it is inlined, so its callers have a copy of its code';
  if (code.analysis.kind === 'type') return 'it would become a new class';
  if (state.rules.isKept(found)) return 'it holds state, which running it again would replace';
  if (code.analysis.nested || wrapsFunction)
    return `what stands around the function would run again, and could lose its state. ${moveIt}`;
  return undefined;
}

/** The cell whose text the REPL has for a name. */
export function heldCell({ history, rules }: ReplState, name: string): ProjectCell | undefined {
  const held = history.current(name);
  return held && rules.cellOf(held);
}

/** The project's names that running a cell can lead to, the nearest first. */
export function reachedNames(state: ReplState, { code }: ProjectCell): string[] {
  const starts = code.analysis.isTest ? toTest(code).flatMap(([names]) => names) : code.uses;
  return [
    ...reachable(starts, (name) => {
      const held = state.history.current(name);
      return [...(held ? callees(held.code) : []), ...state.rules.additionsTo(name)];
    }),
  ];
}

/** The functions among some names. A macro has run by the time that its user does. */
export function functionsAmong(state: ReplState, names: readonly string[]): ProjectCell[] {
  const cells = new Set(names.flatMap((name) => heldCell(state, name) ?? []));
  const found: ProjectCell[] = [];
  for (const cell of cells)
    if (found.length <= MOST_REACHED && !cell.code.analysis.expands && isFunction(state, cell))
      found.push(cell);
  return found;
}
