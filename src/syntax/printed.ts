/**
 * Not all that Clojure prints reads back as what it was: a keyword may hold a space or a semicolon, and a
 * `print-method` may write anything. Such text often still parses, as other data. The printer's own spacing
 * gives it away: one space between items, and a comma between the entries of a map and nowhere else.
 */
import { CUT, mend, readData } from './data.ts';
import { delimiters, type Form, isAtom } from './form.ts';

/** Clojure's own printer breaks an exception over lines, and nothing else. */
const ERROR = '#error {';
const LINE_BREAK = /^\n +$/;

/** Whether printing the form gives the very text that it was read from. */
function printsBack(form: Form, inError = false): boolean {
  const { kind, text, start, end, items, children } = form;
  if (text.length !== end - start || items.length !== children.length) return false;
  if (isAtom(form)) return true;
  if (kind === 'map' && children.length % 2 === 1 && children.at(-1)?.text !== CUT) return false;

  const [open, close] = delimiters(form);
  let at = start + open.length;
  for (const [index, child] of children.entries()) {
    const gap = text.slice(at - start, child.start - start);
    const between = kind === 'map' && index % 2 === 0 ? ', ' : ' ';
    const isUsual =
      gap === (index === 0 ? '' : between) ||
      (kind === 'tagged' && gap === '') ||
      (inError && LINE_BREAK.test(gap));
    const isCutHere = child.text === CUT && index === children.length - 1;
    if (!(isUsual || isCutHere) || !printsBack(child, inError || text.startsWith(ERROR))) return false;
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
  const open = /^(#[^\s"([{]* ?)?[([{]/.exec(text)?.[0];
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

/** In fewer characters, the start of an item is not worth having. */
const MIN_ITEM = 30;

/** The item in about `most` characters. Each collection that loses some of its own items ends in `...`. */
function shorten(item: string, most: number): string {
  if (item.length <= most) return item;
  if (item.endsWith(',')) return `${shorten(item.slice(0, -1), most)},`;
  if (item.startsWith('"')) return mend(item.slice(0, Math.min(most, item.length - 1)));
  const skimmed = most >= MIN_ITEM ? skim(item) : undefined;
  if (!skimmed?.close) return CUT;

  const stride = /^(?!#\{).*\{$/.test(skimmed.open) ? 2 : 1;
  const kept: string[] = [];
  let used = 0;
  for (const each of skimmed.items) {
    const isFull = used > most && kept.length % stride === 0;
    kept.push(isFull ? CUT : shorten(each, most >> 1));
    if (isFull) break;
    used += (kept.at(-1)?.length ?? 0) + 1;
  }
  return skimmed.open + kept.join(' ') + skimmed.close;
}

/** A printed collection with each long item shortened, so that it cannot hide those after it. */
export function withShortItems(text: string, most: number): string {
  const skimmed = skim(text);
  if (!skimmed) return text;
  const { open, items, close } = skimmed;
  const isCutAlready = (index: number) => close === '' && index === items.length - 1;
  return (
    open + items.map((item, index) => (isCutAlready(index) ? item : shorten(item, most))).join(' ') + close
  );
}
