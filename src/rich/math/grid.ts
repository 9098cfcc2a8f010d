/** Matrices, cases and aligned equations, which MathML all gives as tables. */
import {
  type Alignment,
  type Box,
  beside,
  blank,
  box,
  bracket,
  isFlat,
  stacked,
  stroke,
  widened,
} from './box.ts';
import type { MathElement } from './mathml.ts';
import { type Atom, joined } from './spacing.ts';

const GAP = 2;
/** Stands before the right half of an equation, so that a `+` there is no sign. */
const LEFT_HALF: readonly Atom[] = [
  { box: blank(0), role: 'plain' },
  { box: blank(1), role: 'space' },
];

function alignmentOf({ classes, style }: MathElement): Alignment {
  if (classes.includes('tml-left') || style.textAlign === 'left') return 'left';
  return classes.includes('tml-right') ? 'right' : 'center';
}

/** Whether a cell goes on from the one before, as after the `&` of `a &= b`. */
const continues = (cells: readonly MathElement[], column: number): boolean => {
  const [before, cell] = [cells[column - 1], cells[column]];
  if (!before || !cell || alignmentOf(before) !== 'right' || alignmentOf(cell) !== 'left') return false;
  return Number.parseFloat(cell.style.paddingLeft ?? '1') === 0;
};

export function drawGrid(table: MathElement, atomsOf: (cell: MathElement) => Atom[]): Box {
  const rows = table.children.map(({ children: cells }) =>
    cells.map((cell, column) => {
      const isJoined = continues(cells, column);
      return { cell, isJoined, drawn: joined([...(isJoined ? LEFT_HALF : []), ...atomsOf(cell)]) };
    }),
  );
  const count = Math.max(0, ...rows.map(({ length }) => length));
  const widths = Array.from({ length: count }, (_, column) =>
    Math.max(0, ...rows.map((row) => row[column]?.drawn.width ?? 0)),
  );
  const hasLine = (column: number) =>
    rows.some((row) => row[column - 1]?.cell.style.borderRight || row[column]?.cell.style.borderLeft);
  const firstUsed = widths.findIndex((width) => width > 0);
  const isSpaced = rows.some((row) => row.some(({ drawn }) => !isFlat(drawn)));

  const lines = rows.map((row) => {
    const height = beside(row.map(({ drawn }) => drawn));
    const gap = (column: number): Box[] => {
      if (hasLine(column)) return [blank(1), bracket('│', height), blank(1)];
      const isJoined = rows.some((each) => each[column]?.isJoined);
      return column > firstUsed && (widths[column] ?? 0) > 0 && !isJoined ? [blank(GAP)] : [];
    };
    const cells = widths.flatMap((width, column) => {
      const { cell, drawn = blank(0) } = row[column] ?? {};
      return [...gap(column), widened(drawn, width, cell ? alignmentOf(cell) : 'left')];
    });
    return beside([...cells, ...gap(count)]);
  });

  const rule = stroke('─', Math.max(0, ...lines.map(({ width }) => width)));
  const all = lines.flatMap((line, index) => {
    const { borderTop, borderBottom } = rows[index]?.[0]?.cell.style ?? {};
    const between = isSpaced && index < lines.length - 1 ? [blank(0)] : [];
    return [...(borderTop ? [rule] : []), line, ...(borderBottom ? [rule] : between)];
  });
  return all.length > 1 ? stacked(all, undefined, 'left') : (all[0] ?? blank(0));
}

/** A table on one line: `a, b; c, d`. */
export function listGrid(table: MathElement, lineOf: (cell: MathElement) => Box): Box {
  const cellsOf = ({ children }: MathElement) =>
    children.map((cell) => lineOf(cell).rows[0]?.replace(/,$/, ''));
  return box(table.children.map((row) => cellsOf(row).join(', ')).join('; '));
}
