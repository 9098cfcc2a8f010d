/** Marked values as HTML, for the page and for Jupyter. */
import type { Element, ElementContent } from 'hast';
import { count } from '../problem.ts';
import {
  embeddedAt,
  type FigureBlock,
  heldColumns,
  isNumericColumn,
  type Markup,
  noticeText,
  type RichBlock,
  type TableBlock,
} from '../rich/block.ts';
import { describeFigure } from '../rich/charts/picture.ts';
import { lineOf, nameOf, printedLines, tableRest, wholeLine } from '../rich/rows.ts';
import { codeLines } from '../rich/text.ts';
import { element, label, spans } from './nodes.ts';
import { MAX_LINES, WIDTH } from './outcome.ts';
import { dataUrlOf, type Pictures } from './pictures.ts';
import { defuse, linesBlock, markdownElements } from './prose/markup.ts';

/** Whatever its styles say, a value stays inside its box. Jupyter has no style sheet of ours, so this is inline. */
const CONTAINED = 'position:relative;contain:paint;overflow-x:auto';

export class RichHtml {
  constructor(private readonly pictures: Pictures) {}

  elements(block: RichBlock): ElementContent[] {
    return [...this.content(block), ...(block.caption ? [label(block.caption)] : [])];
  }

  private content(block: RichBlock): ElementContent[] {
    switch (block.kind) {
      case 'hidden':
        return [];
      case 'pprint':
        return [linesBlock(printedLines(block, WIDTH, MAX_LINES))];
      case 'number':
      case 'text':
        return [linesBlock(codeLines(block.text, 'text'), ['text'])];
      case 'code':
        return [linesBlock(codeLines(block.text, block.language))];
      case 'markup':
        return [element('div', { className: ['markup'], style: CONTAINED }, this.markup(block))];
      case 'table':
        return [this.table(block)];
      case 'figure':
        return this.figure(block);
      case 'notice':
        return [label(noticeText(block)), ...this.elements(block.data)];
      case 'group':
        return [
          ...block.entries.flatMap(({ key, block }) => [
            ...(key === undefined ? [] : [label(key)]),
            ...this.elements(block),
          ]),
          ...(block.more ? [label(`... more than ${count(block.entries.length, 'item')}`)] : []),
        ];
    }
  }

  /** Short data stays inside a sentence or a cell. */
  private inline(block: RichBlock): ElementContent[] {
    if (block.kind === 'text' && !block.caption) return [{ type: 'text', value: block.text }];
    const line = block.kind === 'pprint' || block.kind === 'number' ? wholeLine(block, WIDTH) : undefined;
    return line ? spans(block.kind === 'number' ? lineOf(block, WIDTH) : line) : this.elements(block);
  }

  private markup(markup: Markup): ElementContent[] {
    const fill = (node: ElementContent): ElementContent[] => {
      if (node.type !== 'element') return [node];
      const block = node.tagName === 'img' ? embeddedAt(markup, node.properties.src) : undefined;
      return block ? this.inline(block) : [{ ...node, children: node.children.flatMap(fill) }];
    };
    const elements = markup.html
      ? (markup.html.children as ElementContent[])
      : markdownElements(markup.nodes);
    return elements.flatMap(fill).map(defuse);
  }

  private figure(block: FigureBlock): ElementContent[] {
    const picture = this.pictures.of(block);
    if (Array.isArray(picture)) return picture.flatMap((each) => this.elements(each));
    const width = block.width ?? picture.width;
    const size = { width: Math.round(width), height: Math.round((picture.height * width) / picture.width) };
    const properties = {
      className: ['picture'],
      src: dataUrlOf(picture),
      alt: block.alt || describeFigure(block.figure),
      ...size,
    };
    return [element('img', properties), ...(block.omissions ? [label(block.omissions)] : [])];
  }

  private table(table: TableBlock): Element {
    const columns = heldColumns(table);
    const numeric = Array.from({ length: columns }, (_, column) => isNumericColumn(table, column));
    const row = (tag: string, cells: readonly RichBlock[]) =>
      element(
        'tr',
        {},
        cells.map((cell, column) =>
          element(tag, numeric[column] ? { align: 'right' } : {}, this.inline(cell)),
        ),
      );
    const rest = tableRest(table, table.rows.length, columns);
    return element(
      'figure',
      {},
      element(
        'table',
        {},
        table.head ? element('thead', {}, row('th', table.head)) : [],
        element(
          'tbody',
          {},
          table.rows.map((cells) => row('td', cells)),
        ),
      ),
      element('figcaption', {}, rest ? `${rest} (${nameOf(table)})` : nameOf(table)),
    );
  }
}
