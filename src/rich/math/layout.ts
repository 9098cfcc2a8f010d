/**
 * Draws MathML in characters. Each element either gets a drawing that means the same, or none: then the
 * whole formula stays as its source. A formula with a part left out or flattened would be a wrong one.
 */
import { type Box, beside, blank, box, bracket, bracketed, framed, isFlat, stacked, stroke } from './box.ts';
import { ACCENTS, isOneCharacter, marked, scripted } from './characters.ts';
import { drawGrid, listGrid } from './grid.ts';
import type { MathElement } from './mathml.ts';
import { type Atom, joined, plain, Undrawable } from './spacing.ts';
import { space, textOf, token } from './tokens.ts';

/** `tall` stacks fractions and limits. `low` stacks only the rows of tables. `line` and `script` have one row. */
export type Room = 'tall' | 'low' | 'line' | 'script';

const GROUPS = new Set(['math', 'mrow', 'mstyle', 'mpadded', 'mtd']);
const LINES: Readonly<Record<string, string>> = {
  top: '\u0305',
  bottom: '\u0332',
  updiagonalstrike: '\u0338',
};
const BRACES: Readonly<Record<string, string>> = { '⏟': '╰─╯', '⏞': '╭─╮', '⎵': '└─┘', '⎴': '┌─┐' };
const ROOTS: Readonly<Record<string, string>> = { '': '√', 3: '∛', 4: '∜' };

const textIn = ({ rows }: Box): string => rows[0] ?? '';
const solid = (atoms: readonly Atom[]): Atom[] => atoms.filter(({ role }) => role !== 'space');
const isStacking = (room: Room): boolean => room === 'tall' || room === 'low';

/** Whether some atoms are one term: a number, a letter with its scripts, or what one pair of brackets holds. */
function isOneTerm(all: readonly Atom[]): boolean {
  const atoms = solid(all);
  if (atoms.length <= 1)
    return atoms.every(({ role, box }) => role !== 'quotient' && !/\S\s+\S/.test(textIn(box)));
  let depth = 0;
  return atoms.every(({ role }, index) => {
    depth += Number(role === 'open') - Number(role === 'close');
    return index < atoms.length - 1 ? depth > 0 : depth === 0;
  });
}

/** Whether a group is raised, turned, overprinted as by `\rlap`, or made bold by `\pmb`. */
function isBeyondCharacters({ style, attributes }: MathElement): boolean {
  const isRaised = Number.parseFloat(attributes.voffset ?? '0') !== 0 && !style.border;
  // `\mathclap` only keeps a wide limit from taking room.
  const isOverprinted = Number.parseFloat(attributes.width ?? '1') <= 0.1 && style.display !== 'flex';
  return isRaised || isOverprinted || Boolean(style.transform) || /bold/.test(attributes.style ?? '');
}

function group(element: MathElement, room: Room): Atom[] {
  const { children, style } = element;
  if (isBeyondCharacters(element)) throw new Undrawable();
  const [first, second, last] = [children[0], children[1], children.at(-1)];
  const isFenced =
    children.length > 2 && first?.attributes.fence === 'true' && last?.attributes.fence === 'true';
  if (!isFenced || !second) {
    const atoms = children.flatMap((child) => atomsOf(child, room));
    if (!style.border) return atoms;
    if (!isStacking(room)) throw new Undrawable();
    return [plain(framed(joined(atoms)))];
  }

  const inner = enclosed(children.slice(1, -1), first.text, room);
  const content = joined(inner, room === 'script');
  const side = (fence: MathElement, role: 'open' | 'close'): Atom => ({
    box: fence.attributes.stretchy === 'false' ? box(textOf(fence)) : bracket(textOf(fence), content),
    role,
  });
  // `\left.` is no bracket, so it cannot hold a quotient together.
  const isHalfOpen = first.text === '' || last.text === '';
  const kept = inner.map((atom) =>
    isHalfOpen && atom.role === 'quotient' ? plain(bracketed(atom.box)) : atom,
  );
  const gap = first.text === '{' && isHalfOpen && !isFlat(content) ? [plain(blank(1))] : [];
  const atoms = [side(first, 'open'), ...gap, ...kept, side(last, 'close')];
  return style.border ? group({ ...element, children: [{ ...element, style: {} }] }, room) : atoms;
}

/** What stands in brackets. On one line, only they make a matrix or a binomial coefficient readable. */
function enclosed(children: readonly MathElement[], opener: string, room: Room): Atom[] {
  let [only] = children;
  while (only && GROUPS.has(only.tag) && only.children.length === 1 && !only.style.border)
    [only] = only.children;
  if (children.length === 1 && only && !isStacking(room)) {
    const line = (element: MathElement) => joined(atomsOf(element, 'line'));
    if (only.tag === 'mtable' && opener !== '') return [plain(listGrid(only, line))];
    if (only.tag === 'mfrac' && !hasBar(only) && opener === '(')
      return [plain(box(only.children.map((child) => textIn(line(child))).join(' choose ')))];
  }
  return children.flatMap((child) => atomsOf(child, room));
}

const hasBar = ({ attributes }: MathElement): boolean =>
  Number.parseFloat(attributes.linethickness ?? '1') !== 0;

function fraction(element: MathElement, room: Room): Atom {
  const [top = [], bottom = []] = element.children.map((child) => atomsOf(child, room));
  const [over, under] = [joined(top, room === 'script'), joined(bottom, room === 'script')];
  if (!hasBar(element)) {
    if (!isStacking(room)) throw new Undrawable();
    return plain(stacked([over, blank(0), under], 1));
  }
  if (room === 'tall' || !isFlat(over) || !isFlat(under)) {
    // The bar of a fraction of fractions must be the longest.
    const isNested = [over, under].some(({ rows }) => rows.some((row) => row.includes('─')));
    const bar = stroke('─', Math.max(over.width, under.width) + (isNested ? 2 : 0));
    return { ...plain(stacked([over, bar, under], 1)), isCompound: true };
  }

  const isProduct =
    !/\s/.test(textIn(over)) &&
    solid(top).every(({ role }) => !/sum|product|relation|quotient|comma/.test(role)) &&
    !textIn(over).includes('/');
  const isDifferential =
    solid(bottom).length === 2 && /^[d∂]\S+$/.test(textIn(under)) && /^[d∂]/.test(textIn(over));
  const isClosed = (atoms: readonly Atom[]) => !atoms.at(-1)?.isOpenEnded;
  const parts = [
    (isProduct || isOneTerm(top)) && isClosed(top) ? over : bracketed(over),
    box('/'),
    isOneTerm(bottom) || isDifferential ? under : bracketed(under),
  ];
  return { box: beside(parts), role: 'quotient', isCompound: true };
}

function root([radicand, degree]: readonly (MathElement | undefined)[], room: Room): Atom {
  const atoms = radicand ? atomsOf(radicand, room) : [];
  const index = degree ? textIn(joined(atomsOf(degree, 'script'), true)) : '';
  const sign = ROOTS[index] ?? scripted(index, 'sup')?.concat('√');
  if (!sign) throw new Undrawable();
  const inner = joined(atoms, room === 'script');
  const isBare = isFlat(inner) && isOneTerm(atoms) && !atoms.some(({ isCompound }) => isCompound);
  // A raised degree could seem the exponent of what stands before it.
  const drawn = beside([box(sign), isBare ? inner : bracketed(inner)]);
  return { ...plain(index in ROOTS ? drawn : bracketed(drawn)), isOpenEnded: isBare, isCompound: true };
}

/** The last atom of the base gets the scripts, as in TeX. `build` is given that atom. */
function onBase(base: MathElement | undefined, room: Room, build: (atom: Atom) => Atom): Atom[] {
  const atoms = base ? atomsOf(base, room) : [];
  while (atoms.at(-1)?.role === 'space') atoms.pop();
  const last = atoms.pop() ?? plain(blank(0));
  const needsBrackets = last.isCompound && (isFlat(last.box) || last.role === 'plain');
  return [...atoms, build(needsBrackets ? plain(bracketed(last.box)) : last)];
}

function withScripts(
  base: Atom,
  sub: MathElement | undefined,
  sup: MathElement | undefined,
  room: Room,
): Atom {
  const [low, high] = [sub, sup].map((script) => script && textIn(joined(atomsOf(script, 'script'), true)));
  const [lowered, raised] = [scripted(low ?? '', 'sub'), scripted(high ?? '', 'sup')];
  const role = base.role === 'sum' ? 'product' : base.role;
  const isPrimed = !low && /^[′″‴]+$/.test(high ?? '');
  if (isFlat(base.box) && lowered !== undefined && raised !== undefined) {
    // With no gap after its star, `x*y` would be a product.
    const shape = { isCompound: Boolean(high) && !isPrimed, isOpenEnded: raised === '*' };
    return { box: box(textIn(base.box) + lowered + raised), role, ...shape };
  }

  if (room === 'tall' || !isFlat(base.box)) {
    // Beside a tall base, the scripts stand at its corners.
    const height = base.box.rows.length;
    const [above, below] = height === 1 ? [Number(Boolean(high)), Number(Boolean(low))] : [0, 0];
    const rows = Array.from({ length: height + above + below }, () => blank(0));
    if (high) rows[0] = box(height > 1 ? (raised ?? high) : high);
    if (low) rows[rows.length - 1] = box(height > 1 ? (lowered ?? low) : low);
    return { box: beside([base.box, stacked(rows, base.box.baseline + above, 'left')]), role };
  }

  const spelled = (mark: string, text = '') => mark + (isOneCharacter(text) ? text : `(${text})`);
  const text = [
    lowered ?? '',
    raised ?? '',
    lowered === undefined ? spelled('_', low) : '',
    raised === undefined ? spelled('^', high) : '',
  ].join('');
  const isOpenEnded = !text.endsWith(')') || role === 'name';
  return { box: box(textIn(base.box) + text), role, isOpenEnded, isCompound: Boolean(high) };
}

/** An accent, a brace, or the limits of an operator. */
function limits(element: MathElement, room: Room): Atom[] {
  const [base, first, second] = element.children;
  const [under, over] = element.tag === 'mover' ? [undefined, first] : [first, second];
  const atoms = base ? atomsOf(base, room) : [];
  const inner = joined(atoms, room === 'script');
  const mark = first && !second ? textOf(first) : '';

  const accent = over && ACCENTS.get(mark);
  const text = textIn(inner);
  // A terminal takes letters such as `𝜷` from another font, and then drops their accent.
  if (accent && isFlat(inner) && !/^[\u{10000}-\u{1FFFF}]/u.test(text)) {
    if (isOneCharacter(text)) return [{ box: box(text + accent), role: atoms[0]?.role ?? 'plain' }];
    const isIndexed = /^\P{M}[ᵢ-ᵪ₀-ₜⱼ_]/u.test(text) && atoms.length === 1;
    if (isIndexed) return atoms.map((atom) => ({ ...atom, box: box(text.replace(/^./u, `$&${accent}`)) }));
    if (accent === '\u0304') return [{ ...plain(box(marked(text, '\u0305'))), isCompound: true }];
  }

  const [only, ...others] = solid(atoms);
  const isOperator = only !== undefined && others.length === 0 && only.role !== 'plain' && !accent;
  if (room !== 'tall' && isOperator && !BRACES[mark]) return [withScripts(only, under, over, room)];
  if (!isStacking(room)) throw new Undrawable();

  const [left = '', middle = '', right = ''] = BRACES[mark] ?? '';
  const part = (script: MathElement | undefined): Box[] => {
    if (!script) return [];
    if (middle) return [beside([box(left), stroke(middle, Math.max(0, inner.width - 2)), box(right)])];
    // One small accent would seem to belong to the letter under it.
    if (accent && inner.width > 3) throw new Undrawable();
    const atoms = atomsOf(
      script,
      script.tag === 'mtable' || script.children[0]?.tag === 'mtable' ? 'low' : 'script',
    );
    const drawn = joined(atoms, true);
    return drawn.width > 0 ? [drawn] : [];
  };
  const above = part(over);
  return [
    { box: stacked([...above, inner, ...part(under)], above.length), role: isOperator ? only.role : 'name' },
  ];
}

function enclosure(element: MathElement, room: Room): Atom {
  const inner = joined(
    element.children.flatMap((child) => atomsOf(child, room)),
    room === 'script',
  );
  const notation = element.attributes.notation ?? '';
  // A short line, so that the lines of two letters do not become one over both.
  const mark = notation === 'top' && isOneCharacter(textIn(inner)) ? '\u0304' : LINES[notation];
  if (mark && isFlat(inner) && !textIn(inner).includes(mark))
    return { ...plain(box(marked(textIn(inner), mark))), isCompound: !isOneCharacter(textIn(inner)) };
  if (isStacking(room) && notation === 'box') return plain(framed(inner));
  if (isStacking(room) && notation === 'top') return plain(stacked([stroke('_', inner.width), inner], 1));
  throw new Undrawable();
}

export function atomsOf(element: MathElement, room: Room): Atom[] {
  const { tag, children } = element;
  const [base, first, second] = children;
  switch (tag) {
    case 'mi':
    case 'mn':
    case 'mo':
    case 'mtext':
      return children.length > 0 ? group(element, room) : token(element);
    case 'mspace':
      return space(element);
    case 'mphantom':
      return [{ box: blank(joined(group(element, room)).width), role: 'space' }];
    case 'mfrac':
      return [fraction(element, room)];
    case 'msqrt':
      return [root([{ ...element, tag: 'mrow' }], room)];
    case 'mroot':
      return [root(children, room)];
    case 'msub':
    case 'msubsup':
      return onBase(base, room, (atom) => withScripts(atom, first, second, room));
    case 'msup':
      return onBase(base, room, (atom) => withScripts(atom, undefined, first, room));
    case 'mover':
    case 'munder':
    case 'munderover':
      // temml sets the label of an arrow over a space, to give it a least width.
      return first?.tag === 'mspace' && base ? atomsOf(base, room) : limits(element, room);
    case 'menclose':
      return [enclosure(element, room)];
    case 'mtable': {
      if (isStacking(room)) return [plain(drawGrid(element, (cell) => atomsOf(cell, room)))];
      if (!element.classes.includes('tml-small')) throw new Undrawable();
      return [plain(listGrid(element, (cell) => joined(atomsOf(cell, 'script'), true)))];
    }
    default:
      if (GROUPS.has(tag)) return group(element, room);
      // A page counts its equations by CSS, and nothing can refer to that number.
      if (element.classes.includes('tml-eqn')) return [];
      throw new Undrawable();
  }
}
