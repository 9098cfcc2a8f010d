/**
 * Comments in Lisp have conventions that are older than Markdown: `;;;;` for a title, a row of
 * semicolons for a rule, and code that is commented out. Markdown would misread them, so a prose
 * cell is first divided into passages, and only the plain ones go to the Markdown parser.
 */
import { isBalanced, scan } from '../syntax/brackets.ts';
import { type Form, isAtom, isCollection, isValue, read } from '../syntax/form.ts';
import type { Rows } from '../syntax/position.ts';
import { findStretches } from './scan.ts';

/** A line of prose, taken apart. */
export interface ProseLine {
  /** The column of its first semicolon. */
  readonly indent: number;
  readonly semicolons: number;
  /** The column where `text` starts, after at most one space. */
  readonly margin: number;
  readonly text: string;
}

export function splitLine(line: string): ProseLine {
  const [prefix = '', indent = '', semicolons = ''] = /^([^;]*)(;*) ?/.exec(line) ?? [];
  return {
    indent: indent.length,
    semicolons: semicolons.length,
    margin: prefix.length,
    text: line.slice(prefix.length).replace(/\r$/, ''),
  };
}

/** Some lines of a prose cell, and how to read them. */
export type Passage = Rows &
  (
    | { readonly kind: 'markdown' | 'code' | 'rule' }
    | { readonly kind: 'heading'; readonly depth: 1 | 2; readonly title: string }
  );

const isEmpty = (line: ProseLine | undefined): boolean => !line?.text.trim();
const FENCE = /^\s*(?:[-*+>]\s+)*(`{3,}(?=[^`]*$)|~{3,})/;
const COMMON_CALLS =
  /^(def.*|fn|let|ns|do|if|when|map|filter|reduce|print(ln)?|prn?|require|str|inc|dec|range|first|count|conj|assoc|comment)$/;

const hasFormula = (text: string): boolean =>
  findStretches(text.replace(/"[^"]*"/g, '')).some(({ kind }) => kind === 'formula');

/** Whether a list is really a remark in brackets, such as `(see the notes, below)`. */
function isAside({ kind, children, text }: Form): boolean {
  const [first] = children;
  if (kind !== 'list' || !first || children.length < 2 || COMMON_CALLS.test(first.text)) return false;
  return (
    /^(\p{L}+|e\.g\.|i\.e\.|cf\.):?$/u.test(first.text) &&
    (hasFormula(text) ||
      children.every((child) => child.kind === 'symbol' || (children.length > 3 && isAtom(child))))
  );
}

/** The end of the commented-out code that starts at a line, if that is plainly what it is. */
function codeEnd(lines: readonly ProseLine[], from: number): number | undefined {
  const first = lines[from]?.text ?? '';
  if (!/^ {0,3}(\(\S|#_|#\?\(|\{:|\[[:{[]|\^[:{])/.test(first)) return undefined;
  let text = '';
  for (let to = from + 1; to <= Math.min(lines.length, from + 300); to++) {
    text += `${lines[to - 1]?.text}\n`;
    const brackets = scan(text);
    if (brackets.misfit || brackets.strays.length > 0) break;
    if (!isBalanced(brackets) || /^\s*\^[^(]*\n$/.test(text)) continue;
    const forms = read(text).filter((form) => isValue(form) || form.kind === 'discard');
    return forms.every((form) => form.kind === 'discard' || (isCollection(form) && !isAside(form)))
      ? to
      : undefined;
  }
  return /^\s*\(def/.test(first) ? lines.length : undefined;
}

function habitAt(lines: readonly ProseLine[], from: number, afterCode: boolean): Passage | undefined {
  const line = lines[from] as ProseLine;
  const [above, below] = [lines[from - 1], lines[from + 1]];
  const to = from + 1;
  if (/^[;\s]*$/.test(line.text)) {
    // Among lines with as many semicolons, it is only the gap between paragraphs.
    const isGap =
      line.semicolons <= 4 &&
      line.text.trim() === '' &&
      lines.some((other) => !isEmpty(other) && other.semicolons >= line.semicolons);
    return isGap ? undefined : { kind: 'rule', from, to };
  }
  const startsParagraph = isEmpty(above) || afterCode || /:\s*$/.test(above?.text ?? '');
  const end = startsParagraph || /^\(def/.test(line.text) ? codeEnd(lines, from) : undefined;
  if (end) return { kind: 'code', from, to: end };
  if (/^\s*#{1,6}\s/.test(line.text)) return undefined;
  const banner = /^(.*?[^;\s])\s*;{2,}\s*$/.exec(line.text.slice(0, 500))?.[1];
  if (banner) return { kind: 'heading', depth: 2, title: banner, from, to };
  const continues = (step: number) => {
    let row = from + step;
    while (lines[row]?.semicolons === line.semicolons && isEmpty(lines[row])) row += step;
    return lines[row]?.semicolons === line.semicolons;
  };
  const isLone = line.semicolons > 2 && !(above && continues(-1)) && !(below && continues(1));
  return isLone
    ? { kind: 'heading', depth: line.semicolons === 4 ? 1 : 2, title: line.text, from, to }
    : undefined;
}

/** The last row of a display formula that opens on a row, or else that row. Nothing in a formula is a habit. */
function formulaEnd(lines: readonly ProseLine[], from: number): number {
  const isOdd = (row: number) => (lines[row]?.text.split('$$').length ?? 1) % 2 === 0;
  for (let row = from + 1; isOdd(from) && !isEmpty(lines[row]); row++) if (isOdd(row)) return row;
  return from;
}

/** Divides a cell's lines into headings, rules, commented-out code and Markdown. */
export function passages(lines: readonly ProseLine[]): Passage[] {
  const found: Passage[] = [];
  let fence: string | undefined;
  for (let row = 0; row < lines.length; ) {
    const marker = FENCE.exec(lines[row]?.text ?? '')?.[1];
    const last = found.at(-1);
    const habit = fence || marker ? undefined : habitAt(lines, row, last?.kind === 'code');
    if (marker && (!fence || marker.startsWith(fence))) fence = fence ? undefined : marker;
    const next = habit ?? { kind: 'markdown', from: row, to: (fence ? row : formulaEnd(lines, row)) + 1 };
    const joins = last?.kind === next.kind && (next.kind === 'markdown' || next.kind === 'code');
    if (joins) found[found.length - 1] = { ...last, to: next.to };
    else found.push(next);
    row = next.to;
  }
  return found;
}
