/** Draws a table over its own text, by hiding and adding blanks until its columns line up. */
import { sum } from 'd3-array';
import type { Nodes, Table, TableCell } from 'mdast';
import type { Sketch } from './decoration.ts';
import { endOf, startOf } from './nodes.ts';

const BAR = ['│', 'Rule'] as const;

interface Measured {
  /** The offsets of its bars, where it has them. */
  readonly left: number | undefined;
  readonly right: number | undefined;
  /** What is between the bars, and that without its spaces. */
  readonly from: number;
  readonly to: number;
  readonly start: number;
  readonly end: number;
  readonly width: number;
}

function measure(
  sketch: Sketch,
  cell: TableCell,
  isLast: boolean,
  draw: (nodes: readonly Nodes[]) => void,
): Measured {
  const { source } = sketch.prose;
  const text = source.slice(startOf(cell), endOf(cell));
  const left = text.startsWith('|') ? startOf(cell) : undefined;
  const closer = isLast && text.length > 1 ? /(?<!\\)\|\s*$/.exec(text) : null;
  const right = closer ? startOf(cell) + closer.index : undefined;
  const from = left === undefined ? startOf(cell) : left + 1;
  const to = right ?? endOf(cell);
  const inner = source.slice(from, to);
  const start = from + inner.length - inner.trimStart().length;
  const end = Math.max(start, from + inner.trimEnd().length);
  return { left, right, from, to, start, end, width: sketch.measure(start, end, () => draw(cell.children)) };
}

/** Makes a run of blanks look `wanted` wide. Using those that are there keeps the line from wrapping early. */
function space(sketch: Sketch, from: number, to: number, wanted: number): void {
  const kept = sketch.prose.source.slice(from, to).includes('\t') ? 0 : Math.min(wanted, to - from);
  sketch.hide(from + kept, to);
  sketch.insert(from, [[' '.repeat(wanted - kept)]]);
}

/** Whether padding to these widths makes a row wrap that does not wrap in the file. Neovim counts hidden text too. */
function spills(sketch: Sketch, row: readonly Measured[], widths: readonly number[]): boolean {
  const added = widths.map((width, column) => {
    const cell = row[column];
    if (!cell) return width + 3;
    const blanks = cell.to - cell.end + cell.start - cell.from;
    const bars = Number(cell.left === undefined) + Number(cell === row.at(-1) && cell.right === undefined);
    return bars + Math.max(0, Math.max(0, width - cell.width) + 2 - blanks);
  });
  const { line } = sketch.extent(row[0]?.from ?? 0);
  return line <= sketch.width && line + sum(added) > sketch.width;
}

/**
 * Each column is as wide as its widest cell, if the window has room for that. Otherwise the longest
 * cells are left to stick out of their columns, so that they do not make every other row wrap.
 */
function columnWidths(sketch: Sketch, table: Table, rows: readonly (readonly Measured[])[]): number[] {
  // The widths that each column could take, narrowest first.
  const choices = (rows[0] ?? []).map((_, column) =>
    [...new Set(rows.map((row) => Math.max(1, row[column]?.width ?? 0)))].sort((a, b) => a - b),
  );
  const room = sketch.width - sketch.extent(startOf(table)).before;
  for (;;) {
    const widths = choices.map((each) => each.at(-1) ?? 1);
    const isTooWide = sum(widths) + 3 * widths.length + 1 > room;
    if (!isTooWide && !rows.some((row) => spills(sketch, row, widths))) return widths;

    const [widest] = choices
      .filter(({ length }) => length > 1)
      .sort((a, b) => (b.at(-1) ?? 0) - (a.at(-1) ?? 0));
    if (!widest) return widths;
    widest.pop();
  }
}

/** Lines the columns up by the width that they have on the screen. */
export function drawTable(sketch: Sketch, table: Table, draw: (nodes: readonly Nodes[]) => void): void {
  const rows = table.children.map(({ children }) =>
    children.map((cell) => measure(sketch, cell, cell === children.at(-1), draw)),
  );
  const widths = columnWidths(sketch, table, rows);
  for (const row of rows) {
    for (const [column, cell] of row.entries()) {
      const room = Math.max(0, (widths[column] ?? 0) - cell.width);
      const align = table.align?.[column];
      const before = align === 'right' ? room : align === 'center' ? room >> 1 : 0;
      if (cell.left === undefined) sketch.insert(cell.from, [BAR]);
      else sketch.hide(cell.left, cell.left + 1, BAR);
      space(sketch, cell.from, cell.start, before + 1);
      space(sketch, cell.end, cell.to, room - before + 1);
      if (row === rows[0]) sketch.style(cell.start, cell.end, 'Strong');
      if (cell !== row.at(-1)) continue;
      const missing = widths.slice(row.length).map((width) => `${' '.repeat(width + 2)}│`);
      if (cell.right !== undefined) sketch.hide(cell.right, cell.right + 1, BAR);
      sketch.insert(cell.right === undefined ? cell.to : cell.right + 1, [
        [(cell.right === undefined ? '│' : '') + missing.join(''), 'Rule'],
      ]);
    }
  }
  const lines = sketch.lines(startOf(table), endOf(table));
  for (const { start } of lines) sketch.rigid(start);
  const [, divider] = lines;
  if (!divider) return;
  const start = divider.start + divider.text.search(/[|:-]/);
  sketch.hide(start, divider.end);
  sketch.overlay(start, [[`├${widths.map((width) => '─'.repeat(width + 2)).join('┼')}┤`, 'Rule']]);
}
