/** What Unicode has for mathematics on one line: raised and lowered characters, and accents. */

function table(plain: string, changed: string): ReadonlyMap<string, string> {
  const values = [...changed];
  return new Map([...plain].map((char, index) => [char, values[index] ?? char]));
}

const SCRIPTS = {
  sup: table(
    '0123456789+−-=()abcdefghijklmnoprstuvwxyzABDEGHIJKLMNOPRTUVWβγδθχ⊤′″‴',
    '⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁⱽᵂᵝᵞᵟᶿᵡᵀ′″‴',
  ),
  sub: table('0123456789+−-=()aehijklmnoprstuvxβγρχ', '₀₁₂₃₄₅₆₇₈₉₊₋₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓᵦᵧᵨᵪ'),
};

/** Marks that stand high as they are. */
const HIGH: Readonly<Record<string, string>> = { '∘': '°', '∗': '*', '*': '*', '†': '†' };

/** A text as a superscript or a subscript, if Unicode has every character of it so. */
export function scripted(text: string, place: 'sup' | 'sub'): string | undefined {
  if (place === 'sup' && Object.hasOwn(HIGH, text)) return HIGH[text];
  const chars = [...text].map((char, index, all) => {
    const isInner = index > 0 && index < all.length - 1;
    return isInner && place === 'sub' && char === ',' ? char : SCRIPTS[place].get(char);
  });
  return chars.includes(undefined) ? undefined : chars.join('');
}

/** The combining character for each accent that MathML puts over a letter. */
export const ACCENTS = table(
  'ˆ^‾¯ˉ→˙¨~˜ˇ˘´ˊ`ˋ˚',
  '\u0302\u0302\u0304\u0304\u0304\u20D7\u0307\u0308\u0303\u0303\u030C\u0306\u0301\u0301\u0300\u0300\u030A',
);

export const isOneCharacter = (text: string): boolean => /^\P{M}\p{M}*$/u.test(text);

/** Puts a combining mark on each character, as for a line over all of them. */
export const marked = (text: string, mark: string): string => text.replace(/\P{M}\p{M}*/gu, `$&${mark}`);

/** Italic letters mean what plain ones do, and few terminals' fonts have them. */
export const upright = (text: string): string =>
  text.replace(/[\u{1D434}-\u{1D467}\u{1D6E2}-\u{1D714}\u210E]/gu, (char) => char.normalize('NFKC'));
