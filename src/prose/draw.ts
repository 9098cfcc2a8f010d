/** Draws a prose cell for reading mode: each node of its Markdown becomes decorations on the lines that hold it. */
import type { Code, FootnoteDefinition, Heading, Image, List, ListItem, Nodes, Parent } from 'mdast';
import { highlight } from '../present/code.ts';
import { harmless } from '../present/line.ts';
import type { Style } from '../present/style.ts';
import { type Callout, calloutOf, type Fence, TAG_STYLES, type Tagged } from '../rich/markdown-nodes.ts';
import { scripted } from '../rich/math/characters.ts';
import { bulletAt, headingMark, INLINE_STYLES, PICTURE_MARK, SUMMARY_MARK } from '../rich/prose-marks.ts';
import { isClojure } from '../rich/text.ts';
import { LineIndex } from '../syntax/position.ts';
import { entity } from './attributes.ts';
import { type Decoration, Sketch } from './decoration.ts';
import { drawFences, drawQuote } from './divisions.ts';
import { drawFormula } from './formulas.ts';
import type { Prose } from './markdown.ts';
import { endOf, startOf } from './nodes.ts';
import { drawTable } from './table.ts';

/** What the rest of the file means to a cell. */
interface RestOfFile {
  /** The divisions that earlier cells left open. */
  readonly open: readonly Fence[];
  noteNumber(label: string): number | undefined;
}

const ALONE: RestOfFile = { open: [], noteNumber: () => undefined };

/** Draws the nodes of one prose cell. */
class CellDrawing {
  private readonly source: string;
  /** The table or the heading that is being drawn. No line can be added inside it. */
  private rigid: Nodes | undefined;

  constructor(
    private readonly sketch: Sketch,
    private readonly restOfFile: RestOfFile,
  ) {
    this.source = sketch.prose.source;
  }

  all(nodes: readonly Nodes[], depth = 0): void {
    // The parser gives no position to some links that it makes from bare URLs.
    for (const node of nodes) if (node.position) this.node(node, depth);
  }

  private node(node: Nodes, depth: number): void {
    const { sketch } = this;
    const [start, end] = [startOf(node), endOf(node)];
    switch (node.type) {
      case 'heading':
        this.rigid = node;
        this.heading(node);
        this.rigid = undefined;
        break;
      case 'strong':
      case 'emphasis':
      case 'delete':
      case 'link':
        this.wrapped(node, INLINE_STYLES[node.type]);
        break;
      case 'tagged':
        this.tagged(node);
        break;
      case 'formula':
        drawFormula(sketch, node, !this.rigid);
        break;
      case 'image':
        this.image(node);
        break;
      case 'inlineCode': {
        const last = this.source.lastIndexOf('`', end - 1) + 1;
        const ticks = /^`+( (?=.*\S.* `+$))?/s.exec(this.source.slice(start, last))?.[0].length ?? 0;
        this.unwrap(start, start + ticks, last - ticks, end, 'Code');
        break;
      }
      case 'text':
        this.escapes(start, end);
        break;
      case 'break':
        if (this.source[start] === '\\') sketch.hide(start, start + 1);
        if (this.source[start] === '<')
          sketch.hide(start, end, sketch.after(end).trim() ? ['↵', 'Note'] : undefined);
        break;
      case 'code':
        this.code(node);
        break;
      case 'thematicBreak':
        sketch.rule(start, end);
        break;
      case 'table':
        this.rigid = node;
        drawTable(sketch, node, (nodes) => this.all(nodes));
        this.rigid = undefined;
        break;
      case 'list':
        this.list(node, depth);
        break;
      case 'blockquote':
        drawQuote(sketch, node);
        this.all(node.children, depth);
        break;
      case 'footnoteReference':
        this.noteMark(start, end, node.identifier);
        break;
      case 'footnoteDefinition':
        this.note(node);
        break;
      case 'inlineNote':
        sketch.hide(start, start + 1, ['†', 'Bullet']);
        sketch.style(start + 1, end, 'Note');
        this.all(node.children);
        break;
      case 'html':
      case 'definition':
        sketch.style(start, end, 'Note');
        break;
      default:
        if ('children' in node) this.all(node.children, depth);
    }
  }

  /** Hides the markup on both sides of some content. */
  private unwrap(start: number, from: number, to: number, end: number, style: Style): void {
    this.sketch.hide(start, from);
    this.sketch.style(from, to, style);
    this.sketch.hide(to, end);
  }

  private wrapped(node: Nodes & Parent, style: Style, end = endOf(node)): void {
    const placed = node.children.filter(({ position }) => position);
    const [first, last] = [placed[0], placed.at(-1)];
    if (first && last && placed.length === node.children.length)
      this.unwrap(startOf(node), startOf(first), endOf(last), end, style);
    else this.sketch.style(startOf(node), end, style);
    this.all(node.children);
  }

  private heading(node: Heading): void {
    const { sketch } = this;
    const lines = sketch.lines(startOf(node), endOf(node));
    const underline =
      lines.length > 1 && /^[\s>]*[=-]+\s*$/.test(lines.at(-1)?.text ?? '') ? lines.pop() : undefined;
    const callout = this.calloutOpenedBy(node);
    if (callout && !underline) {
      this.wrapped(node, callout.style);
      sketch.style(startOf(node), endOf(node), 'Strong');
      return;
    }
    sketch.insert(startOf(node), [[headingMark(node.depth), `H${node.depth}`]]);
    this.wrapped(node, `H${node.depth}`, lines.at(-1)?.end);
    if (underline) sketch.rule(underline.start, underline.end);
    if (node.depth === 1 || node.depth === 2)
      for (const { start } of lines) sketch.fill(start, `H${node.depth}Bar`);
  }

  /** As in Quarto, a heading that comes first in a callout is its title. */
  private calloutOpenedBy(heading: Heading): Callout | undefined {
    const { nodes } = this.sketch.prose;
    const before = nodes[nodes.indexOf(heading) - 1];
    return before?.type === 'fence' && before.opens ? calloutOf(before) : undefined;
  }

  private tagged(node: Tagged): void {
    if (node.children.length === 0) this.sketch.hide(startOf(node), endOf(node));
    else if (node.tag === 'sub' || node.tag === 'sup') this.script(node, node.tag);
    else this.wrapped(node, TAG_STYLES[node.tag] ?? 'Prose');
    if (node.tag === 'summary') this.sketch.insert(startOf(node), [SUMMARY_MARK]);
  }

  private script(node: Tagged, place: 'sub' | 'sup'): void {
    const { sketch } = this;
    const [start, end] = [startOf(node), endOf(node)];
    const [first, second] = node.children;
    const small = first?.type === 'text' && !second ? scripted(first.value, place) : undefined;
    if (small) sketch.hide(start, end);
    else this.wrapped(node, 'Prose');
    sketch.insert(start, [[small ?? (place === 'sub' ? '_(' : '^('), 'Prose']]);
    if (!small) sketch.insert(end, [[')', 'Prose']]);
  }

  /** A footnote that nothing cites has no number, and keeps its label. */
  private noteMark(start: number, end: number, label: string): void {
    const number = this.restOfFile.noteNumber(label);
    if (number === undefined) {
      this.sketch.style(start, end, 'Note');
      return;
    }
    // Two marks side by side would read as one number.
    const comma = /\[\^[^\]]+\]$/.test(this.sketch.before(start)) ? '˒' : '';
    this.sketch.hide(start, end);
    this.sketch.insert(start, [[comma + scripted(String(number), 'sup'), 'Bullet']]);
  }

  private note(node: FootnoteDefinition): void {
    this.noteMark(startOf(node), this.source.indexOf(']:', startOf(node)) + 2, node.identifier);
    this.all(node.children);
  }

  private image(node: Image): void {
    const [start, end, alt] = [startOf(node), endOf(node), node.alt ?? ''];
    this.sketch.picture(endOf(this.rigid ?? node), node.url, node.data?.attributes);
    const written = alt !== '' && this.source.startsWith(`![${alt}]`, start);
    if (written) this.unwrap(start, start + 2, start + 2 + alt.length, end, 'Link');
    else this.sketch.hide(start, end);
    this.sketch.insert(start, [PICTURE_MARK, [written ? '' : harmless(alt) || 'image', 'Link']]);
  }

  private escapes(start: number, end: number): void {
    for (const { 0: found, index } of this.source
      .slice(start, end)
      .matchAll(/\\[!-/:-@[-`{-~]|&#?\w{1,31};/g)) {
      const at = start + index;
      const meant = found.startsWith('&') ? entity(found) : undefined;
      if (meant === undefined) this.sketch.hide(at, at + 1);
      else if (meant !== found && harmless(meant) === meant && [...meant].length === 1)
        this.sketch.hide(at, at + found.length, [meant, 'Prose']);
    }
  }

  private list({ children, start }: List, depth: number): void {
    for (const [index, item] of children.entries()) this.item(item, (start ?? 1) + index, depth);
  }

  private item(node: ListItem, number: number, depth: number): void {
    const start = startOf(node);
    const [all = '', marker = '', box] =
      /^([-*+]|\d+[.)])(?:\s+(\[.\]))?/.exec(this.source.slice(start, start + 20)) ?? [];
    const isTask = box !== undefined && typeof node.checked === 'boolean';
    if (marker.length > 1) this.sketch.style(start, start + marker.length, 'Bullet');
    else if (!isTask) this.sketch.hide(start, start + 1, [bulletAt(depth), 'Bullet']);
    if (marker.length > 1 && Number.parseInt(marker, 10) !== number) {
      this.sketch.hide(start, start + marker.length - 1);
      this.sketch.insert(start, [[String(number), 'Bullet']]);
    }
    const from = marker.length > 1 ? start + all.length - 3 : start;
    if (isTask) this.sketch.hide(from, start + all.length, node.checked ? ['☑', 'Passed'] : ['☐', 'Bullet']);
    this.all(node.children, depth + 1);
  }

  /** Whether the line at an offset is a fence with no language and no bullet. */
  private isBareFence(at: number): boolean {
    const { lines, index } = this.sketch.prose;
    return /^[\s>]*[`~]{3,}\s*$/.test(lines[index.position(at).row]?.text ?? '');
  }

  private code(node: Code): void {
    const { sketch } = this;
    const lines = sketch.lines(startOf(node), endOf(node));
    const values = node.value === '' ? [] : node.value.split('\n');
    for (const { start } of lines) sketch.fill(start, 'CodeBlock');
    const opener = lines.length > values.length ? lines.shift() : undefined;
    if (opener)
      this.unwrap(
        opener.start,
        opener.start + (/^[`~]*\s*/.exec(opener.text)?.[0].length ?? 0),
        opener.end,
        opener.end,
        'Note',
      );
    const closer = lines[values.length];
    if (closer && /[`~]\s*$/.test(closer.text))
      sketch.hide(closer.start + closer.text.search(/[`~]/), closer.end);
    for (const fence of [opener, closer])
      if (fence && this.isBareFence(fence.start)) sketch.omit(fence.start);
    if (!isClojure(node.lang)) return;
    // A line of the code is the end of its line in the source, after any indent or quote mark.
    const index = new LineIndex(node.value);
    const inSource = (offset: number) => {
      const { row, col } = index.position(offset);
      return Math.max(lines[row]?.start ?? 0, (lines[row]?.end ?? 0) - (values[row]?.length ?? 0) + col);
    };
    for (const { start, end, style } of highlight(node.value))
      sketch.style(inSource(start), inSource(end), style);
  }
}

/** How each line of a prose cell looks in reading mode. Later styles lie on top of earlier ones. */
export function draw(prose: Prose, width = Number.POSITIVE_INFINITY, restOfFile = ALONE): Decoration[][] {
  const sketch = new Sketch(prose, width);
  for (const [row, { indent, margin }] of prose.lines.entries())
    sketch.decorations.push({ kind: 'hide', row, from: indent, to: margin });
  sketch.style(0, prose.source.length, 'Prose');
  drawFences(sketch, restOfFile.open);
  new CellDrawing(sketch, restOfFile).all(prose.nodes);
  const byRow = prose.lines.map((): Decoration[] => []);
  for (const decoration of sketch.decorations) byRow[decoration.row]?.push(decoration);
  return byRow;
}
