// CSV and TSV for data that stands in a spec as text. Vega's own reader makes its rows with `eval`.
import { dsvFormat } from 'd3-dsv';
import { formats } from './scene.ts';

const DELIMITERS = { csv: ',', tsv: '\t', dsv: undefined };

export function registerDelimitedFormats(): void {
  for (const [name, fixed] of Object.entries(DELIMITERS)) {
    formats(name, (data, { delimiter = ',', header }) => {
      const rows = dsvFormat(fixed ?? delimiter).parseRows(String(data));
      const columns = header ?? rows.shift() ?? [];
      return Object.assign(
        rows.map((row) => Object.fromEntries(columns.map((column, at) => [column, row[at] ?? '']))),
        { columns },
      );
    });
  }
}
