// Fills and strokes outlines on the canvas: fills as blocks, strokes as braille dots.
import { type Bounds, type Item, Marks, pathParse, pathRender } from '../child/scene.ts';
import type { Rgb } from '../colour.ts';
import { max, min } from '../statistics.ts';
import { type Canvas, DOT, SLICE } from './canvas.ts';

export type Point = readonly [x: number, y: number];
export type Outline = readonly (readonly Point[])[];

const CURVE_STEPS = 8;
/** Where a slice is sampled: just off its middle, so that an edge right there leaves no gap between two shapes. */
const SAMPLE = SLICE / 2 - 0.001;

/** The outline that Vega would draw for an item, with its curves made of short lines. */
export function outlineOf(item: Item): Outline {
  let path = '';
  Marks[item.mark.marktype]?.attr((name, value) => {
    if (name === 'd') path = value ?? '';
  }, item);

  const parts: Point[][] = [];
  const lineTo = (x: number, y: number) => void parts.at(-1)?.push([x, y]);
  const curve = (...controls: Point[]) => {
    const start = parts.at(-1)?.at(-1) ?? [0, 0];
    for (let step = 1; step <= CURVE_STEPS; step++)
      lineTo(...alongCurve([start, ...controls], step / CURVE_STEPS));
  };
  pathRender(
    {
      moveTo: (x, y) => void parts.push([[x, y]]),
      lineTo,
      bezierCurveTo: (x1, y1, x2, y2, x, y) => curve([x1, y1], [x2, y2], [x, y]),
      quadraticCurveTo: (x1, y1, x, y) => curve([x1, y1], [x, y]),
      closePath: () => lineTo(...(parts.at(-1)?.[0] ?? [0, 0])),
    },
    pathParse(path),
  );
  if (['line', 'area', 'trail'].includes(item.mark.marktype)) return parts;

  const { x = 0, y = 0, angle = 0, scaleX = 1, scaleY = 1 } = item;
  const [cos, sin] = [Math.cos((angle * Math.PI) / 180), Math.sin((angle * Math.PI) / 180)];
  return parts.map((part) =>
    part.map(([px, py]) => [
      x + px * scaleX * cos - py * scaleY * sin,
      y + px * scaleX * sin + py * scaleY * cos,
    ]),
  );
}

const between = ([x1, y1]: Point, [x2, y2]: Point, share: number): Point => [
  x1 + (x2 - x1) * share,
  y1 + (y2 - y1) * share,
];

/** De Casteljau's construction. */
function alongCurve(points: readonly Point[], share: number): Point {
  const [first = [0, 0], ...rest] = points;
  if (rest.length === 0) return first;
  return alongCurve(
    rest.map((point, at) => between(points[at] ?? first, point, share)),
    share,
  );
}

/** Draws in the coordinates of one group, and only within `clip`, which is in the canvas's. */
export class Brush {
  constructor(
    readonly canvas: Canvas,
    readonly x: number,
    readonly y: number,
    private readonly clip: Bounds,
  ) {}

  moved(dx: number, dy: number): Brush {
    return new Brush(this.canvas, this.x + dx, this.y + dy, this.clip);
  }

  clipped(width: number, height: number): Brush {
    const { x, y, clip } = this;
    return new Brush(this.canvas, x, y, {
      x1: Math.max(clip.x1, x),
      y1: Math.max(clip.y1, y),
      x2: Math.min(clip.x2, x + width),
      y2: Math.min(clip.y2, y + height),
    });
  }

  shows(x: number, y: number): boolean {
    const { x1, y1, x2, y2 } = this.clip;
    return x + this.x >= x1 && x + this.x <= x2 && y + this.y >= y1 && y + this.y <= y2;
  }

  dot(x: number, y: number, colour: Rgb, leads = false): void {
    if (this.shows(x, y)) this.canvas.dot(x + this.x, y + this.y, colour, leads);
  }

  /** `dash` gives the lengths of dashes and gaps in turn, in pixels. */
  stroke(outline: Outline, colour: Rgb, dash: readonly number[] = []): void {
    const pattern = dashPattern(dash);
    for (const part of outline) {
      let travelled = 0;
      for (const [at, to] of part.entries()) {
        const from = part[at - 1] ?? to;
        const length = Math.max(Math.abs(to[0] - from[0]), Math.abs(to[1] - from[1])) / DOT;
        const [start, end] = this.visibleShare(from, to);
        const steps = Math.max(1, Math.ceil(length * (end - start)));
        for (let step = 0; step <= steps && start <= end; step++) {
          const share = start + ((end - start) * step) / steps;
          if (pattern[Math.round(travelled + length * share) % pattern.length])
            this.dot(...between(from, to, share), colour);
        }
        travelled += length;
      }
    }
  }

  /** Fills by the non-zero rule, a slice at a time. */
  fill(outline: Outline, colour: Rgb, alpha: number): void {
    const { clip } = this;
    const heights = outline.flat().map(([, y]) => y + this.y);
    const top = Math.round(Math.max(clip.y1, min(heights)) / SLICE) * SLICE;
    const bottom = Math.min(clip.y2, max(heights));
    for (let y = top + SAMPLE; y <= bottom; y += SLICE) {
      let winding = 0;
      let from = 0;
      for (const [x, direction] of crossings(outline, y - this.y)) {
        if (winding === 0) from = x;
        winding += direction;
        if (winding === 0)
          this.canvas.fill(Math.max(clip.x1, from + this.x), Math.min(clip.x2, x + this.x), y, colour, alpha);
      }
    }
  }

  /** The part of a line that lies within the clip, as shares of its length. */
  private visibleShare(from: Point, to: Point): [start: number, end: number] {
    const { x1, y1, x2, y2 } = this.clip;
    const inside = (start: number, change: number, low: number, high: number) =>
      change === 0 ? [0, 1] : [(low - start) / change, (high - start) / change];
    const across = inside(from[0] + this.x, to[0] - from[0], x1, x2);
    const down = inside(from[1] + this.y, to[1] - from[1], y1, y2);
    return [Math.max(0, min(across), min(down)), Math.min(1, max(across), max(down))];
  }
}

/** Whether each dot along a dashed line is drawn. */
export function dashPattern(dash: readonly number[]): boolean[] {
  if (!Array.isArray(dash) || dash.every((length, at) => !length || (at % 2 === 0 && dash.length > 1)))
    return [true];
  const lengths = dash.length % 2 === 1 ? [...dash, ...dash] : dash;
  return lengths.flatMap((length, at) =>
    Array<boolean>(Math.min(20, Math.max(1, Math.ceil(length / 2)))).fill(at % 2 === 0),
  );
}

function crossings(outline: Outline, y: number): [x: number, direction: number][] {
  const found: [number, number][] = [];
  for (const part of outline) {
    for (const [at, to] of part.entries()) {
      const from = part.at(at - 1) ?? to;
      if (from[1] <= y === to[1] <= y) continue;
      found.push([between(from, to, (y - from[1]) / (to[1] - from[1]))[0], Math.sign(to[1] - from[1])]);
    }
  }
  return found.sort((a, b) => a[0] - b[0]);
}
