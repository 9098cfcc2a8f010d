/** Draws Markdown, and HTML that was turned into it, with the marks and styles that prose has in reading mode. */
import type { Blockquote, List, Nodes, Table } from 'mdast';
import { cut, harmless, type Line, lineWidth, plainText, type Span, wrap } from '../present/line.ts';
import type { Style } from '../present/style.ts';
import { hiddenCount } from '../present/values/value.ts';
import { embeddedAt, type Markup, type RichBlock, standsApart } from './block.ts';
import { gridLines } from './grid.ts';
import { calloutOf, type Division, type Formula, TAG_STYLES } from './markdown-nodes.ts';
import { scripted } from './math/characters.ts';
import { formulaLine, formulaRows } from './math/formula.ts';
import { bulletAt, headingMark, INLINE_STYLES, PICTURE_MARK, SUMMARY_MARK } from './prose-marks.ts';
import { isLine, type Row, spaced, withMargin } from './row.ts';
import { codeLines, splitLines } from './text.ts';

const STYLES: Partial<Record<Nodes['type'], Style>> = {
  ...INLINE_STYLES,
  inlineNote: 'Note',
  inlineCode: 'Code',
  code: 'Code',
  html: 'Note',
};
const PARAGRAPHS = new Set<Nodes['type']>(['paragraph', 'heading', 'listItem', 'tableCell']);
const MIN_WIDTH = 8;

/** How the blocks that are embedded in markup are drawn. */
export interface Embedding {
  /** All of it on one line, if it is that short. */
  inline(block: RichBlock): Line | undefined;
  rows(block: RichBlock, width: number): Row[];
}

/** Running text: spans, and the embedded blocks and display formulas that interrupt it. */
type Flow = (Span | RichBlock | Formula)[];

const isSpan = (item: Flow[number]): item is Span => Array.isArray(item);

/** On one line, or else as it was written. */
const formulaSpan = (formula: Formula): Span => [formulaLine(formula) ?? formula.value, 'Math'];

export class MarkupDrawing {
  constructor(
    private readonly markup: Markup,
    private readonly embedding: Embedding,
    /** No paragraph is wrapped further than this. */
    private readonly mostLines: number,
  ) {}

  rows(width: number): Row[] {
    return spaced(this.markup.nodes.map((node) => this.node(node, width, 0)));
  }

  /** All of it on one line, as a table's cell needs it. `name` says what stands for an embedded block. */
  line(name: (block: RichBlock) => Line, nodes: readonly Nodes[] = this.markup.nodes): Line {
    const spans = nodes
      .flatMap((node) => this.flow(node, ['Prose']))
      .flatMap((item): Line => {
        if (isSpan(item)) return [item];
        return 'tex' in item ? [formulaSpan(item)] : (this.embedding.inline(item) ?? name(item));
      });
    while (spans.at(-1)?.[0] === '\n') spans.pop();
    return spans.map(([text, ...styles]) => [harmless(text.replaceAll('\n', ' ')), ...styles]);
  }

  private flow(node: Nodes, outer: readonly Style[], siblings: readonly Nodes[] = [], index = 0): Flow {
    const own = node.type === 'tagged' ? TAG_STYLES[node.tag] : STYLES[node.type];
    const styles = own ? [...outer, own] : outer;
    if (node.type === 'break') return [['\n']];
    if (node.type === 'formula') return [node.display ? node : formulaSpan(node)];
    if (node.type === 'footnoteReference') return [[`[^${node.identifier}]`, 'Note']];
    if (node.type === 'image') {
      const block = embeddedAt(this.markup, node.url);
      if (block)
        return [...((!standsApart(block, siblings, index) && this.embedding.inline(block)) || [block])];
      return [PICTURE_MARK, [node.alt || 'image', 'Link']];
    }
    if ('value' in node) return [[node.value.replace(/[ \t]*\r?\n\s*/g, ' '), ...styles]];

    const inner =
      'children' in node ? node.children.flatMap((child, at, all) => this.flow(child, styles, all, at)) : [];
    if (node.type === 'inlineNote') return [['†', 'Bullet'], ['[', 'Note'], ...inner, [']', 'Note']];
    if (node.type === 'tagged' && node.tag === 'summary') return [SUMMARY_MARK, ...inner, ['\n']];
    if (node.type === 'tagged' && (node.tag === 'sub' || node.tag === 'sup')) {
      const small = inner.every(isSpan) ? scripted(plainText(inner), node.tag) : undefined;
      return small
        ? [[small, ...styles]]
        : [[node.tag === 'sub' ? '_(' : '^(', ...styles], ...inner, [')', ...styles]];
    }
    const last = inner.at(-1);
    const isEnded = last === undefined || (isSpan(last) && last[0] === '\n');
    return PARAGRAPHS.has(node.type) && !isEnded ? [...inner, ['\n']] : inner;
  }

  private wrapped(flow: Flow, width: number): Row[] {
    const runs: (Span[] | RichBlock | Formula)[] = [];
    for (const item of flow) {
      const last = runs.at(-1);
      if (isSpan(item) && Array.isArray(last)) last.push(item);
      else runs.push(isSpan(item) ? [item] : item);
    }
    const lines = (spans: readonly Span[]) =>
      splitLines(spans)
        .filter((line) => plainText(line).trim() !== '')
        .flatMap((line) => wrap(line, width, this.mostLines));
    return runs.flatMap((run) => {
      if (Array.isArray(run)) return lines(run);
      if (!('tex' in run)) return this.embedding.rows(run, width);
      return formulaRows(run, width)?.map((row): Line => [[row, 'Math']]) ?? lines([formulaSpan(run)]);
    });
  }

  /** A quote or a callout has a bar. Any other division is only what it holds. */
  private division(node: Blockquote | Division, width: number, depth: number): Row[] {
    const callout = calloutOf(node);
    const hasBar = callout || node.type === 'blockquote';
    const room = hasBar ? Math.max(MIN_WIDTH, width - 2) : width;
    const label = callout ? wrap([[harmless(callout.label), callout.style, 'Strong']], room) : [];
    const rows = [...label, ...spaced(node.children.map((child) => this.node(child, room, depth)))];
    return hasBar ? withMargin(rows, [['▎ ', callout?.style ?? 'Quote']]) : rows;
  }

  private node(node: Nodes, width: number, depth: number): Row[] {
    const narrower = (by: number) => Math.max(MIN_WIDTH, width - by);
    switch (node.type) {
      case 'heading': {
        const mark = headingMark(node.depth);
        const rows = this.wrapped(this.flow(node, [`H${node.depth}`]), narrower(mark.length));
        return withMargin(rows, [[mark, `H${node.depth}`]]);
      }
      case 'blockquote':
      case 'division':
        return this.division(node, width, depth);
      case 'list':
        return this.list(node, width, depth);
      case 'table':
        return this.table(node, width);
      case 'code':
        return withMargin(codeLines(node.value, node.lang ?? 'text'), [['  ']]);
      case 'html':
        return splitLines([[node.value, 'Note']]);
      case 'thematicBreak':
        return [[['─'.repeat(width), 'Rule']]];
      case 'footnoteDefinition':
        return this.wrapped([[`[^${node.identifier}] `, 'Note'], ...this.flow(node, ['Prose'])], width);
      default:
        return this.wrapped(this.flow(node, ['Prose']), width);
    }
  }

  private list(list: List, width: number, depth: number): Row[] {
    return list.children.flatMap((item, index) => {
      const bullet = list.ordered ? `${(list.start ?? 1) + index}.` : bulletAt(depth);
      const box = item.checked ? '☑' : '☐';
      const mark: Line = [[`${typeof item.checked === 'boolean' ? box : bullet} `, 'Bullet']];
      const room = Math.max(MIN_WIDTH, width - lineWidth(mark));
      const rows = item.children.flatMap((child) => this.node(child, room, depth + 1));
      const opened = rows[0] && isLine(rows[0]) ? rows : [[], ...rows];
      return withMargin(opened, mark, [[' '.repeat(lineWidth(mark))]]);
    });
  }

  /** What is too large for its cell is numbered there, and drawn under the table. */
  private table(table: Table, width: number): Row[] {
    const large: RichBlock[] = [];
    const name = (block: RichBlock): Line => [[`[${large.push(block)}]`, 'Note']];
    const [first = [], ...others] = table.children
      .slice(0, this.mostLines)
      .map((row) => row.children.map((cell) => this.line(name, [cell])));
    const cells = (row: readonly Line[]) => row.map((line) => (room: number) => cut(line, room));
    const align = first.map((_, column) => table.align?.[column] ?? 'left');
    // An HTML table that has no header is given an empty one.
    const head = first.some((line) => line.length > 0) ? cells(first) : undefined;
    const { lines, columns } = gridLines({ head, rows: others.map(cells), align }, width);

    const hidden = hiddenCount(align.length - columns, 'column', false);
    const under = large.flatMap((block, index): Row[] => [
      [[`[${index + 1}]`, 'Note']],
      ...this.embedding.rows(block, width),
    ]);
    return [...lines, ...(hidden ? [[[`... ${hidden}`, 'Note']] as const] : []), ...under];
  }
}
