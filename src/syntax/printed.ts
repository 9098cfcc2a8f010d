/**
 * Not all that Clojure prints reads back as what it was: a keyword may hold a space or a semicolon, and a
 * `print-method` may write anything. Such text often still parses, as other data. The printer's own spacing
 * gives it away: one space between items, and a comma between the entries of a map and nowhere else.
 */
import { CUT, mend, readData } from './data.ts';
import { delimiters, type Form, isAtom } from './form.ts';

/** Whether printing the form gives the very text that it was read from. */
function printsBack(form: Form): boolean {
  const { kind, text, start, end, items, children } = form;
  if (text.length !== end - start || items.length !== children.length) return false;
  if (isAtom(form)) return true;
  if (kind === 'map' && children.length % 2 === 1 && children.at(-1)?.text !== CUT) return false;

  const [open, close] = delimiters(form);
  let at = start + open.length;
  for (const [index, child] of children.entries()) {
    const gap = text.slice(at - start, child.start - start);
    const between = kind === 'map' && index % 2 === 0 ? ', ' : ' ';
    const isUsual = gap === (index === 0 ? '' : between) || (kind === 'tagged' && gap === '');
    if (!(isUsual || (child.text === CUT && index === children.length - 1)) || !printsBack(child))
      return false;
    at = child.end;
  }
  return text.startsWith(open) && at + close.length === end;
}

/** The value that a REPL printed, or nothing if laying it out could change what it says. */
export function readPrinted(text: string, cut = false): Form | undefined {
  const form = readData(text, cut);
  const isAll = form?.start === 0 && form.end === (cut ? mend(text) : text).trimEnd().length;
  return isAll && printsBack(form) ? form : undefined;
}

/** A tag that a space parts from its value, as in `#inst "2020"`. */
const BARE_TAG = /^#[a-zA-Z][^\s"([{]*$/;

/** A printed collection cut into the texts of its items. A map's values keep their commas. */
export interface Skimmed {
  readonly open: string;
  readonly items: readonly string[];
  /** Empty if the text ends before the collection does. */
  readonly close: string;
}

/** Finds the top level of a collection without parsing it, which is quick for any size. */
export function skim(text: string): Skimmed | undefined {
  const open = /^(#[^\s"([{]*)?[([{]/.exec(text)?.[0];
  if (!open) return undefined;
  const items: string[] = [];
  let from = open.length;
  let depth = 0;
  let inString = false;
  for (let at = from; at < text.length; at++) {
    const char = text.charAt(at);
    if (char === '\\') at++;
    else if (char === '"') inString = !inString;
    else if (inString) continue;
    else if ('([{'.includes(char)) depth++;
    else if (')]}'.includes(char) && depth-- === 0) {
      if (at > from) items.push(text.slice(from, at));
      return at === text.length - 1 ? { open, items, close: char } : undefined;
    } else if (char === ' ' && depth === 0 && !(text[from] === '#' && BARE_TAG.test(text.slice(from, at)))) {
      items.push(text.slice(from, at));
      from = at + 1;
    }
  }
  return { open, items: [...items, text.slice(from)], close: '' };
}
