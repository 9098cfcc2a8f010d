import { count } from '../../problem.ts';
import { CUT, textOf } from '../../syntax/data.ts';
import { type Form, isCollection } from '../../syntax/form.ts';
import { skim } from '../../syntax/printed.ts';

const NOUNS: readonly [start: RegExp, noun: string][] = [
  [/^-?\d/, 'number'],
  [/^#\{/, 'set'],
  [/^(#[^\s"([{]+)?\{/, 'map'],
  [/^\[/, 'vector'],
  [/^\(/, 'list'],
  [/^"/, 'string'],
  [/^:/, 'keyword'],
];

const nounOf = (item: string): string => NOUNS.find(([start]) => start.test(item))?.[1] ?? 'item';

/** How many items or keys a printed collection has. With `partial`, it has more than could be counted. */
export interface ItemCount {
  readonly count: number;
  readonly noun: string;
  readonly partial: boolean;
}

/** `text` is all that was printed of `form`, which may have been read from only a part of it. */
export function sizeOf(form: Form, text: string): ItemCount | undefined {
  const skimmed = isCollection(form) ? skim(text) : undefined;
  if (!skimmed) return undefined;
  const partial = skimmed.close === '' || skimmed.items.at(-1) === CUT;
  const items = partial ? skimmed.items.slice(0, -1) : skimmed.items;
  if (form.kind === 'map') return { count: items.length >> 1, noun: 'key', partial };
  const noun = nounOf(items[0] ?? CUT);
  return { count: items.length, noun: items.every((item) => nounOf(item) === noun) ? noun : 'item', partial };
}

/** A few words that stand beside the code for a value that is under it: `200 maps`, `map of 3 keys`. */
export function describe(form: Form | undefined, text: string, cut: boolean): string {
  const over = (partial: boolean) => (partial ? 'over ' : '');
  const lines = (all: string) => all.trimEnd().split('\n').length;
  if (!form) return lines(text) > 1 ? over(cut) + count(lines(text), 'line') : 'as printed';

  if (form.kind === 'string') {
    const whole = textOf({ ...form, text: cut ? `${text}"` : text }) ?? '';
    return over(cut) + (lines(whole) > 1 ? count(lines(whole), 'line') : count(whole.length, 'character'));
  }
  if (form.kind === 'tagged') return `#${form.children[0]?.text.replace(/^.*\./, '')}`;
  const size = sizeOf(form, text);
  if (!size?.count) return form.kind === 'symbol' && form.text.startsWith('#') ? 'object' : form.kind;
  return `${form.kind === 'map' ? 'map of ' : ''}${over(size.partial)}${count(size.count, size.noun)}`;
}
