/** Sequences of numbers as bars: a sparkline under a cell, and a taller plot in the inspector. */
import { max, mean, min } from 'd3-array';
import { count } from '../../problem.ts';
import { cut, type Line, textWidth } from '../line.ts';

const BARS = ' ▁▂▃▄▅▆▇█';
const STEPS = BARS.length - 1;
const MAX_SPARKLINE = 60;

export const shortNumber = (value: number): string =>
  String(Number.isInteger(value) ? value : Number(value.toPrecision(4)));

export const extent = (numbers: readonly number[]): [low: number, high: number] => [
  min(numbers) ?? 0,
  max(numbers) ?? 0,
];

/** At most `most` heights from 0 to 1. Each is the mean of its stretch of the numbers. */
export function heights(numbers: readonly number[], most: number): number[] {
  const [low, high] = extent(numbers);
  const length = Math.max(1, Math.min(most, numbers.length));
  const edge = (index: number) => Math.floor((index * numbers.length) / length);
  return Array.from({ length }, (_, index) => {
    const stretch = numbers.slice(edge(index), edge(index + 1));
    // Halved, so that the distance between the largest doubles does not overflow.
    const height = (value: number) => (value / 2 - low / 2) / (high / 2 - low / 2) || 0;
    return high === low ? 0.5 : (mean(stretch, height) ?? 0);
  });
}

export function describeNumbers(numbers: readonly number[], partial: boolean): string {
  const [low, high] = extent(numbers).map(shortNumber);
  return `${low} to ${high}, ${partial ? 'first ' : ''}${count(numbers.length, 'number')}`;
}

/** One line of bars, with the range of the numbers. */
export function sparkline(numbers: readonly number[], partial: boolean, width: number): Line {
  const caption = `  ${partial ? describeNumbers(numbers, true) : extent(numbers).map(shortNumber).join(' to ')}`;
  const room = Math.min(
    MAX_SPARKLINE,
    Math.max(STEPS, Math.floor((width - caption.length) / textWidth('█'))),
  );
  const bars = heights(numbers, room).map((height) => BARS[1 + Math.round(height * (STEPS - 1))]);
  return cut(
    [
      [bars.join(''), 'Plot'],
      [caption, 'Note'],
    ],
    width,
  );
}

/** A bar chart with its axis. */
export function plot(numbers: readonly number[], partial: boolean, width: number, rows: number): Line[] {
  const [low = '', high = ''] = extent(numbers).map(shortNumber);
  const margin = Math.max(low.length, high.length);
  const room = Math.max(1, width - margin - 2);
  const levels = heights(numbers, room).map((height) => 1 + Math.round(height * (rows * STEPS - 1)));
  const repeat = Math.min(4, Math.floor(room / levels.length));
  const lines = Array.from({ length: rows }, (_, row): Line => {
    const floor = (rows - 1 - row) * STEPS;
    const label = row === 0 ? high : row === rows - 1 ? low : '';
    const bars = levels.map((level) =>
      BARS.charAt(Math.max(0, Math.min(STEPS, level - floor))).repeat(repeat),
    );
    return [
      [`${label.padStart(margin)} ${label ? '┤' : '│'}`, 'Marker'],
      [bars.join(''), 'Plot'],
    ];
  });
  return [...lines, [[`${' '.repeat(margin + 2)}${describeNumbers(numbers, partial)}`, 'Note']]];
}
