/** All that is drawn is a `Line`: pieces of text with styles. These measure, cut and wrap one, in screen cells. */
import type { Style } from './style.ts';
import { ASCII, firstGlyph, take, textWidth } from './width.ts';

/** Text with its styles, later ones on top. It holds no control characters. */
export type Span = readonly [text: string, ...styles: Style[]];
export type Line = readonly Span[];

export const ELLIPSIS = '...';

export { take, textWidth };

export const lineWidth = (line: Line): number => line.reduce((sum, [text]) => sum + textWidth(text), 0);
export const plainText = (line: Line): string => line.map(([text]) => text).join('');
export const restyle = (line: Line, style: Style): Line => line.map(([text]) => [text, style]);

/** Spells out the characters that would move the cursor or turn the text round, as Vim does. Tabs count from `column`. */
export function harmless(text: string, column = 0): string {
  if (ASCII.test(text)) return text;
  let shift = column;
  return text.toWellFormed().replace(/[\p{Cc}\u202A-\u202E\u2066-\u2069]/gu, (char, at: number) => {
    const code = char.charCodeAt(0);
    const spelled =
      code < 32 || code === 127 ? `^${String.fromCharCode(code ^ 64)}` : `<${code.toString(16)}>`;
    const shown = char === '\t' ? ' '.repeat(8 - ((at + shift) % 8)) : spelled;
    shift += shown.length - 1;
    return shown;
  });
}

/** The part of a line that fits in `width`, and the rest. */
function split(line: Line, width: number): [Line, Line] {
  let room = width;
  for (const [index, [text, ...styles]] of line.entries()) {
    const head = take(text, room);
    if (head.length < text.length) {
      return [
        [...line.slice(0, index), [head, ...styles]],
        [[text.slice(head.length), ...styles], ...line.slice(index + 1)],
      ];
    }
    room -= textWidth(head);
  }
  return [line, []];
}

export const fits = (line: Line, width: number): boolean => split(line, width)[1].length === 0;

export function cut(line: Line, width: number): Line {
  if (fits(line, width)) return line;
  return [...split(line, width - ELLIPSIS.length)[0], [ELLIPSIS.slice(0, Math.max(0, width)), 'Note']];
}

/** A line must take at least one glyph, however narrow it is, or wrapping would never end. */
const firstGlyphWidth = (line: Line): number =>
  textWidth(firstGlyph(line.find(([text]) => text !== '')?.[0] ?? ''));

/** Breaks a line to `width`, at a space where there is one near the edge. Stops after `most` lines. */
export function wrap(line: Line, width: number, most = Number.POSITIVE_INFINITY): Line[] {
  const lines: Line[] = [];
  for (let rest = line; lines.length < most; ) {
    const [head, tail] = split(rest, Math.max(2, width, firstGlyphWidth(rest)));
    if (tail.length === 0) return [...lines, head];
    const text = plainText(head);
    const space = text.lastIndexOf(' ') + 1;
    const [first, others] =
      space > text.length / 2 ? split(rest, textWidth(text.slice(0, space))) : [head, tail];
    lines.push(first);
    rest = others;
  }
  return lines;
}

export function pad(line: Line, width: number, align: 'left' | 'right' | 'center'): Line {
  const room = Math.max(0, width - lineWidth(line));
  const before = align === 'right' ? room : align === 'center' ? room >> 1 : 0;
  return [[' '.repeat(before)], ...line, [' '.repeat(room - before)]];
}
