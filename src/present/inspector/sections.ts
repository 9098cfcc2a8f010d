/**
 * The inspector's page is a list of sections. Each has its lines, and knows which value is at a place
 * in them. This file makes the sections of data, whether that was printed or comes from a live value.
 */
import { count } from '../../problem.ts';
import type { PrintedValue } from '../../repl/evaluation.ts';
import type { LivePlace } from '../../repl/values/live-value.ts';
import { isPrintedObject } from '../../repl/values/tree.ts';
import { CUT, untagged } from '../../syntax/data.ts';
import { type Form, isAtom, isCollection } from '../../syntax/form.ts';
import type { Position } from '../../syntax/position.ts';
import { harmless, type Line, plainText, wrap } from '../line.ts';
import type { Style } from '../style.ts';
import { pathAt } from '../values/form-at.ts';
import { abridge, isOpaque, layOut } from '../values/layout.ts';
import { plot } from '../values/plot.ts';
import { numbersOf, type Shape, shapeOfForm, shownShapeOf } from '../values/shape.ts';
import { tableLines } from '../values/table.ts';
import { textLines } from '../values/value.ts';

const PLOT_ROWS = 8;
const MAX_STEP = 30;

/** A value on the page. */
export interface SectionPart {
  /** The keys or indices that lead to it from the page's own value. */
  readonly steps: readonly string[];
  /** What the page has of it, which is all there is to show when the REPL cannot be asked. */
  readonly shown: Form | PrintedValue;
  readonly live?: LivePlace | undefined;
  /** Whether it is a number, a keyword or the like, with nothing in it to open. */
  readonly isPlain?: boolean;
  /** The collection that holds it, unless that is the page's own value. */
  readonly outer?: SectionPart | undefined;
}

export interface Section {
  readonly lines: readonly Line[];
  /** Whether it only describes what follows, so that the cursor starts below it. */
  readonly isCaption?: boolean;
  partAt?(at: Position): SectionPart | undefined;
  /** The getters that the key calls on this row. */
  gettersAt?(row: number): readonly string[] | undefined;
}

export const heading = (text: string, part?: SectionPart): Section => ({
  lines: [[], [[harmless(text), 'Header']]],
  partAt: () => part,
});

/** Text that is broken between words to fit. */
export const paragraph = (text: string, style: Style, width: number): Section => ({
  lines: textLines(text, style).flatMap((line) => wrap(line, width)),
});

/** Where the data of a section comes from. */
export interface ValueOrigin {
  readonly steps?: readonly string[];
  readonly live?: LivePlace | undefined;
  /** The index of its first item in the whole collection. */
  readonly from?: number | undefined;
  /** Whether the data is not the page's own value, so that it can be opened as a whole. */
  readonly isNested?: boolean;
}

const isLeaf = (form: Form): boolean =>
  isPrintedObject(form) || isOpaque(form) || !isCollection(untagged(form));

const isPlain = (form: Form): boolean => isAtom(form) && form.kind !== 'string' && !isPrintedObject(form);

/** The part at a path of child indices. A map's key stands for its value. */
export function partOf(root: Form, path: readonly number[], origin: ValueOrigin): SectionPart | undefined {
  const { live, from = 0, isNested } = origin;
  const steps = [...(origin.steps ?? [])];
  const taken: number[] = [];
  const made = (form: Form, outer?: SectionPart): SectionPart => ({
    steps: [...steps],
    shown: form,
    live: live && { ...live, path: [...taken] },
    isPlain: isPlain(form),
    outer,
  });

  let part = isNested ? made(root) : undefined;
  let form = root;
  for (const index of path) {
    const { kind, children } = untagged(form);
    const isKey = kind === 'map' && index % 2 === 0;
    const child = children[isKey ? index + 1 : index];
    if (!child || child.text === CUT) break;
    const key = kind === 'map' ? children[index - (index % 2)] : undefined;
    steps.push(key ? plainText(abridge(key, MAX_STEP)) : String(index + (form === root ? from : 0)));
    taken.push(isKey ? index + 1 : index);
    part = made(child, part);
    form = child;
    if (isKey) break;
  }
  return part;
}

export function dataSection(form: Form, width: number, origin: ValueOrigin): Section {
  const lines = layOut(form, width);
  return { lines, partAt: (at) => partOf(form, pathAt(form, lines, at, isLeaf), origin) };
}

/** A plot, a table or the lines of a text, if one of them shows the value better than its data does. */
function picture(
  shape: Exclude<Shape, { kind: 'raw' }>,
  width: number,
  origin: ValueOrigin,
): Section | undefined {
  if (shape.kind === 'text') return { lines: textLines(shape.text, 'String') };
  const numbers = numbersOf(untagged(shape.form), shape.partial);
  if (numbers) return { lines: plot(numbers, shape.partial, width, PLOT_ROWS) };
  if (shape.kind !== 'table') return undefined;

  const { lines, hiddenColumns } = tableLines(shape.table, width, Number.POSITIVE_INFINITY);
  const hidden: Line[] =
    hiddenColumns > 0 ? [[[`... ${count(hiddenColumns, 'more column')} in the data`, 'Note']]] : [];
  const header = lines.length - shape.table.rows.length;
  return {
    lines: [...lines, ...hidden],
    partAt: ({ row }) =>
      row >= header && row < lines.length && !isLeaf(shape.form)
        ? partOf(shape.form, [row - header], origin)
        : undefined,
  };
}

function shapeSections(
  shape: Exclude<Shape, { kind: 'raw' }>,
  width: number,
  origin: ValueOrigin,
): Section[] {
  const above = picture(shape, width, origin);
  return [...(above ? [above, heading('Data')] : []), dataSection(shape.form, width, origin)];
}

export function formSections(form: Form, width: number, origin: ValueOrigin = {}): Section[] {
  const shape = shapeOfForm(form, false);
  // An object may print as several lines of its own.
  const isRaw = shape.kind === 'raw' || (form.kind === 'symbol' && form.text.includes('\n'));
  return isRaw ? [{ lines: textLines(form.text, 'Value') }] : shapeSections(shape, width, origin);
}

/** A value from its printed text alone. */
export function printedSections(value: PrintedValue, width: number, origin: ValueOrigin = {}): Section[] {
  const shape = shownShapeOf(value);
  const sections =
    shape.kind === 'raw' ? [{ lines: textLines(value.text, 'Value') }] : shapeSections(shape, width, origin);
  if (value.cut)
    sections.push(paragraph(`... cut short after ${count(value.text.length, 'character')}`, 'Note', width));
  return sections;
}

/** A part without its REPL. */
export const shownSections = ({ shown }: SectionPart, width: number): Section[] =>
  'children' in shown ? formSections(shown, width) : printedSections(shown, width);
