/**
 * A row of a formula is a list of atoms, as in TeX: boxes with a role, from which the spaces between them follow.
 * On one line the roles also tell where brackets must keep the meaning, as in `(1/2)x`.
 */
import { type Box, beside, blank, bracketed } from './box.ts';

export type AtomRole =
  | 'plain'
  /** A name of several letters, or a large operator: `sin`, `∑`. */
  | 'name'
  | 'relation'
  | 'sum'
  | 'product'
  /** A sign, as in `−1`. */
  | 'sign'
  | 'comma'
  | 'open'
  | 'close'
  | 'space'
  /** A fraction on one line. */
  | 'quotient';

export interface Atom {
  readonly box: Box;
  readonly role: AtomRole;
  /** Whether what follows could seem a part of it, as after `x_b` or `√2`. */
  readonly isOpenEnded?: boolean | undefined;
  /** Whether it has parts, so that a script on it could seem to belong to the last of them. */
  readonly isCompound?: boolean | undefined;
}

export const plain = (box: Box): Atom => ({ box, role: 'plain' });

/** Ends the drawing of a formula that characters cannot show truly. */
export class Undrawable extends Error {}

const RELATION = /^[=<>:∈-∍∝∣-∦∼-≋≍-⊋⊏-⊒⊢⊣⊥⊨←-⇿⟂⟵-⟿⩽⩾⪯⪰]+\p{M}*$/u;

export function roleOfOperator(text: string): AtomRole {
  if (/^[([{⟨⌊⌈]$/.test(text)) return 'open';
  if (/^[)\]}⟩⌋⌉]$/.test(text)) return 'close';
  if (/^[,;]$/.test(text)) return 'comma';
  if (/^[+−±∓]$/.test(text)) return 'sum';
  if (/^([×÷⋅·∗*∘∙•⋆∧∨∩∪∖⊎⊓-⊙]|mod)$/.test(text)) return 'product';
  if (/^([∏∐∑∫-∳⋀-⋃⨀-⨆]|\p{L}{2,})$/u.test(text)) return 'name';
  return RELATION.test(text) ? 'relation' : 'plain';
}

const isOneOf = (atom: Atom | undefined, ...roles: AtomRole[]): boolean => !atom || roles.includes(atom.role);
const isOperator = ({ role }: Atom): boolean => role === 'relation' || role === 'sum' || role === 'product';

/** Tells signs from sums, and brackets each quotient that touches a factor. */
function settled(atoms: readonly Atom[]): Atom[] {
  const solid = atoms.filter(({ role }) => role !== 'space');
  let index = -1;
  return atoms.map((atom) => {
    if (atom.role === 'space') return atom;
    index++;
    const [before, after] = [solid[index - 1], solid[index + 1]];
    const startsTerm = isOneOf(before, 'relation', 'sum', 'comma', 'open');
    if (atom.role === 'sum' && (startsTerm || isOneOf(before, 'product'))) return { ...atom, role: 'sign' };
    const endsTerm = isOneOf(after, 'relation', 'sum', 'comma', 'close');
    if (atom.role !== 'quotient' || (startsTerm && endsTerm)) return atom;
    return { box: bracketed(atom.box), role: 'plain' };
  });
}

function needsSpace(left: Atom, right: Atom, isTight: boolean): boolean {
  if (left.role === 'open' || right.role === 'close' || right.role === 'comma') return false;
  if (isOperator(left) || isOperator(right) || left.role === 'comma')
    return !isTight || left.isOpenEnded === true || [left, right].some(({ box }) => box.rows[0] === 'mod');
  if (left.isOpenEnded) return true;
  if (left.role === 'name') return right.role !== 'open' && !/^[/|!.]/.test(right.box.rows[0] ?? '');
  if (right.role === 'name') return left.role !== 'sign' && !/[/|]$/.test(left.box.rows[0] ?? '');
  // The bar of a fraction would run into a minus, and two numbers into one.
  const [end, start] = [left.box.rows[left.box.baseline] ?? '', right.box.rows[right.box.baseline] ?? ''];
  return (
    end.endsWith('─') ||
    start.startsWith('─') ||
    (/\d$/.test(end) && /^\d/.test(start) && left.isCompound === true)
  );
}

/** The atoms with their spaces. A script is tight: it has none around its operators. */
export function spacedAtoms(atoms: readonly Atom[], isTight: boolean): Atom[] {
  const spaced: Atom[] = [];
  let last: Atom | undefined;
  let gap = 0;
  for (const atom of settled(atoms)) {
    if (atom.role === 'space') {
      gap = Math.max(gap, atom.box.width);
      continue;
    }
    const hasOwn = /\s$/.test(last?.box.rows[last.box.baseline] ?? '') && last?.box.rows.length === 1;
    const startsBlank = atom.box.rows.length === 1 && /^\s/.test(atom.box.rows[0] ?? '');
    const wanted =
      last && !hasOwn && !startsBlank ? Math.max(gap, Number(needsSpace(last, atom, isTight))) : 0;
    if (wanted > 0) spaced.push({ box: blank(wanted), role: 'space' });
    spaced.push(atom);
    [last, gap] = [atom, 0];
  }
  return spaced;
}

export const joined = (atoms: readonly Atom[], isTight = false): Box =>
  beside(spacedAtoms(atoms, isTight).map((atom) => atom.box));
