// Draws an axis: its line and ticks in box-drawing characters, and as many of its labels as can be read.
import { pairs, sort } from 'd3-array';
import { textWidth } from '../../../present/line.ts';
import { type Item, itemsWithRole } from '../child/scene.ts';
import { gaps, max, min } from '../statistics.ts';
import type { Brush } from './brush.ts';
import { columnAt, DOT, rowAt } from './canvas.ts';
import { linesOf, shorten } from './labels.ts';

/** A name is cut to make room for its neighbours only if this much of it is left. */
const SHORTEST_NAME = 6;

interface Tick {
  /** The column or the row. */
  readonly at: number;
  readonly text: string;
}

export const isUpright = ({ orient }: Item): boolean => orient === 'left' || orient === 'right';

/** Where each label's value is along the axis, in pixels. */
export function tickPositions(axis: Item): number[] {
  const side = isUpright(axis) ? 'y' : 'x';
  return itemsWithRole(axis, 'axis-label').map((label) => label[side] ?? 0);
}

const hasLine = (axis: Item): boolean => itemsWithRole(axis, 'axis-domain')[0]?.opacity !== 0;

const titleOf = (axis: Item): string => itemsWithRole(axis, 'axis-title').flatMap(linesOf).join(' ');

const leastDistance = (ticks: readonly Tick[]): number => min(gaps(ticks.map(({ at }) => at)));

const startOf = ({ at, text }: Tick): number => at - ((textWidth(text) - 1) >> 1);

const fitSideBySide = (ticks: readonly Tick[]): boolean =>
  pairs(sort(ticks, ({ at }) => at)).every(
    ([left, right]) => startOf(left) + textWidth(left.text) < startOf(right),
  );

const everyNth = (ticks: readonly Tick[], step: number, from = 0): Tick[] =>
  ticks.filter((_, at) => at % step === from);

/** Rows of labels. Names go on two rows and are cut before any is left out; numbers and dates are thinned. */
function arrange(ticks: readonly Tick[], areNames: boolean): Tick[][] {
  if (fitSideBySide(ticks)) return [[...ticks]];
  if (areNames) {
    const room = 2 * leastDistance(ticks) - 1;
    const cut = ticks.map(({ at, text }) => ({ at, text: shorten(text, Math.max(room, SHORTEST_NAME)) }));
    const rows = [everyNth(cut, 2), everyNth(cut, 2, 1)];
    const stayDistinct =
      new Set(cut.map(({ text }) => text)).size === new Set(ticks.map(({ text }) => text)).size;
    if (stayDistinct && rows.every(fitSideBySide)) return rows;
  }
  let step = 2;
  while (!fitSideBySide(everyNth(ticks, step))) step++;
  return [everyNth(ticks, step)];
}

function drawFlat(
  axis: Item,
  ticks: readonly Tick[],
  [from, to]: readonly [number, number],
  brush: Brush,
): void {
  const { canvas } = brush;
  const outward = axis.orient === 'top' ? -1 : 1;
  // A row that is mostly inside the plot belongs to its marks.
  const row = rowAt(brush.y + outward * DOT);
  const areNames = itemsWithRole(axis, 'axis-label').some(
    ({ datum, text }) =>
      typeof datum?.value === 'string' || (typeof datum?.value === 'number' && /^\p{L}/u.test(String(text))),
  );
  const rows = ticks.length > 0 ? arrange(ticks, areNames) : [];

  const marked = new Set(rows.flat().map(({ at }) => at));
  const tick = outward > 0 ? '┬' : '┴';
  for (let column = from; column <= to && hasLine(axis); column++)
    canvas.line(column, row, marked.has(column) ? tick : '─');
  for (const [line, labels] of rows.entries()) {
    for (const label of labels) {
      const [column, at] = [startOf(label), row + outward * (line + 1)];
      if (canvas.isFree(column - 1, at, textWidth(label.text) + 2)) canvas.write(column, at, label.text);
    }
  }

  const title = shorten(titleOf(axis), Math.max(to - from, 24));
  canvas.write(startOf({ at: (from + to) >> 1, text: title }), row + outward * (rows.length + 1), title, {
    look: 'bold',
  });
}

/** The title stands above the axis, as text cannot be turned. */
function drawUpright(
  axis: Item,
  ticks: readonly Tick[],
  [from, to]: readonly [number, number],
  brush: Brush,
): void {
  const { canvas } = brush;
  const isLeft = axis.orient === 'left';
  const column = columnAt(brush.x) - Number(isLeft);
  let step = 1;
  while (leastDistance(everyNth(ticks, step)) === 0 && step < ticks.length) step++;
  const shown = everyNth(ticks, step);

  const marked = new Set(shown.map(({ at }) => at));
  const tick = isLeft ? '┤' : '├';
  for (let row = from; row <= to && hasLine(axis); row++)
    canvas.line(column, row, marked.has(row) ? tick : '│');
  for (const { at, text } of shown)
    canvas.write(isLeft ? column - 1 - textWidth(text) : column + 2, at, text);

  const title = shorten(titleOf(axis), 36);
  const reach = Math.max(0, max(shown.map(({ text }) => textWidth(text) + 1)));
  const start = isLeft
    ? column - Math.min(reach, textWidth(title) - 1)
    : column + Math.min(0, reach + 1 - textWidth(title));
  let row = from - 1;
  while (!canvas.isFree(start, row, textWidth(title) + 1)) row--;
  canvas.write(start, row, title, { look: 'bold' });
}

/** `brush` stands at the start of the axis's line. */
export function drawAxis(axis: Item, brush: Brush): void {
  const upright = isUpright(axis);
  const cellAt = (position: number) => (upright ? rowAt(brush.y + position) : columnAt(brush.x + position));
  const positions = tickPositions(axis);
  const ticks = itemsWithRole(axis, 'axis-label')
    .map((label, at) => ({ at: cellAt(positions[at] ?? 0), text: linesOf(label).join(' ') }))
    .filter(({ text }) => text !== '');

  const [line] = itemsWithRole(axis, 'axis-domain');
  const ends = (upright ? [line?.y, line?.y2] : [line?.x, line?.x2]).map((end) => end ?? 0);
  const cells = [cellAt(min(ends)), cellAt(max(ends) - 1), ...ticks.map(({ at }) => at)];
  (upright ? drawUpright : drawFlat)(axis, ticks, [min(cells), max(cells)], brush);
}
