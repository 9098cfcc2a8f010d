/** Draws the formulas of prose. One that has no true drawing keeps its source, in the colour of a formula. */
import { type Line, textWidth } from '../present/line.ts';
import type { Formula } from '../rich/markdown-nodes.ts';
import { formulaLine, formulaRows } from '../rich/math/formula.ts';
import type { Sketch } from './decoration.ts';
import { endOf, startOf } from './nodes.ts';

const INDENT = '    ';
/** With 'nowrap' a window has no edge, but nobody wants to scroll for the end of a formula. */
const MAX_WIDTH = 120;

type SourceLine = ReturnType<Sketch['lines']>[number];

function drawInline(sketch: Sketch, lines: readonly SourceLine[], text: string): void {
  for (const [index, { start, end }] of lines.entries()) {
    sketch.hide(start, end);
    if (index === 0) sketch.insert(start, [[text, 'Math']]);
    else if (sketch.after(end).trim() === '') sketch.omit(start);
  }
}

/** The drawing takes the place of the source's rows. Those that are left over are hidden, or added. */
function drawInPlace(sketch: Sketch, lines: readonly SourceLine[], drawn: readonly Line[]): void {
  const widths = lines.map(({ start }) => sketch.extent(start).line);
  // A row that wraps keeps all its screen rows, which would part the drawing. Then one row carries all of it.
  const isRowForRow = widths.every((width) => width <= sketch.width);
  const carrier = widths.indexOf(Math.min(...widths));
  for (const [index, { start }] of lines.entries()) {
    const own = drawn.slice(index, index === lines.length - 1 ? undefined : index + 1);
    sketch.cover(start, isRowForRow ? own : index === carrier ? drawn : []);
  }
}

/** `hasRoom` says that it may take rows of its own, as it may not in a heading or a table. */
export function drawFormula(sketch: Sketch, node: Formula, hasRoom: boolean): void {
  const [start, end] = [startOf(node), endOf(node)];
  const lines = sketch.lines(start, end);
  const [before, after] = [sketch.before(start), sketch.after(end)];
  const lead = sketch.lead(start, /^[\s>]*(?:(?:[-*+]|\d+[.)]) +)?/.exec(before)?.[0] ?? '');
  const room = Math.min(MAX_WIDTH, sketch.width) - textWidth(lead.map(([text]) => text).join('') + INDENT);
  const endsLine = /^[\s*_.,;]*$/.test(after);
  const rows = node.display && hasRoom && endsLine ? formulaRows(node, room) : undefined;
  const drawn = rows?.map((row): Line => [...lead, [INDENT + row, 'Math']]);
  const isAlone = /^[\s>]*$/.test(before) && after.trim() === '';
  const line = drawn && (isAlone || drawn.length > 1) ? undefined : formulaLine(node);

  if (line) drawInline(sketch, lines, line);
  else if (!drawn) sketch.style(start, end, 'Math');
  else if (isAlone) drawInPlace(sketch, lines, drawn);
  else {
    sketch.hide(start, end);
    for (const inner of lines.slice(1, -1)) sketch.omit(inner.start);
    sketch.under(end, drawn);
  }
  if (line || drawn) sketch.tie(start, end);
}
