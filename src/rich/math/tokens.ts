/** The leaves of a formula: letters, numbers, operators, words and spaces. */
import { harmless } from '../../present/line.ts';
import { pixelsOf } from '../charts/length.ts';
import { blank, box } from './box.ts';
import { upright } from './characters.ts';
import type { MathElement } from './mathml.ts';
import { type Atom, type AtomRole, roleOfOperator, Undrawable } from './spacing.ts';

const INVISIBLE = /[\u200B\u2061-\u2064]|\p{Variation_Selector}/gu;
const EM_PIXELS = 16;
const MAX_SPACE = 8;

export const textOf = ({ text }: MathElement): string =>
  harmless(upright(text.replace(INVISIBLE, '')).replace(/\s/g, ' '));

const emsOf = (length: string | undefined): number => (pixelsOf(length) ?? 0) / EM_PIXELS;

function roleOf({ tag, attributes }: MathElement, text: string): AtomRole {
  if (tag === 'mn') return 'plain';
  if (text === '·') return 'product';
  if (tag !== 'mo') return /^\p{L}{2}/u.test(text) ? 'name' : 'plain';

  const { fence, form, separator, lspace, rspace } = attributes;
  if (fence === 'true' && form === 'prefix') return 'open';
  if (fence === 'true' && form === 'postfix') return 'close';
  const role = roleOfOperator(text);
  if (role !== 'plain') return role;
  if (separator === 'true') return 'comma';
  // As `\mid` and `\mathrel` have.
  return emsOf(lspace) > 0.2 && emsOf(rspace) > 0.2 ? 'relation' : 'plain';
}

export function token(element: MathElement): Atom[] {
  const text = textOf(element);
  if (text === '') return [];
  return [{ box: box(text), role: text.trim() === '' ? 'space' : roleOf(element, text) }];
}

/** A space that is thinner than `\,` is none. */
export function space({ attributes, style }: MathElement): Atom[] {
  // `\rule` is a space with a background.
  if (attributes.mathbackground || style.backgroundColor) throw new Undrawable();
  const ems = emsOf(attributes.width);
  const columns = Math.min(MAX_SPACE, Math.max(1, Math.round(ems * 2)));
  return ems > 0.16 ? [{ box: blank(columns), role: 'space' }] : [];
}
