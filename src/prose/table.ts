import type { Nodes, Table, TableCell } from 'mdast';
import type { Sketch } from './decoration.ts';
import { endOf, startOf } from './markdown.ts';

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

/** Lines the columns up by the width that they have on the screen. */
export function drawTable(sketch: Sketch, table: Table, draw: (nodes: readonly Nodes[]) => void): void {
  const rows = table.children.map(({ children }) =>
    children.map((cell) => measure(sketch, cell, cell === children.at(-1), draw)),
  );
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, row[column]?.width ?? 0), 1),
  );
  for (const row of rows) {
    for (const [column, cell] of row.entries()) {
      const room = (widths[column] ?? cell.width) - cell.width;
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
  sketch.insert(start, [[`├${widths.map((width) => '─'.repeat(width + 2)).join('┼')}┤`, 'Rule']], 'overlay');
}
