/** How many cells Neovim gives a text. Counting too few would push the end of a value off the screen. */
import { eastAsianWidth } from 'get-east-asian-width';

export const ASCII = /^[ -~]*$/;
const COMBINING = /[\p{Mn}\p{Me}]/u;
/** Invisible characters, which Neovim spells out: `<200b>`. */
const SPELLED = /[\u070F\u180E\u200B-\u200F\u202A-\u202E\u2060-\u206F\uFEFF\uFFF9-\uFFFB\uFFFE\uFFFF]/;
const SPELLED_WIDTH = 6;
const EMOJI = /\p{Emoji}/u;
/** From here on Neovim makes every emoji wide, also those that Unicode calls narrow. */
const FIRST_WIDE_EMOJI = 0x1f1e6;

/** An emoji that is narrow text unless a selector follows, as in `❤️`. */
const AS_EMOJI = /^\p{Extended_Pictographic}\uFE0F/u;
/** Two Arabic letters that Neovim draws in one cell, unless 'arabicshape' is turned off. */
const LAM_ALEF = /\u0644[\u0622\u0623\u0625\u0627]/;
/** Text in which each character is a grapheme. Most is, and the segmenter is slow. */
const SIMPLE = /^[\t -~\u00A0-\u02FF\u2010-\u2027\u2190-\u27BF\u2800-\u28FF\u3041-\u3096\u4E00-\u9FFF]*$/;
/** The segmenter's time grows with the square of a text's length, so it gets a long one in pieces. */
const PIECE = 256;
/** The most UTF-16 units that are looked at for each cell. */
const MAX_GLYPH = 16;
let segmenter: Intl.Segmenter | undefined;

/** What differs from one Neovim to another. */
interface GlyphRules {
  /**
   * From 0.11 on, Neovim draws each grapheme as one glyph, as wide as its first character: a family or
   * a flag, and also a syllable of Devanagari or Thai.
   */
  readonly joinsEmoji?: boolean;
  /** With 'ambiwidth' set to `double`, characters such as `é` and `│` take two cells. */
  readonly ambiguousAsWide?: boolean;
}

let rules: GlyphRules = {};

export function setGlyphRules(editors: GlyphRules): void {
  rules = editors;
}

function* graphemes(text: string): Generator<string> {
  segmenter ??= new Intl.Segmenter();
  for (let at = 0; at < text.length; ) {
    const piece = text.slice(at, at + PIECE);
    const found = Array.from(segmenter.segment(piece), ({ segment }) => segment);
    // The last one may go on in the next piece. If that starts with half a character, so may the one before.
    const whole = at + PIECE < text.length ? found.slice(0, Math.max(1, found.length - 2)) : found;
    for (const grapheme of whole) {
      at += grapheme.length;
      yield grapheme;
    }
  }
}

function* withLigatures(parts: Iterable<string>): Generator<string> {
  let held = '';
  for (const part of parts) {
    const joins = LAM_ALEF.test(held.slice(-1) + part.charAt(0));
    if (held !== '' && !joins) yield held;
    held = joins ? held + part : part;
  }
  yield held;
}

/** The pieces of a text that Neovim never draws apart. */
export function glyphs(text: string): Iterable<string> {
  const parts = rules.joinsEmoji && !SIMPLE.test(text) ? graphemes(text) : text;
  return LAM_ALEF.test(text) ? withLigatures(parts) : parts;
}

export function firstGlyph(text: string): string {
  const [first = ''] = glyphs(text.slice(0, PIECE));
  return first;
}

function glyphWidth(glyph: string): number {
  const code = glyph.codePointAt(0) ?? 0;
  if (code < 0xa1) return 1;
  if (AS_EMOJI.test(glyph)) return 2;
  const first = String.fromCodePoint(code);
  if (SPELLED.test(first)) return SPELLED_WIDTH;
  if (COMBINING.test(first)) return 0;
  return code >= FIRST_WIDE_EMOJI && EMOJI.test(first) ? 2 : eastAsianWidth(code, rules);
}

export function textWidth(text: string, tabstop = 8): number {
  if (ASCII.test(text)) return text.length;
  let width = 0;
  for (const glyph of glyphs(text)) width += glyph === '\t' ? tabstop - (width % tabstop) : glyphWidth(glyph);
  return width;
}

/** The longest start of `text` that fits in `width`. */
export function take(text: string, width: number): string {
  const room = Math.max(0, width);
  if (ASCII.test(text.slice(0, room + 1))) return text.slice(0, room);
  let used = 0;
  let length = 0;
  for (const glyph of glyphs(text.slice(0, (room + 1) * MAX_GLYPH))) {
    used += glyphWidth(glyph);
    if (used > width) break;
    length += glyph.length;
  }
  return text.slice(0, length);
}
