/**
 * Reading mode never changes the text. It describes how each line should look as a list of
 * decorations (style this, hide that, insert here), which the editor turns into extmarks.
 */
import { type Line, lineWidth, textWidth } from '../present/line.ts';
import type { Style } from '../present/style.ts';
import type { Attributes } from '../rich/markdown-nodes.ts';
import type { Prose } from './markdown.ts';

/** A change to the look of one line. Rows count from the cell's first, and columns are those of the file. */
export type Decoration = { readonly row: number; readonly from: number } & (
  | { readonly kind: 'style'; readonly to: number; readonly style: Style }
  /** Conceals the text. With `as`, that one character is shown in its place. */
  | {
      readonly kind: 'hide';
      readonly to: number;
      readonly as?: readonly [char: string, style: Style] | undefined;
    }
  | { readonly kind: 'insert'; readonly line: Line }
  /** `shift` is the width of what is inserted at the start of its line. */
  | { readonly kind: 'overlay'; readonly line: Line; readonly shift: number }
  /** A background, or a rule, up to the edge of the window. */
  | { readonly kind: 'fill'; readonly style: Style }
  | { readonly kind: 'rule'; readonly shift: number }
  /** The line must keep its columns, as in a table. */
  | { readonly kind: 'rigid' }
  /** The line holds only markup, so it is left out where Neovim can hide whole lines. */
  | { readonly kind: 'omit' }
  /** Lines of the window that stand in for this line, or come under it. */
  | { readonly kind: 'cover' | 'under'; readonly lines: readonly Line[] }
  /** A picture to show under the line, after `lead`. */
  | {
      readonly kind: 'picture';
      readonly address: string;
      readonly attributes: Attributes | undefined;
      readonly lead: Line;
    }
  /** The line is drawn as one with those up to `last`, so all show their text if one does. */
  | { readonly kind: 'tie'; readonly last: number }
);

/** Collects decorations, given by offsets into the Markdown source. */
export class Sketch {
  readonly decorations: Decoration[] = [];
  /** The bar of a callout, by row. */
  private readonly bars = new Map<number, Line>();

  constructor(
    readonly prose: Prose,
    /** The column at which the window wraps. */
    readonly width: number,
  ) {}

  /** A row and a column of the file. */
  private place(offset: number): { row: number; from: number } {
    const { row, col } = this.prose.index.position(offset);
    return { row, from: col + (this.prose.lines[row]?.margin ?? 0) };
  }

  /** The stretch from `start` to `end`, line by line. */
  lines(start: number, end: number): { start: number; end: number; text: string }[] {
    let at = start;
    return this.prose.source
      .slice(start, end)
      .split('\n')
      .map((text) => {
        at += text.length + 1;
        return { start: at - text.length - 1, end: at - 1, text };
      });
  }

  private each(start: number, end: number): { row: number; from: number; to: number }[] {
    return this.lines(start, end)
      .filter(({ text }) => text !== '')
      .map((line) => ({ ...this.place(line.start), to: this.place(line.end).from }));
  }

  style(start: number, end: number, style: Style): void {
    for (const part of this.each(start, end)) this.decorations.push({ kind: 'style', ...part, style });
  }

  hide(start: number, end: number, as?: readonly [string, Style]): void {
    for (const part of this.each(start, end)) this.decorations.push({ kind: 'hide', ...part, as });
  }

  insert(at: number, line: Line): void {
    if (lineWidth(line) > 0) this.decorations.push({ kind: 'insert', ...this.place(at), line });
  }

  overlay(at: number, line: Line): void {
    this.decorations.push({ kind: 'overlay', ...this.place(at), line, shift: lineWidth(this.barAt(at)) });
  }

  bar(row: number, style: Style): void {
    this.bars.set(row, [['▎ ', style]]);
    const at = this.prose.index.offset({ row, col: 0 });
    this.insert(at, this.barAt(at));
  }

  private barAt(at: number): Line {
    return this.bars.get(this.place(at).row) ?? [];
  }

  /** What stands before and after an offset, on its line. */
  before(at: number): string {
    const { row, col } = this.prose.index.position(at);
    return this.prose.lines[row]?.text.slice(0, col) ?? '';
  }

  after(at: number): string {
    const { row, col } = this.prose.index.position(at);
    return this.prose.lines[row]?.text.slice(col) ?? '';
  }

  /** The start of a line that is added to the one at an offset. `prefix` has that one's quote marks and bullet. */
  lead(at: number, prefix: string): Line {
    const indent = ' '.repeat(this.prose.lines[this.place(at).row]?.indent ?? 0);
    return [[indent], ...this.barAt(at), [prefix.replace(/[^>]/g, ' ').replaceAll('>', '▎'), 'Quote']];
  }

  cover(at: number, lines: readonly Line[]): void {
    this.decorations.push({ kind: 'cover', ...this.place(at), lines });
  }

  under(at: number, lines: readonly Line[]): void {
    this.decorations.push({ kind: 'under', ...this.place(at), lines });
  }

  picture(at: number, address: string, attributes: Attributes | undefined): void {
    const lead = this.lead(at, /^[\s>]*/.exec(this.before(at))?.[0] ?? '');
    this.decorations.push({ kind: 'picture', ...this.place(at), address, attributes, lead });
  }

  tie(start: number, end: number): void {
    const [first, last] = [this.place(start), this.place(end).row];
    if (last > first.row) this.decorations.push({ kind: 'tie', ...first, last });
  }

  fill(at: number, style: Style): void {
    this.decorations.push({ kind: 'fill', ...this.place(at), style });
  }

  rigid(at: number): void {
    this.decorations.push({ kind: 'rigid', ...this.place(at) });
  }

  omit(at: number): void {
    this.decorations.push({ kind: 'omit', ...this.place(at) });
  }

  /** The width of the file's line that holds an offset, and of what stands before that offset in reading mode. */
  extent(at: number): { line: number; before: number } {
    const { row, col } = this.prose.index.position(at);
    const { indent = 0, margin = 0, text = '' } = this.prose.lines[row] ?? {};
    const bar = lineWidth(this.barAt(at));
    return { line: bar + margin + textWidth(text), before: bar + indent + textWidth(text.slice(0, col)) };
  }

  rule(start: number, end: number): void {
    this.hide(start, end);
    this.decorations.push({ kind: 'rule', ...this.place(start), shift: lineWidth(this.barAt(start)) });
  }

  /** How wide a stretch of one line looks, once `draw` has decorated it. */
  measure(start: number, end: number, draw: () => void): number {
    const before = this.decorations.length;
    draw();
    let width = textWidth(this.prose.source.slice(start, end));
    for (const decoration of this.decorations.slice(before)) {
      const line = this.prose.lines[decoration.row];
      if (decoration.kind === 'insert') width += lineWidth(decoration.line);
      if (decoration.kind !== 'hide' || !line) continue;
      width +=
        textWidth(decoration.as?.[0] ?? '') -
        textWidth(line.text.slice(decoration.from - line.margin, decoration.to - line.margin));
    }
    return width;
  }
}
