// Resizes a chart for the grid of cells.
import { mean } from 'd3-array';
import { type Item, itemsIn } from '../child/scene.ts';
import type { Chart } from '../child/view.ts';
import { gaps, leastGap, max, min } from '../statistics.ts';
import { isUpright, tickPositions } from './axes.ts';
import { type Canvas, CELL_HEIGHT, CELL_WIDTH } from './canvas.ts';
import { arrangement } from './marks.ts';

/** The height of a chart of one view, at most, unless its labels or bars need more. */
const USUAL_HEIGHT = 15 * CELL_HEIGHT;
const MAX_HEIGHT = 60 * CELL_HEIGHT;
/** A few bars are not stretched over the whole window. */
const MAX_STEP = 12 * CELL_WIDTH;
const LEAST_WIDTH = 6 * CELL_WIDTH;
const MAX_FIRST_MARGINS = 12 * CELL_WIDTH;
const TRIES = 6;

const axesOf = (chart: Chart): Item[] => itemsIn(chart.scene, 'axis');

/** The distance between an axis's ticks, if it is even. */
function tickSpacing(axis: Item | undefined): number | undefined {
  const distances = gaps(axis ? tickPositions(axis) : []);
  const isEven = min(distances) > 0 && max(distances) - min(distances) <= 1.1;
  return isEven ? mean(distances) : undefined;
}

/** By how much the height must grow for each horizontal bar to have a row. */
function growthForBars(chart: Chart): number {
  const bars = chart.dataMarks.filter((mark) => mark.marktype === 'rect' && arrangement(mark) === 'lying');
  const tops = bars.map(({ items }) => items.map(({ y = 0 }) => Math.round(y)));
  return CELL_HEIGHT / min(tops.filter((each) => new Set(each).size > 1).map(leastGap));
}

/** The factor for heights that puts each tick on a row of its own, at even distances. */
function heightFactor(chart: Chart, height: number): number {
  const hasSteps = chart.sizes.some(({ direction, isStep }) => direction === 'y' && isStep);
  const wanted = hasSteps ? 1 : Math.min(1, USUAL_HEIGHT / height);
  const least = Math.min(growthForBars(chart), MAX_HEIGHT / height);
  const spacing = tickSpacing(axesOf(chart).find(isUpright));
  if (!spacing) return Math.max(wanted, least);

  const rows = Math.max(
    1,
    Math.round((spacing * wanted) / CELL_HEIGHT),
    Math.ceil((spacing * least) / CELL_HEIGHT - 0.2),
  );
  const factor = (rows * CELL_HEIGHT) / spacing;
  return hasSteps || height * factor <= MAX_HEIGHT * 1.05 ? factor : wanted;
}

/** Draws the chart as wide as suits it within `columns`. Nothing if it cannot be made that narrow. */
export async function drawFitted(
  chart: Chart,
  columns: number,
  draw: (parts: 'guides' | 'all') => Canvas,
): Promise<Canvas | undefined> {
  await chart.resize(({ value }) => value);
  const { width = 0, height = 0 } = chart.scene.items[0] ?? {};
  const widths = chart.sizes.filter(({ direction }) => direction === 'x');
  const spacing = tickSpacing(axesOf(chart).find((axis) => !isUpright(axis)));
  // Pies and maps have no axes, and must keep their shape.
  const keepsShape = axesOf(chart).length === 0;
  const tallness = keepsShape ? Math.min(1, USUAL_HEIGHT / height) : heightFactor(chart, height || 1);

  const steps = widths.filter(({ isStep }) => isStep).map(({ value }) => value);
  const widest = keepsShape
    ? tallness
    : Math.min(MAX_STEP / max([...steps, 1]), (2 * MAX_STEP) / (spacing ?? 1), 8);
  /** A little less, if that puts the ticks on whole columns. */
  const onGrid = (factor: number) => {
    const cells = Math.floor(((spacing ?? 0) * factor) / CELL_WIDTH + 1e-6);
    return spacing && cells >= 2 && !keepsShape ? (cells * CELL_WIDTH) / spacing : factor;
  };

  const { x1, x2 } = chart.scene.bounds;
  const stretchable = width || x2 - x1;
  const { left, right } = draw('guides').extent;
  const margins = keepsShape ? 0 : (right - left) * CELL_WIDTH - stretchable;
  // A long title makes the margins look larger than they are.
  const room = columns * CELL_WIDTH - (Math.min(MAX_FIRST_MARGINS, Math.max(0, margins)) || 0);
  let factor = Math.min(widest, Math.max(LEAST_WIDTH, room) / stretchable);
  for (let tries = 0; tries < TRIES; tries++) {
    const wide = onGrid(factor);
    await chart.resize(({ direction, value }) => value * (direction === 'x' || keepsShape ? wide : tallness));
    const canvas = draw('all');
    const excess = canvas.extent.right - canvas.extent.left - columns;
    if (excess <= 0) return canvas;

    factor = wide - ((excess + tries) * CELL_WIDTH) / stretchable;
    const isTooNarrow = widths.some(({ value, isStep }) => value * factor < (isStep ? 1 : LEAST_WIDTH));
    if (widths.length === 0 || isTooNarrow) return undefined;
  }
  return undefined;
}
