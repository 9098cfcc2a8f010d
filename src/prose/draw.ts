import type { Code, Heading, ListItem, Nodes, Parent } from 'mdast';
import { highlight } from '../present/code.ts';
import { harmless } from '../present/line.ts';
import type { Style } from '../present/style.ts';
import { LineIndex } from '../syntax/position.ts';
import { type Decoration, Sketch } from './decoration.ts';
import { endOf, isClojure, type Prose, parse, startOf, textIn } from './markdown.ts';
import { drawTable } from './table.ts';

/** One mark for each heading level, so that levels differ also without colour. */
const HEADING_MARKS = ['█ ', '▌ ', '▎ ', '· ', '·· ', '··· '];
const BULLETS = ['•', '◦', '▪'];
const INLINE_STYLES = {
  strong: 'Strong',
  emphasis: 'Emphasis',
  delete: 'Strike',
  link: 'Link',
  linkReference: 'Link',
} as const;

/** Draws the nodes of one prose cell. */
class Drawing {
  private readonly source: string;

  constructor(private readonly sketch: Sketch) {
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
        this.heading(node);
        break;
      case 'strong':
      case 'emphasis':
      case 'delete':
      case 'link':
      case 'linkReference':
        this.wrapped(node, INLINE_STYLES[node.type]);
        break;
      case 'image':
      case 'imageReference':
        this.image(start, end, node.alt ?? '');
        break;
      case 'inlineCode': {
        const ticks = /^`+( (?=.*\S.* `+$))?/s.exec(this.source.slice(start, end))?.[0].length ?? 0;
        this.unwrap(start, start + ticks, end - ticks, end, 'Code');
        break;
      }
      case 'text':
        this.escapes(start, end);
        break;
      case 'break':
        if (this.source[start] === '\\') sketch.hide(start, start + 1);
        break;
      case 'code':
        this.code(node);
        break;
      case 'thematicBreak':
        sketch.rule(start, end);
        break;
      case 'table':
        drawTable(sketch, node, (nodes) => this.all(nodes));
        break;
      case 'listItem':
        this.item(node, depth);
        break;
      case 'blockquote':
        this.quote(start, end);
        this.all(node.children, depth);
        break;
      case 'html':
      case 'definition':
      case 'footnoteReference':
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
    const underline = lines.length > 1 ? lines.pop() : undefined;
    sketch.insert(startOf(node), [[HEADING_MARKS[node.depth - 1] ?? '', `H${node.depth}`]]);
    this.wrapped(node, `H${node.depth}`, lines.at(-1)?.end);
    if (underline) sketch.rule(underline.start, underline.end);
    if (node.depth === 1 || node.depth === 2)
      for (const { start } of lines) sketch.fill(start, `H${node.depth}Bar`);
  }

  private image(start: number, end: number, alt: string): void {
    const written = alt !== '' && this.source.startsWith(`![${alt}]`, start);
    if (written) this.unwrap(start, start + 2, start + 2 + alt.length, end, 'Link');
    else this.sketch.hide(start, end);
    this.sketch.insert(start, [
      ['▣ ', 'Bullet'],
      [written ? '' : harmless(alt) || 'image', 'Link'],
    ]);
  }

  private escapes(start: number, end: number): void {
    for (const { 0: found, index } of this.source
      .slice(start, end)
      .matchAll(/\\[!-/:-@[-`{-~]|&#?\w{1,31};/g)) {
      const at = start + index;
      const meant = found.startsWith('&') ? parse(`a${found}a`).map(textIn).join('').slice(1, -1) : undefined;
      if (meant === undefined) this.sketch.hide(at, at + 1);
      else if (meant !== found && harmless(meant) === meant && [...meant].length === 1)
        this.sketch.hide(at, at + found.length, [meant, 'Prose']);
    }
  }

  private item(node: ListItem, depth: number): void {
    const start = startOf(node);
    const [all = '', marker = '', box] =
      /^([-*+]|\d+[.)])(?:\s+(\[.\]))?/.exec(this.source.slice(start, start + 20)) ?? [];
    const isTask = box !== undefined && typeof node.checked === 'boolean';
    if (marker.length > 1) this.sketch.style(start, start + marker.length, 'Bullet');
    else if (!isTask) this.sketch.hide(start, start + 1, [BULLETS[depth % BULLETS.length] ?? '', 'Bullet']);
    const from = marker.length > 1 ? start + all.length - 3 : start;
    if (isTask) this.sketch.hide(from, start + all.length, node.checked ? ['☑', 'Passed'] : ['☐', 'Bullet']);
    this.all(node.children, depth + 1);
  }

  private quote(start: number, end: number): void {
    for (const line of this.sketch.lines(start, end)) {
      const markers = /^[\s>]*/.exec(line.text)?.[0] ?? '';
      for (const { index } of markers.matchAll(/>/g))
        this.sketch.hide(line.start + index, line.start + index + 1, ['▎', 'Quote']);
    }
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
export function draw(prose: Prose, width = Number.POSITIVE_INFINITY): Decoration[][] {
  const sketch = new Sketch(prose, width);
  for (const [row, { indent, margin }] of prose.lines.entries())
    sketch.decorations.push({ kind: 'hide', row, from: indent, to: margin });
  sketch.style(0, prose.source.length, 'Prose');
  new Drawing(sketch).all(prose.nodes);
  const byRow = prose.lines.map((): Decoration[] => []);
  for (const decoration of sketch.decorations) byRow[decoration.row]?.push(decoration);
  return byRow;
}
