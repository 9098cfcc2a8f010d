// Vega's scene graph, and the parts of Vega that its published types leave out.
import * as vega from 'vega';
import { fromChannels, type Rgb } from '../colour.ts';

export interface Bounds {
  readonly x1: number;
  readonly y1: number;
  readonly x2: number;
  readonly y2: number;
}

export type Paint = string | { readonly stops: readonly { offset: number; color: string }[] };

/** One thing that is drawn. Its position counts from the group that holds it. */
export interface Item {
  readonly mark: SceneMark;
  readonly bounds: Bounds;
  readonly datum?: Readonly<Record<string, unknown>>;
  /** The marks in a group. */
  readonly items?: readonly SceneMark[];
  readonly clip?: boolean;
  readonly x?: number;
  readonly y?: number;
  readonly x2?: number;
  readonly y2?: number;
  readonly width?: number;
  readonly height?: number;
  readonly angle?: number;
  readonly scaleX?: number;
  readonly scaleY?: number;
  fill?: Paint;
  stroke?: Paint;
  opacity?: number;
  fillOpacity?: number;
  strokeOpacity?: number;
  readonly strokeWidth?: number;
  readonly strokeDash?: readonly number[];
  readonly defined?: boolean;
  readonly size?: number;
  readonly shape?: string;
  readonly orient?: string;
  readonly url?: string;
  readonly text?: unknown;
  readonly lineBreak?: string;
  readonly limit?: number;
  readonly align?: string;
  readonly baseline?: string;
  readonly fontSize?: number;
  readonly fontWeight?: string | number;
}

export interface SceneMark {
  readonly marktype: string;
  /** What it is for: `mark` for data, `axis`, `axis-label`, `legend`, `title`, `scope` for a nested view. */
  readonly role: string;
  readonly name?: string;
  readonly clip?: unknown;
  readonly group?: Item;
  readonly bounds: Bounds;
  readonly items: readonly Item[];
}

/** What receives an outline, as a canvas would. */
interface Pen {
  moveTo(x: number, y: number): void;
  lineTo(x: number, y: number): void;
  bezierCurveTo(x1: number, y1: number, x2: number, y2: number, x: number, y: number): void;
  quadraticCurveTo(x1: number, y1: number, x: number, y: number): void;
  closePath(): void;
}

interface Untyped {
  textMetrics: { width(item: Item, text: unknown): number };
  Marks: Record<string, { attr(emit: (name: string, value: string) => void, item: Item): void }>;
  pathParse(path: string): unknown;
  pathRender(pen: Pen, path: unknown): void;
  interpolateColors(colours: string[]): (at: number) => string;
  formats(
    name: string,
    read: (data: unknown, format: { delimiter?: string; header?: string[] }) => object[],
  ): void;
}

const untyped = vega as unknown as Untyped;
export const { textMetrics, Marks, pathParse, pathRender, formats } = untyped;

/** A mark and all the marks within it. */
export function* marksIn(mark: SceneMark): Generator<SceneMark> {
  yield mark;
  if (mark.marktype !== 'group') return;
  for (const group of mark.items) for (const inner of group.items ?? []) yield* marksIn(inner);
}

/** The items that have a role, in a mark and all the marks within it. */
export const itemsIn = (mark: SceneMark, role: string): Item[] =>
  [...marksIn(mark)].flatMap((each) => (each.role === role ? each.items : []));

export const itemsWithRole = (group: Item, role: string): Item[] =>
  (group.items ?? []).flatMap((mark) => itemsIn(mark, role));

export interface Colour {
  readonly rgb: Rgb;
  readonly alpha: number;
}

const parsed = new Map<string, Colour | undefined>();

/** Nothing for what does not show. A gradient counts as the colour of its middle. */
export function colourOf(paint: Paint | undefined): Colour | undefined {
  const name = typeof paint === 'object' ? paint?.stops?.[paint.stops.length >> 1]?.color : paint;
  if (!name || name === 'none' || name === 'transparent') return undefined;
  if (!parsed.has(name)) {
    const [red = 0, green = 0, blue = 0, alpha = 1] =
      untyped
        .interpolateColors([name, name])(0)
        .match(/[\d.]+/g)
        ?.map(Number) ?? [];
    parsed.set(name, alpha > 0 ? { rgb: fromChannels([red, green, blue]), alpha } : undefined);
  }
  return parsed.get(name);
}
