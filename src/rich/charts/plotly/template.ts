// The text at a point: a trace's `text`, or its `texttemplate` filled in.
import { formatLocale } from 'vega';
import type { Json } from '../json.ts';
import { plainLabel, toNumber, valueAt } from './axis.ts';
import { isKnownTemplate, TEMPLATE_FIELD } from './settings.ts';

/** Called with nothing, `formatLocale` gives d3's formats, which are also Plotly's. Vega's types do not say so. */
const numberLocale = formatLocale as unknown as () => {
  format(specifier: string): (number: number) => string;
};

export function textAt(given: Json, at: number): string {
  const template = valueAt(given.texttemplate, at);
  if (!template || !isKnownTemplate(template)) return plainLabel(valueAt(given.text, at));

  const [label, value] = given.orientation === 'h' ? ['y', 'x'] : ['x', 'y'];
  const filled = String(template).replace(TEMPLATE_FIELD, (_, name: string, format: string | undefined) => {
    const found = valueAt(given[{ label, value }[name] ?? name], at) ?? (name === 'text' ? '' : at);
    const number = toNumber(found);
    return format && number !== undefined ? numberLocale().format(format)(number) : String(found);
  });
  return plainLabel(filled);
}
