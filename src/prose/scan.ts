/**
 * Finds what CommonMark does not know and would misread: formulas, attributes, notes, fences and inline HTML.
 * As in Pandoc these come before any other markup, so a `*` or a lone `=` in a formula means nothing.
 */
import { TAG_STYLES } from '../rich/markdown-nodes.ts';

export interface Stretch {
  readonly kind: 'formula' | 'attributes' | 'tag' | 'opener' | 'closer' | 'fence';
  readonly start: number;
  readonly end: number;
}

const ATTRIBUTE = String.raw`(?:[#.][\p{L}\p{N}_][\p{L}\p{N}_:.-]*|[\w-]+=(?:"[^"\n\x60]*"|'[^'\n\x60]*'|[^\s"'{}\x60]+)|-)`;
const ATTRIBUTES = String.raw`\{ *${ATTRIBUTE}(?: +${ATTRIBUTE})* *\}`;
const TAG_REST = String.raw`(?:\s+[\w:-]+(?:=(?:"[^"]*"|'[^']*'|[^\s"'<>]+))?)*\s*\/?>`;
const BLOCK_TAG = String.raw`<\/?(?:details|div|center|p|figure)${TAG_REST}`;

const compiled = new Map<string, RegExp>();

/** A pattern is compiled when it is first tried, since most prose needs none of them and start-up should not pay. */
function sticky(source: string): RegExp {
  const pattern = compiled.get(source) ?? new RegExp(source, 'imuy');
  compiled.set(source, pattern);
  return pattern;
}

const AT = {
  attributes: ATTRIBUTES,
  spacedAttributes: ` *${ATTRIBUTES}`,
  lastAttributes: `${ATTRIBUTES}(?=[ #]*$)`,
  division: String.raw` {0,3}:{3,} *(?:(?:\{[^{}\n]*\}|[\w-]+) *:*)? *$`,
  blockTag: BLOCK_TAG,
  tag: String.raw`<\/?([a-z][\w-]*)${TAG_REST}`,
  verbatim: String.raw`<!--[^]*?-->|<(script|style|pre|table|svg)\b[^]*?<\/\1>|<[a-z][\w+.-]+:[^\s<>]*>`,
  destination: String.raw`\(\s*(?:<[^<>\n]*>|(?:[^\s()\\]|\\.|\([^\s()]*\))*)(?:\s+(?:"[^"]*"|'[^']*'))?\s*\)`,
  definition: String.raw` {0,3}\[[^^\]\n][^\]\n]*\]: *\S+(?: +["'(].*)? *$`,
  codeFence: String.raw`((?:[ \t>]|[-*+] |\d+[.)] )*)(\x60{3,}(?=[^\x60\n]*$)|~{3,})`,
  environment: String.raw`\\begin\{((?:equation|align|alignat|gather|multline)\*?)\}`,
};

const NEXT = /\n|\\.|`+|\$|\^\[|[[\]{<]|\b(?:https?:\/\/|www\.)[^\s<\]]+/g;
/** What ends a paragraph, and what also ends a list item, a heading or a row. */
const GAP = /\n[ \t>]*(?:\n|$|```|~~~|:::)/g;
const BLOCK = /\n[ \t>]*(?:\n|$|```|~~~|:::|[-*+] |\d+[.)] |#{1,6} |\|)/g;
const HEADING = /^[ \t>]*#{1,6} /;

class Scanner {
  readonly found: Stretch[] = [];
  /** The offsets of the `[` that are open. */
  private brackets: number[] = [];
  private lineStart = 0;

  constructor(private readonly text: string) {}

  run(): void {
    for (let at = this.line(0); ; ) {
      NEXT.lastIndex = at;
      const next = NEXT.exec(this.text);
      if (!next) return;
      at = this.token(next[0], next.index) ?? next.index + next[0].length;
    }
  }

  private match(wanted: RegExp | string, at: number): RegExpExecArray | null {
    const pattern = typeof wanted === 'string' ? sticky(wanted) : wanted;
    pattern.lastIndex = at;
    return pattern.exec(this.text);
  }

  private add(kind: Stretch['kind'], start: number, length: number): number {
    this.found.push({ kind, start, end: start + length });
    return start + length;
  }

  /** Each of these gives the offset from which to go on. */
  private token(token: string, at: number): number | undefined {
    switch (token[0]) {
      case '\n':
        return this.line(at + 1);
      case '\\':
        return this.environment(at);
      case '`':
        return this.codeSpan(token, at);
      case '$':
        return this.formula(at);
      case '^':
      case '[':
        return void this.brackets.push(at + token.length - 1);
      case ']':
        return this.closer(at);
      case '{':
        return this.isInHeading() && this.text[at - 1] === ' '
          ? this.attributes(at, AT.lastAttributes)
          : undefined;
      case '<':
        return this.tag(at);
    }
  }

  private line(at: number): number {
    this.lineStart = at;
    if (this.text[at] === '\n') this.brackets = [];
    const [, prefix = '', marker] = this.match(AT.codeFence, at) ?? [];
    if (marker) return this.pastCode(at, prefix, marker);
    const division = this.match(AT.division, at)?.[0];
    if (division) return this.add('fence', at, division.length);
    return at + (this.match(AT.definition, at)?.[0].length ?? 0);
  }

  /** Code ends at its fence, or with the quote or the list item that it is in. */
  private pastCode(at: number, prefix: string, marker: string): number {
    const closer = `[ \\t>]*${marker}+[ \\t]*$`;
    const outside = prefix.includes('>') ? '(?![ \\t]*>)' : /\S/.test(prefix) ? '(?=\\S)' : '(?!)';
    const end = this.match(new RegExp(`\\n${closer}|(?=\\n${outside})`, 'gm'), at);
    return end ? end.index + end[0].length : this.text.length;
  }

  private isInHeading(): boolean {
    return HEADING.test(this.text.slice(this.lineStart, this.lineStart + 40));
  }

  /** The text from an offset to the end of its block. */
  private rest(at: number, end: RegExp): string {
    const found = this.match(this.isInHeading() ? /\n/g : end, at);
    return this.text.slice(at, found?.index);
  }

  private attributes(at: number, pattern = AT.attributes): number {
    const written = this.match(pattern, at)?.[0];
    if (!written) return this.text[at] === '{' ? at + 1 : at;
    return this.add('attributes', at + written.indexOf('{'), written.trimStart().length);
  }

  private codeSpan(ticks: string, at: number): number | undefined {
    const from = at + ticks.length;
    const end = this.rest(from, BLOCK).search(new RegExp(`(?<!\`)${ticks}(?!\`)`));
    return end < 0 ? undefined : this.attributes(from + end + ticks.length);
  }

  private environment(at: number): number | undefined {
    const name = this.match(AT.environment, at)?.[1];
    const closer = `\\end{${name}}`;
    const end = name ? this.rest(at, GAP).indexOf(closer) : -1;
    return end < 0 ? undefined : this.add('formula', at, end + closer.length);
  }

  /** Pandoc's rule: no space just inside either dollar, and no digit after the second. So `$5 or $10` is text. */
  private formula(at: number): number | undefined {
    if (this.text[at + 1] === '$') return this.displayFormula(at);
    const written = /^\$(?!\s)(?:\\text\{[^{}]*\}|[^\\$]|\\(?!text\{[^{}]*\}).)+?\$/s.exec(
      this.rest(at, BLOCK),
    )?.[0];
    if (!written || /(?<!\\)\s\$$/.test(written)) return undefined;
    const [before = '', after = ''] = [this.text[at - 1], this.text[at + written.length]];
    // The JVM writes inner classes and functions so: `user$eval12$fn`, `Map$Entry and Thread$State`.
    const isClassName = /\w/.test(before) && /^\$[a-z]/i.test(written) && /\w/.test(after);
    // In ``$5 of `$HOME` `` the second dollar starts some code. GitHub's ``$`x`$`` is a formula.
    const opensCode = written.endsWith('`$') && !written.startsWith('$`');
    return /\d/.test(after) || isClassName || opensCode ? undefined : this.add('formula', at, written.length);
  }

  /** TeX that starts a line with `$$` and never closes is a formula too, or Markdown would eat its backslashes. */
  private displayFormula(at: number): number {
    const rest = this.rest(at, GAP);
    const written = /^\$\$(?!\s*\$)(?:[^\\]|\\.)+?\$\$/s.exec(rest)?.[0];
    if (written) return this.attributes(this.add('formula', at, written.length), AT.spacedAttributes);

    const startsLine = /^[\s>]*$/.test(this.text.slice(this.lineStart, at));
    const isUnclosed = startsLine && /\\[a-z]{2}/i.test(rest) && !rest.includes('$$', 1);
    return isUnclosed ? this.add('formula', at, rest.trimEnd().length) : at + 2;
  }

  private closer(at: number): number | undefined {
    const opener = this.brackets.pop();
    if (opener === undefined) return undefined;
    const destination = this.match(AT.destination, at + 1)?.[0];
    if (destination) return this.attributes(at + 1 + destination.length);

    // A note has words. `^[a-z]` is a pattern, and `^[long]` is metadata.
    const isNote = /(?<![\\"[])\^$/.test(this.text.slice(Math.max(0, opener - 2), opener));
    if (isNote && /\s/.test(this.text.slice(opener, at))) {
      this.add('opener', opener - 1, 2);
      return this.add('closer', at, 1);
    }
    const attributes = this.match(AT.attributes, at + 1)?.[0];
    if (!attributes) return undefined;
    // `![alt][name]{width=50%}`
    if (this.text[opener - 1] === ']') return this.attributes(at + 1);
    this.add('opener', opener, 1);
    return this.add('closer', at, 1 + attributes.length);
  }

  private tag(at: number): number | undefined {
    const verbatim = this.match(AT.verbatim, at)?.[0];
    if (verbatim) return at + verbatim.length;
    const [written, name = ''] = this.match(AT.tag, at) ?? [];
    if (!written || /\n\s*\n/.test(written)) return undefined;
    if (this.match(AT.blockTag, at) && this.isFenceAt(at, written))
      return this.add('fence', at, written.length);
    const isDrawn = Object.hasOwn(TAG_STYLES, name.toLowerCase()) || /^(br|img)$/i.test(name);
    return isDrawn ? this.add('tag', at, written.length) : at + written.length;
  }

  /** A block's tag opens at the start of a line or after another fence, and closes if one like it is open. */
  private isFenceAt(at: number, written: string): boolean {
    const last = this.found.findLast(({ kind }) => kind === 'fence');
    const from = last && last.end > this.lineStart ? last.end : this.lineStart;
    const isFirst = (last ? /^ *$/ : /^ {0,3}$/).test(this.text.slice(from, at));
    return isFirst || (written.startsWith('</') && last !== undefined);
  }
}

/** In the order of the text. */
export function findStretches(text: string): Stretch[] {
  if (!/[$<{^]|:::/.test(text)) return [];
  const scanner = new Scanner(text);
  scanner.run();
  return scanner.found.sort((a, b) => a.start - b.start);
}
