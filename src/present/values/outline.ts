/**
 * Lays out a value that needs more lines than it may have. Each entry of the top level first gets one line,
 * abridged; only the lines that are then left go to what is nested, in equal shares.
 */
import { CUT } from '../../syntax/data.ts';
import { type Form, isAtom } from '../../syntax/form.ts';
import { type Line, lineWidth } from '../line.ts';
import { abridge, anatomy, flat, hasLongTag, isOpaque } from './layout.ts';

/** In less room, more lines would show no more than one does. */
const MIN_WIDTH = 16;

/** Puts `lead` before the first line, and as much space before the others. */
const withLead = (lead: Line, lines: readonly Line[]): Line[] =>
  lines.map((line, index) => [...(index === 0 ? lead : [[' '.repeat(lineWidth(lead))] as const]), ...line]);

/** Some of a collection's children on one line, without its brackets. */
function childrenLine(form: Form, children: readonly Form[], width: number): Line {
  const [open, , close] = anatomy(form);
  const line = abridge({ ...form, children }, width + lineWidth([open, close]));
  return line[0]?.[0] === open[0] ? line.slice(1, -1) : line;
}

/** An item, or a key and its value, in at most `most` lines. */
function entryLines(form: Form, entry: readonly Form[], width: number, most: number): Line[] {
  const [first, value] = entry;
  if (first && form.kind !== 'map' && !value) return outline(first, width, most);
  const key = first && value && form.kind === 'map' && flat(first, width - MIN_WIDTH);
  return key
    ? withLead([...key, [' ']], outline(value, width - lineWidth(key) - 1, most))
    : [childrenLine(form, entry, width)];
}

/** What shares a line: a key and its value, as many atoms as fit, or else one item. Stops after `most`. */
function entriesOf({ kind, children }: Form, width: number, most: number): Form[][] {
  const entries: Form[][] = [];
  const fills = kind !== 'map' && children.every(isAtom);
  let used = 0;
  for (const [index, child] of children.entries()) {
    const size = fills ? lineWidth(flat(child, width) ?? [[' '.repeat(width)]]) : 0;
    const joins = kind === 'map' ? index % 2 === 1 : fills && index > 0 && used + 1 + size <= width;
    if (!joins && entries.length === most) break;
    if (joins) entries.at(-1)?.push(child);
    else entries.push([child]);
    used = joins ? used + 1 + size : size;
  }
  return entries;
}

/** Shares `most` lines among entries. Those that need few leave the rest to the others. */
function share(form: Form, entries: readonly Form[][], width: number, most: number): Line[] {
  const size = (entry: readonly Form[]) => entry.reduce((sum, { text }) => sum + text.length, 0);
  const smallestFirst = [...entries.entries()].sort(([, a], [, b]) => size(a) - size(b));
  const shown: Line[][] = [];
  let left = most;
  for (const [rank, [index, entry]] of smallestFirst.entries()) {
    const lines = entryLines(form, entry, width, Math.floor(left / (entries.length - rank)));
    shown[index] = lines;
    left -= lines.length;
  }
  return shown.flat();
}

/** The form in at most `most` lines, with `...` for what is left out and its brackets closed. */
export function outline(form: Form, width: number, most: number): Line[] {
  if (most <= 1 || width < MIN_WIDTH || isOpaque(form) || flat(form, width)) return [abridge(form, width)];
  const [open, parts, close] = anatomy(form);
  if (parts[0] && hasLongTag(form, width))
    return [[open], ...withLead([[' ']], outline(parts[0], width - 1, most - 1))];
  const inner = width - lineWidth([open, close]);
  if (inner < MIN_WIDTH) return [abridge(form, width)];

  const body = { ...form, children: parts };
  let entries = entriesOf(body, inner, most);
  if (entries.flat().length < parts.length) entries = entries.slice(0, -1);
  const rest = parts.slice(entries.flat().length);
  const lines = share(body, entries, inner, rest.length > 0 ? most - 1 : most);
  if (rest.length > 0) lines.push(childrenLine(body, rest, inner));
  return withLead([open], lines.with(-1, [...(lines.at(-1) ?? []), close]));
}

/**
 * The start of a collection that has more entries than `most` lines, with no closing bracket, and the
 * children that found no room. Nothing if each entry can have a line.
 */
export function firstEntries(
  form: Form,
  width: number,
  most: number,
): { lines: Line[]; rest: readonly Form[] } | undefined {
  const [open, parts, close] = anatomy(form);
  const inner = width - lineWidth([open, close]);
  if (isOpaque(form) || form.kind === 'tagged' || inner < MIN_WIDTH / 2) return undefined;
  const entries = entriesOf(form, inner, most);
  if (entries.flat().length === parts.length) return undefined;
  const shown = entries.slice(0, -1);
  return {
    lines: withLead([open], share(form, shown, inner, shown.length)),
    rest: parts.slice(shown.flat().length).filter(({ text }) => text !== CUT),
  };
}
