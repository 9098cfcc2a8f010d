/** A place in a text: 0-based, with the column in UTF-16 units. */
export interface Position {
  readonly row: number;
  readonly col: number;
}

/** The end is exclusive. */
export interface Range {
  readonly start: Position;
  readonly end: Position;
}

/** Whole lines. The end is exclusive. */
export interface Rows {
  readonly from: number;
  readonly to: number;
}

/** A place as Neovim counts it. A tuple, so that it cannot pass for a `Position`. */
export type BytePosition = readonly [row: number, byte: number];
export type ByteRange = readonly [startRow: number, startByte: number, endRow: number, endByte: number];

export const compare = (a: Position, b: Position): number => a.row - b.row || a.col - b.col;

export const holds = (range: Range, at: Position): boolean =>
  compare(range.start, at) <= 0 && compare(at, range.end) < 0;

export const rowsOf = (range: Range): Rows => ({ from: range.start.row, to: range.end.row + 1 });

export const overlap = (a: Rows, b: Rows): boolean => a.from < b.to && b.from < a.to;

export function toBytes(lines: readonly string[], { row, col }: Position): BytePosition {
  return [row, Buffer.byteLength((lines[row] ?? '').slice(0, col))];
}

export function toByteRange(lines: readonly string[], range: Range): ByteRange {
  return [...toBytes(lines, range.start), ...toBytes(lines, range.end)];
}

export function fromBytes(lines: readonly string[], [row, byte]: BytePosition): Position {
  const head = (lines[row] ?? '').slice(0, byte);
  return {
    row,
    col: new TextEncoder().encodeInto(head, new Uint8Array(Math.min(byte, head.length * 3))).read,
  };
}

/** The index of the first item that passes `test`, in a list whose passing items all come last. */
export function firstIndex<T>(items: readonly T[], test: (item: T) => boolean): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (test(items[middle] as T)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Converts between offsets into a text and positions in it. */
export class LineIndex {
  private readonly starts = [0];

  constructor(text: string) {
    for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) this.starts.push(at + 1);
  }

  position(offset: number): Position {
    const row = Math.max(0, firstIndex(this.starts, (start) => start > offset) - 1);
    return { row, col: offset - (this.starts[row] ?? 0) };
  }

  offset({ row, col }: Position): number {
    return (this.starts[row] ?? 0) + col;
  }
}
