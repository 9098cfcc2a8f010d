/** The deepest nesting that is parsed. */
export const MAX_DEPTH = 2000;

interface Bracket {
  readonly char: string;
  readonly at: number;
}

/** What a stretch of text does to the brackets and the string that are open around it. */
export interface Brackets {
  /** Closers that have no opener in the text. */
  readonly strays: readonly Bracket[];
  /** Openers that the text leaves open, outermost first. */
  readonly open: readonly Bracket[];
  /** Where the string that the text leaves open starts. */
  readonly openString?: number;
  /** A closer of the wrong kind, or an opener past `MAX_DEPTH`. Scanning stops there. */
  readonly misfit?: Bracket;
  /** Whether a reader prefix such as `^` or `#_` stands outside all brackets. */
  readonly prefixed: boolean;
}

export const CLOSER: Readonly<Record<string, string>> = { '(': ')', '[': ']', '{': '}' };

const PLAIN: Brackets = { strays: [], open: [], prefixed: false };
const TOKEN_END = /[\s,()[\]{}"'`~@^\uFEFF]/;

export const isBalanced = (brackets: Brackets): boolean =>
  brackets.strays.length + brackets.open.length === 0 &&
  brackets.openString === undefined &&
  !brackets.misfit;

/** The offset of the quote that ends a string, or -1. */
function stringEnd(text: string, from: number): number {
  for (let at = from; at < text.length; at++) {
    if (text[at] === '\\') at++;
    else if (text[at] === '"') return at;
  }
  return -1;
}

/**
 * Pairs brackets and quotes without parsing. tree-sitter only ever gets text that passes this,
 * because its own recovery swallows the rest of the file and has no bound on its time.
 */
export function scan(text: string, inString = false): Brackets {
  const strays: Bracket[] = [];
  const open: Bracket[] = [];
  let prefixed = false;
  let at = inString ? stringEnd(text, 0) + 1 : 0;
  if (inString && at === 0) return { strays, open, prefixed, openString: 0 };
  for (; at < text.length; at++) {
    const char = text.charAt(at);
    const shebang = char === '#' && text[at + 1] === '!' && TOKEN_END.test(text[at - 1] ?? ' ');
    switch (shebang ? ';' : char) {
      case '\\':
        at++;
        break;
      case ';':
        at = text.indexOf('\n', at);
        if (at < 0) at = text.length;
        break;
      case '"': {
        const end = stringEnd(text, at + 1);
        if (end < 0) return { strays, open, prefixed, openString: at };
        at = end;
        break;
      }
      case '(':
      case '[':
      case '{':
        if (open.length === MAX_DEPTH) return { strays, open, prefixed, misfit: { char, at } };
        open.push({ char, at });
        break;
      case ')':
      case ']':
      case '}': {
        const opener = open.at(-1);
        if (!opener) strays.push({ char, at });
        else if (CLOSER[opener.char] === char) open.pop();
        else return { strays, open, prefixed, misfit: { char, at } };
        break;
      }
      case '^':
      case '#':
      case "'":
      case '`':
      case '~':
      case '@':
        prefixed ||= open.length === 0;
    }
  }
  return strays.length + open.length === 0 && !prefixed ? PLAIN : { strays, open, prefixed };
}
