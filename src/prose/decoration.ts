/**
 * Reading mode never changes the text. It describes how each line should look as a list of
 * decorations (style this, hide that, insert here), which the editor turns into extmarks.
 */
import { type Line, lineWidth, textWidth } from '../present/line.ts';
import type { Style } from '../present/style.ts';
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
  | { readonly kind: 'insert' | 'overlay'; readonly line: Line }
  /** A background, or a rule, up to the edge of the window. */
  | { readonly kind: 'fill'; readonly style: Style }
  | { readonly kind: 'rule' }
  /** The line must keep its columns, as in a table. */
  | { readonly kind: 'rigid' }
  /** The line holds only markup, so it is left out where Neovim can hide whole lines. */
  | { readonly kind: 'omit' }
);

/** Collects decorations, given by offsets into the Markdown source. */
export class Sketch {
  readonly decorations: Decoration[] = [];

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

  insert(at: number, line: Line, kind: 'insert' | 'overlay' = 'insert'): void {
    if (lineWidth(line) > 0) this.decorations.push({ kind, ...this.place(at), line });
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
    return { line: margin + textWidth(text), before: indent + textWidth(text.slice(0, col)) };
  }

  rule(start: number, end: number): void {
    this.hide(start, end);
    this.decorations.push({ kind: 'rule', ...this.place(start) });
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
