/** Reads printed values and EDN as data: the entries of a map, the text of a string, a value cut short. */
import { CLOSER, isBalanced, scan } from './brackets.ts';
import { canonical, delimiters, type Form, isAtom, isValue, read } from './form.ts';

/** The symbol that stands where printed data was cut short. */
export const CUT = '...';

/** Closes what is open in a text that was cut short, dropping the token that the cut went through. */
export function mend(text: string): string {
  const { openString } = scan(text);
  const kept =
    openString === undefined
      ? withoutLastToken(text) + CUT
      : `${text.slice(0, openString)}${withoutLastEscape(text.slice(openString))}${CUT}"`;
  return scan(kept).open.reduceRight((closed, { char }) => closed + CLOSER[char], kept);
}

/** The cut may have gone through an escape, as in `\u00`. Escapes are read from the start, since `\\` is one. */
const withoutLastEscape = (text: string): string =>
  text.replace(/\\(?:u[\da-fA-F]{0,3})?$|\\./gs, (found, at) =>
    at + found.length === text.length ? '' : found,
  );

function withoutLastToken(text: string): string {
  let end = text.length;
  while (end > 0 && (!' \n,()[]{}"'.includes(text.charAt(end - 1)) || text[end - 2] === '\\')) end--;
  const kept = text.slice(0, end);
  return /[)\]}"]$/.test(kept) ? `${kept} ` : kept;
}

/** Laying a value out recurses, so a deeper one stays as printed. */
const MAX_DATA_DEPTH = 300;

function isData({ kind, text, children }: Form, levels: number): boolean {
  if (levels === 0 || kind === 'error' || (kind === 'tagged' && text.startsWith('#<'))) return false;
  return children.every((child) => isData(child, levels - 1));
}

/** The one value that `text` holds, or nothing if it is not readable as one. */
export function readData(text: string, cut = false): Form | undefined {
  // Many values are a bare number, which needs no parser.
  if (!cut && /^-?\d+(\.\d+)?$/.test(text))
    return { kind: 'number', start: 0, end: text.length, text, items: [], children: [] };
  const whole = cut ? mend(text) : text;
  if (!isBalanced(scan(whole))) return undefined;
  const forms = read(whole).filter(isValue);
  const [form] = forms;
  if (!form || forms.length > 1) return undefined;
  return isData(form, MAX_DATA_DEPTH) ? form : undefined;
}

export function pairs(forms: readonly Form[]): [key: Form, value: Form | undefined][] {
  const found: [Form, Form | undefined][] = [];
  for (let index = 0; index < forms.length; index += 2) found.push([forms[index] as Form, forms[index + 1]]);
  return found;
}

/** The value inside a tagged literal such as a record, or the form itself. */
export const untagged = (form: Form): Form => (form.kind === 'tagged' ? (form.children[1] ?? form) : form);

/** The entries of a map or record, with the keys of `#:ns{...}` written in full. */
export function entries(form: Form | undefined): [key: Form, value: Form | undefined][] {
  const map = form && untagged(form);
  if (map?.kind !== 'map') return [];
  const ns = /^#:([^:].*)\{$/.exec(delimiters(map)[0])?.[1];
  return pairs(map.children).map(([key, value]) => {
    if (!ns || (key.kind !== 'keyword' && key.kind !== 'symbol') || key.text === CUT) return [key, value];
    const text = key.text.includes('/')
      ? key.text.replace(/^(:?)_\//, '$1')
      : key.text.replace(/^:?/, (colon) => `${colon}${ns}/`);
    return [{ ...key, text }, value];
  });
}

/** The value under a key, which is given as it is printed. */
export const field = (map: Form | undefined, key: string): Form | undefined =>
  entries(map).find(([found]) => found.text === key)?.[1];

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', t: '\t', r: '\r', b: '\b', f: '\f' };

/** The contents of a string, or the text of any other form but `nil`. */
export function textOf(form: Form | undefined): string | undefined {
  if (!form || form.kind === 'nil') return undefined;
  if (form.kind !== 'string') return form.text;
  return form.text
    .slice(1, -1)
    .replace(/\\(?:u([\da-fA-F]{4})|(.))/gs, (_, hex: string | undefined, char: string) =>
      hex ? String.fromCharCode(Number.parseInt(hex, 16)) : (ESCAPES[char] ?? char),
    );
}

/** The value of a finite number as it is printed: `12`, `1.5M`, `1/3`. */
export function parseNumber(text: string): number | undefined {
  let value = Number(text);
  if (Number.isNaN(value)) {
    const [top, bottom = '1'] = text.replace(/[NM]$/, '').split('/');
    value = Number(top) / Number(bottom);
  }
  return Number.isFinite(value) ? value : undefined;
}

export const numberOf = (form: Form | undefined): number | undefined =>
  form?.kind === 'number' ? parseNumber(form.text) : undefined;

/** A Clojure string literal that holds `text`, in ASCII. */
export const quote = (text: string): string =>
  JSON.stringify(text).replace(/[^ -~]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** Code for the symbol `name`, whatever characters it has. */
export const quoteSymbol = (name: string): string => `(clojure.core/symbol ${quote(name)})`;

/** A text that two values share when they are equal as data. */
export function dataKey(form: Form): string {
  if (form.kind === 'string') return quote(textOf(form) ?? '');
  if (form.kind === 'number' && /^[-+]?\d+N?$/.test(form.text)) return form.text.replace(/^\+|N$/g, '');
  if (form.kind === 'number' && /^[-+]?\d+[.eE][-+\deE]*$/.test(form.text)) return `${Number(form.text)}d`;
  if (isAtom(form)) return form.text;
  const children = () => form.children.map(dataKey);
  switch (form.kind) {
    case 'list':
    case 'vector':
      return `[${children().join(' ')}]`;
    case 'set':
      return `#{${children().sort().join(' ')}}`;
    case 'map': {
      const keyed = entries(form).map(([key, value]) => `${dataKey(key)} ${value ? dataKey(value) : ''}`);
      return `{${keyed.sort().join(', ')}}`;
    }
    case 'tagged':
      return `#${children().join(' ')}`;
    default:
      return canonical(form);
  }
}
