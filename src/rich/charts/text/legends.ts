// Legends, as a column beside the chart or as lines under it.
import { sum } from 'd3-array';
import { textWidth } from '../../../present/line.ts';
import { colourOf, type Item, itemsWithRole } from '../child/scene.ts';
import { blend, type Rgb, type Theme } from '../colour.ts';
import type { TextRun } from '../job.ts';
import { dashPattern } from './brush.ts';
import { linesOf, shorten } from './labels.ts';
import { coatOf, inkOf, shapeCharacter } from './marks.ts';

const MAX_LABEL = 28;
const RAMP = 12;
/** Discs of growing size. */
const SIZES = ['⠂ ', '⠶ ', '⠿⠇', '⢾⡷'];

export const widthOf = (line: readonly TextRun[]): number => sum(line, ({ text }) => textWidth(text));

const labelOf = (item: Item | undefined): string => (item ? shorten(linesOf(item).join(' '), MAX_LABEL) : '');

const disc = (area: number): string =>
  SIZES[Math.min(SIZES.length - 1, Math.max(0, Math.round(Math.sqrt(area) / 4) - 1))] ?? '';

function dashes(dash: readonly number[]): string {
  const pattern = dashPattern(dash);
  const dot = (at: number) => Number(pattern[at % pattern.length]);
  return [0, 2, 4, 6, 8].map((at) => ' ⠂⠐⠒'[dot(at) + 2 * dot(at + 1)]).join('');
}

function symbolEntries(legend: Item, theme: Theme): TextRun[][] {
  const symbols = itemsWithRole(legend, 'legend-symbol');
  const labels = itemsWithRole(legend, 'legend-label');
  const points = symbols.filter(({ shape }) => shape !== 'stroke');
  const vary = (among: readonly Item[], key: 'size' | 'strokeDash' | 'shape') =>
    among.some((each) => String(each[key]) !== String(among[0]?.[key]));
  const hasDashes = vary(symbols, 'strokeDash');
  const sample = (symbol: Item): string => {
    const isLine = symbol.shape === 'stroke';
    if (hasDashes && (isLine || points.length === symbols.length)) return dashes(symbol.strokeDash ?? []);
    if (!isLine && vary(points, 'size') && !vary(points, 'shape')) return disc(symbol.size ?? 0);
    return vary(symbols, 'shape') ? shapeCharacter(symbol) : '●';
  };
  return symbols.map((symbol, at) => {
    const fill = symbol.shape === 'stroke' ? undefined : coatOf(symbol, 'fill');
    const coat = fill ?? coatOf(symbol, 'stroke');
    return [
      { text: coat ? sample(symbol) : ' ', fg: coat && inkOf(coat, theme) },
      { text: ` ${labelOf(labels[at])}` },
    ];
  });
}

/** The colour at a share of a gradient's length. */
function sampleGradient(gradient: Item, share: number): Rgb | undefined {
  const stops = typeof gradient.fill === 'object' ? gradient.fill.stops : [];
  const after = stops.find(({ offset }) => offset >= share) ?? stops.at(-1);
  const before = stops.findLast(({ offset }) => offset <= share) ?? after;
  const [from, to] = [colourOf(before?.color), colourOf(after?.color)];
  if (!before || !after || !from || !to) return undefined;
  return blend(to.rgb, from.rgb, (share - before.offset) / (after.offset - before.offset || 1));
}

/** A scale of colours is shown by the colour of each of its labels, the greatest first. */
function gradientEntries(legend: Item, gradient: Item): TextRun[][] {
  return itemsWithRole(legend, 'legend-label')
    .map((label) => [
      { text: '██', fg: sampleGradient(gradient, Number(label.datum?.perc)) },
      { text: ` ${labelOf(label)}` },
    ])
    .slice(0, RAMP)
    .reverse();
}

/** A legend's title and entries, a line each. */
export function legendLines(legend: Item, theme: Theme): TextRun[][] {
  const [gradient] = itemsWithRole(legend, 'legend-gradient');
  const title = labelOf(itemsWithRole(legend, 'legend-title')[0]);
  const entries = gradient ? gradientEntries(legend, gradient) : symbolEntries(legend, theme);
  return [...(title ? [[{ text: title, look: 'bold' as const }]] : []), ...entries];
}

/** Runs the lines of a legend together, as many as fit in `columns`. */
export function flow(entries: readonly TextRun[][], columns: number): TextRun[][] {
  const lines: TextRun[][] = [];
  for (const entry of entries) {
    const last = lines.at(-1);
    if (last && widthOf(last) + 2 + widthOf(entry) <= columns) last.push({ text: '  ' }, ...entry);
    else lines.push([...entry]);
  }
  return lines;
}
