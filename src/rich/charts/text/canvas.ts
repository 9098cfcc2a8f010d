// A surface of terminal cells to draw on, in pixels. Each cell keeps an 8 by 8 patch of fill,
// 2 by 4 braille dots, and perhaps a character. At the end it becomes the one character, in at most two
// colours, that shows them best. The surface has no edges: it is cut to what was drawn.
import { harmless, textWidth } from '../../../present/line.ts';
import { glyphs } from '../../../present/width.ts';
import { blend, brightness, isGrey, type Rgb, standsOut } from '../colour.ts';
import type { TextRun } from '../job.ts';
import { max, min } from '../statistics.ts';
import { bestBlock, commonest, EMPTY, PATCH } from './blocks.ts';

export const CELL_WIDTH = 8;
export const CELL_HEIGHT = 16;
/** The distance between braille dots. */
export const DOT = 4;
/** The height of one row of a patch. */
export const SLICE = CELL_HEIGHT / PATCH;

export const columnAt = (x: number): number => Math.floor(x / CELL_WIDTH);
export const rowAt = (y: number): number => Math.floor(y / CELL_HEIGHT);

const BRAILLE = 0x2800;
/** The bit of each dot, row by row. */
const DOT_BITS = [0x01, 0x08, 0x02, 0x10, 0x04, 0x20, 0x40, 0x80];

type RunStyle = Omit<TextRun, 'text'>;

interface CanvasCell {
  patch?: Int32Array;
  dots?: Int32Array;
  /** The colour that its dots take, in place of their commonest. */
  leading?: Rgb;
  /** The second cell of a wide character has an empty text. */
  character?: TextRun;
  /** A piece of an axis, which shows only if nothing else does. */
  line?: string;
}

const within = (value: number, size: number): number => ((value % size) + size) % size;

/** Black or white in place of a colour that would be lost on a fill. */
function readableOn(fill: Rgb | undefined, colour: Rgb | undefined): Rgb | undefined {
  if (fill === undefined || (colour !== undefined && standsOut(colour, fill))) return colour;
  return brightness(fill) < 0.5 ? 0xffffff : 0x000000;
}

function appearance({ patch, dots, leading, character, line }: CanvasCell): TextRun {
  const under = patch && commonest(patch)[0];
  const bg = under === EMPTY ? undefined : under;
  if (character) return { ...character, fg: readableOn(bg, character.fg), bg };

  const usual = dots && commonest(dots).find((colour) => colour !== EMPTY && colour !== bg);
  const ink = usual !== undefined && leading !== bg ? (leading ?? usual) : usual;
  if (dots && ink !== undefined) {
    const bits = DOT_BITS.reduce((sum, bit, at) => (dots[at] === EMPTY ? sum : sum + bit), 0);
    return { text: String.fromCharCode(BRAILLE + bits), fg: isGrey(ink) ? readableOn(bg, ink) : ink, bg };
  }
  return (patch && bestBlock(patch)) ?? (line ? { text: line, look: 'quiet' } : { text: ' ' });
}

/** Joins neighbours that look alike. */
export function joinRuns(runs: readonly TextRun[]): TextRun[] {
  const joined: TextRun[] = [];
  for (const run of runs) {
    const last = joined.at(-1);
    if (last && last.fg === run.fg && last.bg === run.bg && last.look === run.look) last.text += run.text;
    else joined.push({ ...run });
  }
  return joined;
}

export class Canvas {
  private readonly rows = new Map<number, Map<number, CanvasCell>>();

  constructor(readonly background: Rgb) {}

  /** Fills the pixels from `from` up to `to`, in the slice that holds `y`. */
  fill(from: number, to: number, y: number, colour: Rgb, alpha: number): void {
    const slice = Math.floor(within(y, CELL_HEIGHT) / SLICE);
    for (let x = Math.round(from); x < Math.round(to); x++) {
      const cell = this.cell(columnAt(x), rowAt(y));
      cell.patch ??= new Int32Array(PATCH * PATCH).fill(EMPTY);
      const at = slice * PATCH + within(x, CELL_WIDTH);
      const under = cell.patch[at] ?? EMPTY;
      cell.patch[at] = alpha < 1 ? blend(colour, under === EMPTY ? this.background : under, alpha) : colour;
      if (cell.dots && alpha >= 1) cell.dots[dotIndex(x, y)] = EMPTY;
    }
  }

  /** A cell's dots have one colour. A dot that `leads` decides it, so that a point shows on a line. */
  dot(x: number, y: number, colour: Rgb, leads: boolean): void {
    const cell = this.cell(columnAt(x), rowAt(y));
    cell.dots ??= new Int32Array(DOT_BITS.length).fill(EMPTY);
    cell.dots[dotIndex(x, y)] = colour;
    if (leads) cell.leading = colour;
  }

  line(column: number, row: number, piece: string): void {
    const cell = this.cell(column, row);
    const meets = cell.line && cell.line !== piece && '│┤'.includes(cell.line) !== '│┤'.includes(piece);
    cell.line = meets ? '┼' : piece;
  }

  /** Whether these cells hold no characters yet. */
  isFree(column: number, row: number, width: number): boolean {
    for (let at = column; at < column + width; at++) if (this.rows.get(row)?.get(at)?.character) return false;
    return true;
  }

  write(column: number, row: number, text: string, look: RunStyle = {}): void {
    let next = column;
    let last: TextRun | undefined;
    for (const char of glyphs(harmless(text))) {
      const width = textWidth(char);
      if (width === 0) {
        if (last) last.text += char;
        continue;
      }
      last = { ...look, text: char };
      this.cell(next++, row).character = last;
      if (width === 2) this.cell(next++, row).character = { ...look, text: '' };
    }
  }

  /** Keeps a row that would be dropped for being empty. */
  keep(row: number): void {
    if (!this.rows.has(row)) this.rows.set(row, new Map());
  }

  get extent(): { left: number; right: number; top: number; bottom: number } {
    const columns = [...this.rows.values()].flatMap((cells) => [...cells.keys()]);
    const rows = [...this.rows.keys()];
    return { left: min(columns), right: max(columns) + 1, top: min(rows), bottom: max(rows) + 1 };
  }

  /** The rows in which something was drawn. */
  toRuns(): TextRun[][] {
    const { left } = this.extent;
    return [...this.rows]
      .sort(([a], [b]) => a - b)
      .map(([, cells]) => {
        const length = Math.max(0, max([...cells.keys()]) + 1 - left);
        return joinRuns(Array.from({ length }, (_, at) => appearance(cells.get(left + at) ?? {})));
      });
  }

  private cell(column: number, row: number): CanvasCell {
    const known = this.rows.get(row)?.get(column);
    if (known) return known;
    const cell = {};
    this.keep(row);
    this.rows.get(row)?.set(column, cell);
    return cell;
  }
}

const dotIndex = (x: number, y: number): number =>
  2 * Math.floor(within(y, CELL_HEIGHT) / DOT) + Math.floor(within(x, CELL_WIDTH) / DOT);
