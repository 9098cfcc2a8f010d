/**
 * Prints a form again for a given width: on one line (`flat`), on one line with parts left out (`abridge`),
 * or whole on as many lines as it needs (`layOut`). Only spacing, commas and `...` are ever added.
 */
import { CUT, pairs } from '../../syntax/data.ts';
import { delimiters, type Form, head, isAtom, isCollection } from '../../syntax/form.ts';
import { atomStyle } from '../code.ts';
import { cut, ELLIPSIS, harmless, type Line, lineWidth, type Span, take, textWidth } from '../line.ts';

/** Whether it is shown as one piece of text, as an `#object[...]` is, and never broken over lines. */
export const isOpaque = (form: Form): boolean => isAtom(form) || form.text.startsWith('#object[');

const opaqueSpan = (form: Form): Span => [harmless(form.text), atomStyle(form)];

/** The opener, the parts and the closer. A tag counts as an opener. */
export function anatomy(form: Form): [open: Span, parts: readonly Form[], close: Span] {
  const [tag, value] = form.children;
  if (form.kind === 'tagged' && tag && value) {
    return [[harmless(`#${tag.text}${tag.end === value.start ? '' : ' '}`), 'Tag'], [value], ['']];
  }
  const [open, close] = delimiters(form);
  return [[harmless(open), isCollection(form) ? 'Delimiter' : 'Value'], form.children, [close, 'Delimiter']];
}

const gapBefore = (form: Form, index: number): Span =>
  index === 0 ? [''] : form.kind === 'map' && index % 2 === 0 ? [', ', 'Delimiter'] : [' '];

/** The form on one line, if that takes at most `room`. The work is bounded by the room too. */
export function flat(form: Form, room: number): Line | undefined {
  const line: Span[] = [];
  let left = room;
  const add = (span: Span) => {
    if (span[0] !== '') line.push(span);
    left -= textWidth(span[0]);
    return left >= 0;
  };
  const visit = (part: Form): boolean => {
    if (isOpaque(part)) return part.text.length <= 4 * left && add(opaqueSpan(part));
    const [open, parts, close] = anatomy(part);
    return (
      add(open) && parts.every((child, index) => add(gapBefore(part, index)) && visit(child)) && add(close)
    );
  };
  return visit(form) ? line : undefined;
}

/** The least room in which the start of a value tells anything. */
const MIN_ABRIDGED = 8;

/** The form on one line, with `...` for what does not fit and its brackets closed. */
export function abridge(form: Form, room: number): Line {
  const whole = flat(form, room);
  if (whole) return whole;
  if (isOpaque(form)) {
    const text = harmless(form.text.slice(0, 4 * room + 4));
    if (form.kind !== 'string' || room < 6) return cut([[text, atomStyle(form)]], room);
    return [
      [take(text, room - 4), 'String'],
      [ELLIPSIS, 'Note'],
      ['"', 'String'],
    ];
  }
  const [open, parts, close] = anatomy(form);
  const line: Span[] = [open];
  const stride = form.kind === 'map' ? 2 : 1;
  let left = room - lineWidth([open, close]);
  if (left < ELLIPSIS.length) return cut([[ELLIPSIS, 'Note']], room);
  for (let index = 0; index < parts.length; index += stride) {
    const [first, second] = [parts[index] as Form, stride === 2 ? parts[index + 1] : undefined];
    const gap = gapBefore(form, index);
    const more = index + stride < parts.length ? gapBefore(form, stride)[0].length + ELLIPSIS.length : 0;
    const space = left - gap[0].length - more;
    const key = second ? flat(first, space - 2) : [];
    const lead: Line = second && key ? [...key, [' ']] : [];
    const value = second ?? first;
    const valueRoom = space - lineWidth(lead);
    const mayAbridge =
      valueRoom >= MIN_ABRIDGED && (index === 0 || !isAtom(value) || value.kind === 'string');
    const shown = key && (flat(value, valueRoom) ?? (mayAbridge ? abridge(value, valueRoom) : undefined));
    if (!shown || first.text === CUT) return [...line, gap, [ELLIPSIS, 'Note'], close];
    line.push(gap, ...lead, ...shown);
    left -= lineWidth([gap, ...lead, ...shown]);
  }
  return [...line, close];
}

/** Whether a record's name is so long that its entries would have no room beside it. */
export const hasLongTag = (form: Form, width: number): boolean =>
  form.kind === 'tagged' && (form.children[0]?.text.length ?? 0) > width / 3;

const BINDING_HEADS = /^(let|loop|binding|for|doseq)\*?$/;

/** Lays a form out over lines. Only an atom that is too long by itself runs past the width. */
class Printer {
  readonly lines: Span[][] = [[]];
  private column = 0;

  constructor(private readonly width: number) {}

  private add(line: Line): void {
    for (const span of line) this.lines.at(-1)?.push(span);
    this.column += lineWidth(line);
  }

  private newline(indent: number): void {
    this.column = Math.min(indent, (this.width * 2) / 3) | 0;
    this.lines.push([[' '.repeat(this.column)]]);
  }

  /** Writes the form after a space, if it fits on the rest of the line. */
  private follow(form: Form, closers: number): boolean {
    const line = flat(form, this.width - this.column - 1 - closers);
    if (line) this.add([[' '], ...line]);
    return line !== undefined;
  }

  /** Writes the form after a space if it fits there, or can be broken up there; else on the next line. */
  private hang(form: Form, closers: number, indent: number, paired = false): void {
    if (this.follow(form, closers)) return;
    if (!isOpaque(form) && this.column < this.width / 2) this.add([[' ']]);
    else this.newline(indent);
    this.write(form, closers, paired);
  }

  /** `closers` is the count of brackets that will follow it. */
  write(form: Form, closers: number, paired = false): void {
    const line = isOpaque(form) ? [opaqueSpan(form)] : flat(form, this.width - this.column - closers);
    if (line) this.add(line);
    else this.writeBroken(form, closers, paired);
  }

  private writeBroken(form: Form, closers: number, paired: boolean): void {
    const [open, parts, close] = anatomy(form);
    const start = this.column;
    this.add([open]);
    if (hasLongTag(form, this.width)) this.newline(start + 1);
    const indent = this.column;
    const after = (part: Form) => (part === parts.at(-1) ? closers + close[0].length : 0);
    const call = head(form);
    if (form.kind === 'map' || (paired && form.kind === 'vector')) {
      for (const [index, [key, value]] of pairs(parts).entries()) {
        if (index > 0) this.newline(indent);
        this.write(key, after(key));
        if (value) this.hang(value, after(value), indent + 1);
      }
    } else {
      const fill = parts.every(isAtom);
      for (const [index, part] of parts.entries()) {
        if (index === 1 && call && !fill) this.hang(part, after(part), indent + 1, BINDING_HEADS.test(call));
        else if (index === 0 || !fill || !this.follow(part, after(part))) {
          if (index > 0) this.newline(call && !fill ? indent + 1 : indent);
          this.write(part, after(part));
        }
      }
    }
    this.add([close]);
  }
}

export function layOut(form: Form, width: number): Line[] {
  const printer = new Printer(width);
  printer.write(form, 0);
  return printer.lines;
}
