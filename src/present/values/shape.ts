import type { PrintedValue } from '../../repl/evaluation.ts';
import { CUT, entries, numberOf, parseNumber, textOf } from '../../syntax/data.ts';
import type { Form } from '../../syntax/form.ts';
import { readPrinted, withShortItems } from '../../syntax/printed.ts';
import { withoutAddresses } from './objects.ts';

export interface Table {
  readonly keys: readonly Form[];
  /** One value per key in each row; nothing where a row lacks the key. */
  readonly rows: readonly (readonly (Form | undefined)[])[];
}

/** The best way to show a printed value. `partial` says that only its start is known. */
export type Shape = { readonly partial: boolean } & (
  | { readonly kind: 'raw' }
  | { readonly kind: 'text'; readonly form: Form; readonly text: string }
  | { readonly kind: 'table'; readonly form: Form; readonly table: Table }
  | { readonly kind: 'numbers'; readonly form: Form; readonly numbers: readonly number[] }
  | { readonly kind: 'data'; readonly form: Form }
);

/** A sequence with fewer numbers is easier to read than its plot. */
const MIN_PLOTTED = 16;

/** The items of a sequence, without the one that the cut went through. */
function itemsOf(form: Form, partial: boolean): readonly Form[] {
  if (form.kind !== 'list' && form.kind !== 'vector' && form.kind !== 'set') return [];
  return partial || form.children.at(-1)?.text === CUT ? form.children.slice(0, -1) : form.children;
}

export function numbersOf(form: Form, partial: boolean): number[] | undefined {
  const numbers = form.kind === 'set' ? [] : itemsOf(form, partial).map(numberOf);
  return numbers.length > 1 && numbers.every((number) => number !== undefined) ? numbers : undefined;
}

/** Maps make a table when all have a key in common, and the table would be at least half full. */
function tableOf(items: readonly Form[]): Table | undefined {
  const columns = new Map<string, { key: Form; count: number }>();
  const maps: Map<string, Form | undefined>[] = [];
  let filled = 0;
  for (const item of items) {
    const found = entries(item);
    // A map that was cut would seem to lack its last keys.
    if (found.length === 0 || found.at(-1)?.[0].text === CUT) return undefined;
    for (const [key] of found) columns.set(key.text, { key, count: (columns.get(key.text)?.count ?? 0) + 1 });
    maps.push(new Map(found.map(([key, value]) => [key.text, value])));
    filled += found.length;
  }
  const shared = [...columns.values()].some(({ count }) => count === items.length);
  if (items.length < 2 || !shared || filled * 2 < columns.size * items.length) return undefined;
  const keys = [...columns.values()].map(({ key }) => key);
  return { keys, rows: maps.map((map) => keys.map(({ text }) => map.get(text))) };
}

/** The numbers of a sequence that is too long to parse at once, if it holds nothing else. */
function allNumbers({ text, cut }: PrintedValue): number[] | undefined {
  const numbers = text
    .slice(1, cut ? text.lastIndexOf(' ') : -1)
    .split(' ')
    .map(parseNumber);
  return numbers.every((number) => number !== undefined) ? numbers : undefined;
}

/** The shape of a value that has been read. With `partial`, its last item may have been cut through. */
export function shapeOfForm(form: Form, partial: boolean): Shape {
  const text = form.kind === 'string' ? textOf(form) : undefined;
  if (text?.trimEnd().includes('\n')) return { kind: 'text', form, text, partial };
  const array = form.kind === 'tagged' && /^#\w+-array /.test(form.text) ? form.children[1] : undefined;
  const numbers = numbersOf(array ?? form, partial);
  if (numbers && numbers.length >= MIN_PLOTTED) return { kind: 'numbers', form, numbers, partial };
  const table = tableOf(itemsOf(form, partial));
  return table ? { kind: 'table', form, table, partial } : { kind: 'data', form, partial };
}

/** How much of one item is read when the whole value is too long. */
const ITEM_PREVIEW = 2000;

/** The shape of a value, with objects in their short notation: `#atom 1`. Reads at most `most` characters. */
export function shownShapeOf(whole: PrintedValue, most = Number.POSITIVE_INFINITY): Shape {
  const value = (whole.rich?.kind === 'plain' && whole.rich.printed) || whole;
  const isLong = value.text.length > most;
  const source = isLong ? withShortItems(value.text, ITEM_PREVIEW) : value.text;
  const partial = value.cut || source.length > most;
  const printed = readPrinted(source.slice(0, most), partial);
  if (!printed) return { kind: 'raw', partial: value.cut || isLong };

  const shape = shapeOfForm(withoutAddresses(printed), partial);
  if (shape.kind !== 'numbers' || !isLong) return shape;
  const numbers = allNumbers(value);
  return numbers ? { ...shape, numbers, partial: value.cut } : shape;
}
