/** A formula as Unicode text. Where these give nothing, the formula is shown as its source. */
import type { Formula } from '../markdown-nodes.ts';
import { type Box, beside, blank, isFlat, stacked } from './box.ts';
import { atomsOf, type Room } from './layout.ts';
import { mathmlOf } from './mathml.ts';
import { type Atom, spacedAtoms, Undrawable } from './spacing.ts';

type Tex = Pick<Formula, 'tex' | 'display'>;

const MAX_ROWS = 60;
const MAX_LINE = 2000;
const HANG = 2;

function layOut({ tex, display }: Tex, room: Room): Atom[] | undefined {
  const math = mathmlOf(tex, display);
  try {
    return math && spacedAtoms(atomsOf(math, room), false);
  } catch (error) {
    if (error instanceof Undrawable || error instanceof RangeError) return undefined;
    throw error;
  }
}

const boxOf = (atoms: readonly Atom[]): Box => beside(atoms.map(({ box }) => box));

/** Breaks a long formula before its relations and sums, outside any brackets. */
function broken(atoms: readonly Atom[], width: number): Box {
  const terms: Atom[][] = [[]];
  let depth = 0;
  for (const [index, atom] of atoms.entries()) {
    const before = atoms[index - 1];
    const followsGap = before?.role === 'space' && before.box.width > 1;
    if (depth <= 0 && (atom.role === 'relation' || atom.role === 'sum' || followsGap)) terms.push([]);
    depth += Number(atom.role === 'open') - Number(atom.role === 'close');
    terms.at(-1)?.push(atom);
  }

  const lines: Box[] = [];
  for (const term of terms.map(boxOf)) {
    const last = lines.at(-1);
    if (last && last.width + term.width <= width) lines[lines.length - 1] = beside([last, term]);
    else lines.push(last ? beside([blank(HANG), term]) : term);
  }
  const gap = lines.every(isFlat) ? [] : [blank(0)];
  return stacked(
    lines.flatMap((line, index) => (index > 0 ? [...gap, line] : [line])),
    0,
    'left',
  );
}

/** On one line. */
export function formulaLine(formula: Tex): string | undefined {
  const atoms = layOut(formula, 'line');
  const text = atoms && boxOf(atoms).rows[0]?.trim();
  return text && text.length <= MAX_LINE ? text : undefined;
}

/** On as many rows as its fractions, limits and tables need, and no wider than `width`. */
export function formulaRows(formula: Tex, width: number): string[] | undefined {
  for (const room of ['tall', 'low'] as const) {
    const atoms = layOut(formula, room);
    const drawn = atoms && broken(atoms, width);
    if (!drawn || drawn.width > width || drawn.rows.length > MAX_ROWS) continue;
    const rows = drawn.rows.map((row) => row.trimEnd());
    if (rows.some(Boolean)) return rows;
  }
  return undefined;
}
