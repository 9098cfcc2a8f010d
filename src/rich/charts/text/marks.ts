// Draws the marks that show data.
import { sort, sum } from 'd3-array';
import { colourOf, type Item, type SceneMark } from '../child/scene.ts';
import { blend, isGrey, legible, type Rgb, standsOut, type Theme } from '../colour.ts';
import { SALTIRE } from '../plotly/symbols.ts';
import { max, min } from '../statistics.ts';
import { type Brush, type Outline, outlineOf } from './brush.ts';
import { CELL_HEIGHT, CELL_WIDTH, columnAt, DOT, rowAt, SLICE } from './canvas.ts';
import { placeText } from './labels.ts';

/** Fainter than this, a mark would be lost. */
const LEAST_ALPHA = 0.35;
/** Vega-Lite's points have this opacity. Single dots are faint enough, so it counts as full. */
const POINT_ALPHA = 0.7;
/** Up to this many, points get four dots each. */
const FEW_POINTS = 100;
const MAX_DIAMETER = 200;
/** More bars than this that touch are a histogram's, not a group. */
const MAX_GROUP = 6;

const SHAPES: Record<string, string> = {
  circle: '●',
  square: '■',
  cross: '+',
  [SALTIRE]: '×',
  stroke: '─',
  diamond: '◆',
  triangle: '▲',
  'triangle-up': '▲',
  'triangle-down': '▼',
  'triangle-right': '►',
  'triangle-left': '◄',
};

export const shapeCharacter = ({ shape = 'circle' }: Item): string => SHAPES[shape] ?? '*';

/** The paint of a fill or a stroke: its colour, and its opacity from 0 to 1. */
interface Coat {
  readonly rgb: Rgb;
  readonly alpha: number;
}

export function coatOf(item: Item, paint: 'fill' | 'stroke'): Coat | undefined {
  const colour = colourOf(item[paint]);
  const alpha = (colour?.alpha ?? 0) * (item.opacity ?? 1) * (item[`${paint}Opacity`] ?? 1);
  if (!colour || !(alpha > 0) || (paint === 'stroke' && item.strokeWidth === 0)) return undefined;
  return { rgb: colour.rgb, alpha: Math.max(LEAST_ALPHA, alpha) };
}

/** The colour for dots. Black on a dark screen, or white on a light one, becomes that of text. */
export function inkOf({ rgb, alpha }: Coat, { foreground, background }: Theme): Rgb {
  const colour = isGrey(rgb) && !standsOut(rgb, background) ? foreground : legible(rgb, background);
  return blend(colour, background, Math.min(1, alpha / POINT_ALPHA));
}

const segment = (x1: number, y1: number, x2: number, y2: number): Outline => [
  [
    [x1, y1],
    [x2, y2],
  ],
];

const rectangle = (x1: number, y1: number, x2: number, y2: number): Outline => [
  [
    [x1, y1],
    [x2, y1],
    [x2, y2],
    [x1, y2],
    [x1, y1],
  ],
];

/** The sides of a rectangle in order. Its width and height may be negative. */
function edgesOf({ x = 0, y = 0, width = 0, height = 0 }: Item): [number, number, number, number] {
  return [Math.min(x, x + width), Math.min(y, y + height), Math.max(x, x + width), Math.max(y, y + height)];
}

const areAlike = (lengths: readonly number[]): boolean => max(lengths) - min(lengths) <= 1.5;

/** Bars are alike in thickness and differ in length. The cells of a heatmap are alike both ways. */
export function arrangement({ items }: SceneMark): 'upright' | 'lying' | 'cells' | 'free' {
  const sameWidth = areAlike(items.map(({ width = 0 }) => Math.abs(width)));
  const sameHeight = areAlike(items.map(({ height = 0 }) => Math.abs(height)));
  if (items.length < 2 || (!sameWidth && !sameHeight)) return 'free';
  if (sameWidth && sameHeight) return 'cells';
  return sameWidth ? 'upright' : 'lying';
}

/** Whether rectangles cover most of their ground, as a heatmap's do and ticks do not. */
function isMosaic({ items, bounds }: SceneMark): boolean {
  const covered = sum(items, ({ width = 0, height = 0 }) => Math.abs(width * height));
  return items.length > FEW_POINTS && 2 * covered > (bounds.x2 - bounds.x1) * (bounds.y2 - bounds.y1);
}

/** Splits the starts of bars into runs of bars that touch. */
function runsOf(starts: readonly number[], thickness: number): number[][] {
  const runs: number[][] = [];
  for (const start of sort(new Set(starts.map(Math.round)))) {
    const run = runs.at(-1);
    if (run && start - (run.at(-1) ?? 0) < thickness + 1.6) run.push(start);
    else runs.push([start]);
  }
  return runs;
}

/**
 * Moves a bar's long sides to the edges of cells, so that one block character can show where it ends.
 * Bars that stand alone or in equal groups all get one thickness. A histogram's stay nearest their true edges.
 */
function snapper(starts: readonly number[], thickness: number, origin: number, cell: number) {
  const runs = runsOf(starts, thickness);
  const count = runs[0]?.length ?? 1;
  const areGroups =
    runs.every(({ length }) => length === count) && (count === 1 || (runs.length > 1 && count <= MAX_GROUP));
  const toEdge = (at: number) => Math.round((at + origin) / cell - 0.01) * cell - origin;
  const whole = Math.max(1, Math.floor(thickness / cell + 0.05)) * cell;
  const places = new Map(
    runs.flatMap((run) => {
      const first = toEdge(((run[0] ?? 0) + (run.at(-1) ?? 0) + thickness - whole * count) / 2);
      return run.map((start, at) => [start, first + at * whole]);
    }),
  );
  return (from: number, to: number): [number, number] => {
    if (!areGroups && thickness >= cell) return [toEdge(from - 0.5), toEdge(to + 0.5)];
    const start = (areGroups ? places.get(Math.round(from)) : undefined) ?? toEdge((from + to - whole) / 2);
    return [start, start + whole];
  };
}

function drawRects(mark: SceneMark, brush: Brush, theme: Theme): void {
  const kind = arrangement(mark);
  const all = mark.items.map(edgesOf);
  const [left = 0, top = 0, right = 0, bottom = 0] = all[0] ?? [];
  const mayBeTicks = kind === 'free' || (kind === 'cells' && !isMosaic(mark));
  const snapX = snapper(
    all.map((sides) => sides[0]),
    right - left,
    brush.x,
    CELL_WIDTH,
  );
  const snapY = snapper(
    all.map((sides) => sides[1]),
    bottom - top,
    brush.y,
    CELL_HEIGHT,
  );

  for (const item of mark.items) {
    let [x1, y1, x2, y2] = edgesOf(item);
    const [fill, stroke] = [coatOf(item, 'fill'), coatOf(item, 'stroke')];
    if (!fill && stroke) brush.stroke(rectangle(x1, y1, x2, y2), inkOf(stroke, theme), item.strokeDash);
    if (!fill || x1 === x2 || y1 === y2) continue;

    const [isNarrow, isFlat] = [x2 - x1 < CELL_WIDTH * 0.75, y2 - y1 < CELL_HEIGHT * 0.7];
    const isTick = mayBeTicks && Math.min(x2 - x1, y2 - y1) <= 3 && Math.max(x2 - x1, y2 - y1) > 6;
    if (isTick || (kind === 'upright' && isNarrow) || (kind === 'lying' && isFlat)) {
      dotRectangle(
        brush,
        [x1, y1, x2, y2],
        isTick && isGrey(fill.rgb) ? theme.foreground : inkOf(fill, theme),
      );
      continue;
    }
    if (kind === 'upright' || (kind === 'cells' && !isNarrow)) [x1, x2] = snapX(x1, x2);
    if (kind === 'lying') [y1, y2] = snapY(y1, y2);
    // A value that is not zero always shows.
    if (kind === 'upright' && y2 - y1 < SLICE) y1 = y2 - SLICE;
    if (kind === 'lying' && x2 - x1 < DOT) x2 = x1 + DOT;
    brush.fill(rectangle(x1, y1, x2, y2), fill.rgb, fill.alpha);
  }
}

/** For rectangles that are too thin for a block. */
function dotRectangle(
  brush: Brush,
  [x1, y1, x2, y2]: readonly [number, number, number, number],
  ink: Rgb,
): void {
  const isUpright = x2 - x1 < y2 - y1;
  const [from, to] = isUpright ? [x1, x2] : [y1, y2];
  const lines = Math.max(1, Math.round((to - from) / DOT));
  for (let line = 0; line < lines; line++) {
    const at = from + ((to - from) * (line + 0.5)) / lines;
    brush.stroke(isUpright ? segment(at, y1, at, y2 - 0.01) : segment(x1, at, x2, at), ink);
  }
}

function drawSymbols({ items }: SceneMark, brush: Brush, theme: Theme, census: Census): void {
  const { symbols, sizes, hasShapes } = census;
  const areFew = symbols <= FEW_POINTS || items.length * 10 <= symbols;
  const hasSizes = sizes > 1 && (areFew || items.some(({ size }) => size !== items[0]?.size));
  for (const item of items) {
    const { x = 0, y = 0, size = 64 } = item;
    const coat = coatOf(item, 'fill') ?? coatOf(item, 'stroke');
    if (!coat || !(size > 0) || !brush.shows(x, y)) continue;

    const ink = inkOf(coat, theme);
    if (hasShapes) {
      brush.canvas.write(columnAt(x + brush.x), rowAt(y + brush.y), shapeCharacter(item), { fg: ink });
      continue;
    }
    const usual = areFew && size >= 16 ? 2 : 1;
    const across =
      hasSizes || size > 900 ? Math.max(1, Math.round(Math.min(Math.sqrt(size), MAX_DIAMETER) / DOT)) : usual;
    const reach = (across - 1) / 2;
    for (let dy = -reach; dy <= reach; dy++) {
      for (let dx = -reach; dx <= reach; dx++)
        if (item.shape === 'square' || Math.hypot(dx, dy) <= across / 2)
          brush.dot(x + dx * DOT, y + dy * DOT, ink, areFew);
    }
  }
}

function drawOutline(item: Item, brush: Brush, theme: Theme): void {
  const { x = 0, y = 0, mark } = item;
  const [fill, stroke] = [coatOf(item, 'fill'), coatOf(item, 'stroke')];
  const outline = mark.marktype === 'rule' ? segment(x, y, item.x2 ?? x, item.y2 ?? y) : outlineOf(item);
  if (mark.marktype === 'trail') {
    if (fill) brush.stroke(outline, inkOf(fill, theme));
    return;
  }
  if (fill && mark.marktype !== 'rule') brush.fill(outline, fill.rgb, fill.alpha);
  // The border of a filled shape would only hide its edge.
  if (stroke && (!fill || mark.marktype === 'line' || mark.marktype === 'rule'))
    brush.stroke(outline, inkOf(stroke, theme), item.strokeDash);
}

function drawLabel(item: Item, brush: Brush, theme: Theme): void {
  const coat = coatOf(item, 'fill');
  if (!coat) return;
  const ink = inkOf(coat, theme);
  for (const { column, row, text, width } of placeText(item, brush)) {
    // Two numbers that touched would read as one.
    if (brush.canvas.isFree(column - 1, row, width + 2))
      brush.canvas.write(column, row, text, ink === theme.foreground ? {} : { fg: ink });
  }
}

/** What the drawing of one mark needs to know of them all. */
export interface Census {
  readonly symbols: number;
  /** How many different sizes they have. */
  readonly sizes: number;
  /** Whether points differ in shape, which only whole characters can show. */
  readonly hasShapes: boolean;
}

export function takeCensus(marks: readonly SceneMark[]): Census {
  const symbols = marks.flatMap(({ marktype, items }) => (marktype === 'symbol' ? items : []));
  return {
    symbols: symbols.length,
    sizes: new Set(symbols.map(({ size }) => size)).size,
    hasShapes: new Set(symbols.map(({ shape }) => shape ?? 'circle')).size > 1,
  };
}

export function drawMark(mark: SceneMark, brush: Brush, theme: Theme, census: Census): void {
  const { marktype, items } = mark;
  if (marktype === 'rect') drawRects(mark, brush, theme);
  else if (marktype === 'symbol') drawSymbols(mark, brush, theme, census);
  else if (marktype === 'text') for (const item of items) drawLabel(item, brush, theme);
  else {
    // All the items of these make one outline.
    const isJoined = ['line', 'area', 'trail'].includes(marktype);
    for (const item of isJoined ? items.slice(0, 1) : items) drawOutline(item, brush, theme);
  }
}
