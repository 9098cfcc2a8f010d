/**
 * Keeps an unbalanced form from swallowing the rest of the file. A form whose brackets never close is taken
 * to end at the next form in column 0, so the cells after it still work.
 */
import { type Brackets, CLOSER, isBalanced, MAX_DEPTH, scan } from './brackets.ts';
import { parses } from './parser.ts';
import type { Stanza } from './stanza.ts';

/** Why a cell is broken. `at` is the offset of the bracket, quote or prefix to blame. */
export type Fault =
  | { readonly kind: 'string' | 'stray' | 'deep' | 'unreadable'; readonly at: number }
  | { readonly kind: 'unclosed'; readonly at: number; readonly outermost: number }
  | { readonly kind: 'mismatch'; readonly at: number; readonly closer: number };

/** The first fault among the brackets and quotes of `text`, and where its top-level form starts. */
export function findFault(text: string): { start: number; fault: Fault } | undefined {
  const { strays, open, openString, misfit } = scan(text);
  const [stray] = strays;
  if (stray) return { start: stray.at, fault: { kind: 'stray', at: stray.at } };
  const start = open[0]?.at ?? openString;
  if (start === undefined) return undefined;
  if (openString !== undefined) return { start, fault: { kind: 'string', at: openString } };
  const at = open.at(-1)?.at ?? start;
  if (!misfit) return { start, fault: { kind: 'unclosed', at, outermost: start } };
  if (CLOSER[misfit.char]) return { start, fault: { kind: 'deep', at: start } };
  return { start, fault: { kind: 'mismatch', at, closer: misfit.at } };
}

/** What may follow a prefix: `#?` takes only a list, and `#:ns` only a map. `#_#_^a` takes several forms. */
const FILLERS = ['x x x x', '() x x x', '{} x x x'];

/** If the text ends in a prefix, such as metadata, whose form has yet to come: forms that would complete it. */
export const fillerFor = (text: string): string | undefined =>
  parses(text) ? undefined : FILLERS.find((filler) => parses(`${text}\n${filler}`));

/** Whether the text ends in a prefix that still waits for its form. */
export const dangles = (text: string): boolean => fillerFor(text) !== undefined;

/** Applies a stanza's brackets to those that are `open`. False if one closes the wrong kind, or nothing. */
function fits(open: string[], brackets: Brackets): boolean {
  if (brackets.misfit || !brackets.strays.every(({ char }) => CLOSER[open.pop() ?? ''] === char))
    return false;
  for (const { char } of brackets.open) open.push(char);
  return true;
}

/** Where a stanza that is unbalanced by itself ends: with the one that closes it, or else early. */
function unbalancedEnd(stanzas: readonly Stanza[], first: number, lastUnbalanced: number): number {
  const open: string[] = [];
  let inString = false;
  let fitting = true;
  let tooDeep = false;
  for (let index = first; fitting && (inString || index <= lastUnbalanced); index++) {
    const stanza = stanzas[index];
    if (!stanza) break;
    const brackets: Brackets = inString ? stanza.bracketsInString : stanza.brackets;
    fitting = fits(open, brackets);
    inString = brackets.openString !== undefined;
    tooDeep ||= open.length > MAX_DEPTH;
    if (fitting ? !inString && open.length === 0 : tooDeep) return index + 1;
  }
  // Trying again from each of so many open brackets would take too long.
  if (tooDeep) return lastUnbalanced + 1;
  // It is broken. Column 0 inside a string is no new form, unless the quotes are in doubt.
  const doubtQuotes = inString || !fitting;
  let end = first + 1;
  let quoted = stanzas[first]?.brackets.openString !== undefined;
  for (let next = stanzas[end]; quoted && next; next = stanzas[++end]) {
    if (doubtQuotes && next.text.startsWith('(') && isBalanced(next.brackets)) break;
    quoted = next.bracketsInString.openString !== undefined;
  }
  return end;
}

const dangling = new WeakMap<Stanza, { readonly text: string; readonly dangles: boolean }>();

export const joinStanzas = (stanzas: readonly Stanza[]): string => stanzas.map(({ text }) => text).join('\n');

function endsInPrefix(stanzas: readonly Stanza[]): boolean {
  const last = stanzas.at(-1);
  if (!last || !stanzas.some(({ brackets }) => brackets.prefixed)) return false;
  const text = stanzas.length === 1 ? last.text : joinStanzas(stanzas);
  let known = dangling.get(last);
  if (known?.text !== text) {
    known = { text, dangles: isBalanced(scan(text)) && dangles(text) };
    dangling.set(last, known);
  }
  return known.dangles;
}

/** The most stanzas of bare prefixes that are joined to one form. */
const MAX_PREFIXES = 16;

/**
 * Splits the stanzas into groups that can be parsed alone, and reports each as `[from, to)`.
 * It works from what each stanza has cached, so it reads no text that an edit left alone.
 */
export function group(stanzas: readonly Stanza[], found: (from: number, to: number) => void): void {
  let lastUnbalanced: number | undefined;
  for (let from = 0, to = 0, parts = 1; to < stanzas.length; parts++) {
    const { brackets } = stanzas[to] as Stanza;
    if (isBalanced(brackets)) to++;
    else {
      lastUnbalanced ??= stanzas.findLastIndex((stanza) => !isBalanced(stanza.brackets));
      to = unbalancedEnd(stanzas, to, lastUnbalanced);
    }
    const mayDangle = (brackets.prefixed || to - from > 1) && to < stanzas.length && parts < MAX_PREFIXES;
    if (mayDangle && endsInPrefix(stanzas.slice(from, to))) continue;
    found(from, to);
    from = to;
    parts = 0;
  }
}
