// CSV and TSV for data that stands in a spec as text. Vega's own reader needs `eval`.
import { formats } from './scene.ts';

/** Fields may be quoted, with `""` for a quote. */
function rowsOf(text: string, delimiter: string): string[][] {
  const mark = `\\u{${(delimiter.codePointAt(0) ?? 0).toString(16)}}`;
  const field = new RegExp(`(?:"((?:[^"]|"")*)"|([^${mark}\\r\\n]*))(${mark}|\\r\\n?|\\n|$)`, 'guy');
  const rows: string[][] = [[]];
  for (const [, quoted, plain = '', end] of text.replace(/[\r\n]+$/, '').matchAll(field)) {
    rows.at(-1)?.push(quoted?.replaceAll('""', '"') ?? plain);
    if (end === '') break;
    if (end !== delimiter) rows.push([]);
  }
  return rows;
}

export function registerDelimitedFormats(): void {
  for (const [name, usual] of [
    ['csv', ','],
    ['tsv', '\t'],
    ['dsv', undefined],
  ] as const) {
    formats(name, (data, { delimiter = ',', header }) => {
      const rows = rowsOf(String(data), usual ?? delimiter);
      const columns = header ?? rows.shift() ?? [];
      return Object.assign(
        rows.map((row) => Object.fromEntries(columns.map((column, at) => [column, row[at] ?? '']))),
        { columns },
      );
    });
  }
}
