/** Text and code as styled lines. */
import { highlight } from '../present/code.ts';
import { harmless, type Line, type Span } from '../present/line.ts';

/** Longer code is not parsed for its colours. */
const MAX_COLOURED = 100_000;

/** Breaks spans at their newlines, and makes the rest of their text harmless. */
export function splitLines(spans: readonly Span[]): Line[] {
  const lines: Span[][] = [[]];
  for (const [text, ...styles] of spans) {
    for (const [index, part] of text.split(/\r?\n/).entries()) {
      if (index > 0) lines.push([]);
      if (part !== '') lines.at(-1)?.push([harmless(part), ...styles]);
    }
  }
  return lines;
}

export const isClojure = (language: string | null | undefined): boolean =>
  /^(clojure(script)?|clj[cs]?|edn|bb)$/i.test(language ?? '');

/** Code in the colours of Clojure, or else in one colour. */
export function codeSpans(text: string, isColoured: boolean): Span[] {
  const spans: Span[] = [];
  let at = 0;
  for (const { start, end, style } of isColoured ? highlight(text) : []) {
    spans.push([text.slice(at, start), 'Value'], [text.slice(start, end), style]);
    at = end;
  }
  return [...spans, [text.slice(at), 'Value']];
}

/** Code is Clojure unless it names another language. */
export function codeLines(code: string, language: string | null | undefined): Line[] {
  const text = code.trimEnd();
  return splitLines(codeSpans(text, isClojure(language ?? 'clojure') && text.length <= MAX_COLOURED));
}
