import type { PrintedValue } from '../repl/evaluation.ts';
import { CUT, entries, numberOf, parseNumber, readData, textOf } from '../syntax/data.ts';
import type { Form } from '../syntax/form.ts';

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
    if (found.length === 0) return undefined;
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

/** Reads at most `most` characters of the value. */
export function shapeOf(value: PrintedValue, most = Number.POSITIVE_INFINITY): Shape {
  const partial = value.cut || value.text.length > most;
  const form = readData(value.text.slice(0, most), partial);
  if (!form) return { kind: 'raw', partial };
  const text = form.kind === 'string' ? textOf(form) : undefined;
  if (text?.trimEnd().includes('\n')) return { kind: 'text', form, text, partial };
  const numbers = numbersOf(form, partial);
  if (numbers && numbers.length >= MIN_PLOTTED) {
    const all = value.text.length > most ? allNumbers(value) : undefined;
    return { kind: 'numbers', form, numbers: all ?? numbers, partial: all ? value.cut : partial };
  }
  const table = tableOf(itemsOf(form, partial));
  return table ? { kind: 'table', form, table, partial } : { kind: 'data', form, partial };
}
