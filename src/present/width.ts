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

const JOINS = /\u200D|\uFE0F|\p{Emoji_Modifier}|\p{Regional_Indicator}/u;
const EMOJI_SEQUENCE = '\\p{RGI_Emoji}';
const EMOJI_OR_CHARACTER = new RegExp(`${EMOJI_SEQUENCE}|.`, 'gsv');
/** The most UTF-16 units that are looked at for each cell. */
const MAX_GLYPH = 16;

/** What differs from one Neovim to another. */
interface GlyphRules {
  /** From 0.11 on, Neovim draws a sequence such as a family or a flag as one glyph of two cells. */
  readonly joinsEmoji?: boolean;
  /** With 'ambiwidth' set to `double`, characters such as `é` and `│` take two cells. */
  readonly ambiguousAsWide?: boolean;
}

let rules: GlyphRules = {};

export function setGlyphRules(editors: GlyphRules): void {
  rules = editors;
}

const glyphs = (text: string): Iterable<string> =>
  rules.joinsEmoji && JOINS.test(text) ? (text.match(EMOJI_OR_CHARACTER) ?? []) : text;

function glyphWidth(glyph: string): number {
  const code = glyph.codePointAt(0) ?? 0;
  if (glyph.length > (code > 0xffff ? 2 : 1)) return 2;
  if (code < 0xa1) return 1;
  if (SPELLED.test(glyph)) return SPELLED_WIDTH;
  if (COMBINING.test(glyph)) return 0;
  return code >= FIRST_WIDE_EMOJI && EMOJI.test(glyph) ? 2 : eastAsianWidth(code, rules);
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
  for (const glyph of glyphs(rules.joinsEmoji ? text.slice(0, (room + 1) * MAX_GLYPH) : text)) {
    used += glyphWidth(glyph);
    if (used > width) break;
    length += glyph.length;
  }
  return text.slice(0, length);
}
