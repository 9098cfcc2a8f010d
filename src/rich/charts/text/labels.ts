// Puts a chart's text on the grid of cells.
import { harmless, take, textWidth } from '../../../present/line.ts';
import type { Item } from '../child/scene.ts';
import type { Brush } from './brush.ts';
import { CELL_HEIGHT, CELL_WIDTH, rowAt } from './canvas.ts';

export interface Label {
  readonly column: number;
  readonly row: number;
  readonly text: string;
  readonly width: number;
}

export const measureInCells = (_: Item, text: string): number => textWidth(harmless(text)) * CELL_WIDTH;

export const shorten = (text: string, width: number): string =>
  textWidth(text) <= width ? text : `${take(text, width - 1)}…`;

export function linesOf({ text, lineBreak, limit = 0 }: Item): string[] {
  const lines = Array.isArray(text) ? text : lineBreak ? String(text ?? '').split(lineBreak) : [text];
  const width = limit > 0 ? Math.max(2, Math.floor(limit / CELL_WIDTH)) : Infinity;
  return lines.map((line) => shorten(harmless(String(line ?? '').trim()), width));
}

/** Each line of a text, where Vega put it. A turned text is laid flat about its middle. */
export function placeText(item: Item, brush: Brush): Label[] {
  const { x1, x2, y1, y2 } = item.bounds;
  const lines = linesOf(item);
  const middle = (y1 + y2) / 2;
  if (!brush.shows((x1 + x2) / 2, middle)) return [];

  const share = item.angle ? 0.5 : ({ center: 0.5, right: 1 }[item.align ?? ''] ?? 0);
  const top = rowAt(brush.y + middle - ((lines.length - 1) * CELL_HEIGHT) / 2);
  return lines.flatMap((text, at) => {
    const width = textWidth(text);
    const column = Math.round((brush.x + x1 + (x2 - x1) * share) / CELL_WIDTH - width * share);
    return width > 0 ? [{ column, row: top + at, text, width }] : [];
  });
}
