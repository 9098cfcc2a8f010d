/**
 * Finds the form at a place in its laid-out lines. Laying out adds only blanks and commas, so the
 * other characters before the place are counted, and the forms are walked until they are used up.
 */
import { untagged } from '../../syntax/data.ts';
import type { Form } from '../../syntax/form.ts';
import type { Position } from '../../syntax/position.ts';
import { type Line, plainText } from '../line.ts';
import { flat } from './layout.ts';

const ink = (text: string): number => text.replace(/[\s,]+/g, '').length;
const inkOf = (form: Form): number => ink(plainText(flat(form, Number.POSITIVE_INFINITY) ?? []));

/** The child indices that lead from `root` to the innermost form at a place. It goes into no form that `isLeaf`. */
export function pathAt(
  root: Form,
  lines: readonly Line[],
  at: Position,
  isLeaf: (form: Form) => boolean,
): number[] {
  const text = plainText(lines[at.row] ?? []);
  // A blank belongs to what follows it, except at the end of a line.
  let left = Math.min(ink(text.slice(0, at.col)), Math.max(0, ink(text) - 1));
  for (const line of lines.slice(0, at.row)) left += ink(plainText(line));

  const path: number[] = [];
  for (let form = root; !isLeaf(form); ) {
    // A record is shown as a tag and a map, but its children are the map's.
    const { children } = untagged(form);
    const sizes = children.map(inkOf);
    const closer = 1;
    left -= inkOf(form) - sizes.reduce((sum, size) => sum + size, closer);
    let index = 0;
    for (; left >= (sizes[index] ?? Number.POSITIVE_INFINITY); index++) left -= sizes[index] ?? 0;
    const child = left < 0 ? undefined : children[index];
    if (!child) break;
    path.push(index);
    form = child;
  }
  return path;
}
