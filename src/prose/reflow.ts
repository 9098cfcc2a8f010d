/** Lays a prose line out anew, and draws it over the screen rows that its text takes. */
import { type Line, lineWidth, plainText, type Span, textWidth, wrap } from '../present/line.ts';
import type { Style } from '../present/style.ts';
import { firstGlyph, glyphs } from '../present/width.ts';
import type { Decoration } from './decoration.ts';

/** How a line looks with its decorations. */
function rendered(text: string, decorations: readonly Decoration[]): Line {
  const edges = [
    ...new Set([
      0,
      text.length,
      ...decorations.flatMap((each) => ('to' in each ? [each.from, each.to] : each.from)),
    ]),
  ].sort((a, b) => a - b);
  return edges.flatMap((from, index): Span[] => {
    const spans: Span[] = [];
    const styles: Style[] = [];
    let hidden = false;
    for (const each of decorations) {
      if (each.kind === 'insert' && each.from === from) spans.push(...each.line);
      if (!('to' in each) || from < each.from || from >= each.to) continue;
      if (each.kind === 'style') styles.push(each.style);
      else if (each.as && each.from === from) spans.push(each.as);
      hidden ||= each.kind === 'hide';
    }
    return hidden ? spans : [...spans, [text.slice(from, edges[index + 1] ?? from), ...styles]];
  });
}

/** For each screen row of a wrapped line, an index into the text at which a mark lands on that row. */
function screenRows(text: string, width: number): number[] {
  const starts = [0];
  let used = 0;
  let at = 0;
  for (const glyph of glyphs(text)) {
    const cells = textWidth(glyph);
    if (used + cells > width) {
      starts.push(at);
      used = 0;
    }
    used += cells;
    at += glyph.length;
  }
  // The second character, where there is one: a mark on the very first can be drawn on the row before.
  return starts.map((start) =>
    Math.min(start + (start > 0 ? firstGlyph(text.slice(start)).length : 0), text.length - 1),
  );
}

/** What starts the later rows of a line: room for its bullet, and the bars of its quotes. */
function indentOf(line: Line, width: number): Span {
  const lead = /^[\s▎]*(?:(?:[•◦▪☐☑]|\d+[.)]) +)?/.exec(plainText(line))?.[0].slice(0, width >> 1) ?? '';
  const [, bar = 'Quote'] = line.find(([text]) => text.startsWith('▎')) ?? [];
  return [lead.replace(/[^▎]/g, ' '), bar];
}

/** Breaks a line between words. */
function hang(line: Line, indent: Span, width: number): Line[] {
  const [first = []] = wrap(line, width, 1);
  let skipped = plainText(first).length;
  const rest = line.flatMap(([text, ...styles]): Span[] => {
    const kept = text.slice(Math.max(0, skipped));
    skipped -= text.length;
    return kept === '' ? [] : [[kept, ...styles]];
  });
  const later = rest.length > 0 ? wrap(rest, width - indent[0].length) : [];
  return [first, ...later.map((row) => [indent, ...row])];
}

/** The most decorations on a line that is still laid out anew. */
const MAX_DECORATIONS = 300;

/** `more` are the rows left over, which become virtual lines. */
export interface Overdrawing {
  readonly rows: readonly { at: number; line: Line }[];
  readonly more: readonly Line[];
}

/** Puts lines over the screen rows that a text takes, and `filler` over those that are left. */
export function drawOver(
  text: string,
  lines: readonly Line[],
  width: number,
  filler: Line = [],
): Overdrawing {
  const rows = screenRows(text, width).map((at, index) => {
    const line = lines[index] ?? filler;
    return { at, line: [...line, [' '.repeat(Math.max(0, width - lineWidth(line)))]] as Line };
  });
  return { rows, more: lines.slice(rows.length) };
}

const FLUID = new Set<Decoration['kind']>(['style', 'hide', 'insert', 'under', 'picture', 'tie']);

/**
 * Neovim wraps a line as if nothing in it were concealed, which leaves gaps and parts words. So a
 * line that wraps is drawn over, one screen row at a time.
 */
export function reflow(
  text: string,
  decorations: readonly Decoration[],
  width: number,
): Overdrawing | undefined {
  const inserted = decorations.reduce(
    (sum, each) => sum + (each.kind === 'insert' ? lineWidth(each.line) : 0),
    0,
  );
  if (
    !decorations.every(({ kind }) => FLUID.has(kind)) ||
    decorations.length > MAX_DECORATIONS ||
    textWidth(text) + inserted <= width ||
    /[\p{Cc}\p{Cf}]/u.test(text)
  )
    return undefined;
  const line = rendered(text, decorations);
  const indent = indentOf(line, width);
  return drawOver(text, hang(line, indent, width), width, [indent]);
}
