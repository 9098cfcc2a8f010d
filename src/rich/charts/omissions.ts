// Says what a chart's drawing leaves out, so that no setting is dropped without a word.
import type { Figure } from './figure.ts';
import { asObject, isObject, type Json } from './json.ts';
import { untranslated } from './plotly/settings.ts';

/** Where a spec of Vega or Vega-Lite may hold others, and its controls. */
const NESTED = ['layer', 'concat', 'hconcat', 'vconcat', 'spec', 'marks'];
const MAX_NAMED = 8;

const listOf = (value: unknown): Json[] => [value].flat().filter(isObject);

/** Vega draws all of its own spec but the controls: sliders, menus and the like. Panning and zooming are none. */
function controlsIn(spec: Json): string[] {
  const selections = Object.entries(asObject(spec.selection)).map(([name, each]) => ({
    ...asObject(each),
    name,
  }));
  const own = [...listOf(spec.params), ...listOf(spec.signals), ...(selections as Json[])]
    .filter(({ bind }) => isObject(bind) && !bind.legend)
    .map(({ name }) => `the control for ${name}`);
  return [...own, ...NESTED.flatMap((key) => listOf(spec[key]).flatMap(controlsIn))];
}

/** `Drawn without: boxmean, xaxis.rangebreaks.` */
export function omissionsOf(figure: Figure): string | undefined {
  const spec = asObject('spec' in figure && figure.spec);
  const names = [...new Set(figure.kind === 'plotly' ? untranslated(spec) : controlsIn(spec))];
  if (names.length === 0) return undefined;
  const rest = names.length > MAX_NAMED ? `, and ${names.length - MAX_NAMED} more` : '';
  return `Drawn without: ${names.slice(0, MAX_NAMED).join(', ')}${rest}.`;
}
