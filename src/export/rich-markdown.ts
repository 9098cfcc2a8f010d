/** Marked values as Markdown. Text in a value stays text: it brings no HTML, and no link that could run. */
import type { Nodes, PhrasingContent, RootContent, TableRow } from 'mdast';
import { harmless, plainText } from '../present/line.ts';
import {
  embeddedAt,
  type FigureBlock,
  heldColumns,
  isNumericColumn,
  type Markup,
  noticeText,
  type RichBlock,
  standsApart,
  type TableBlock,
} from '../rich/block.ts';
import type { Picture } from '../rich/charts/figure.ts';
import { describeFigure } from '../rich/charts/picture.ts';
import type { Formula } from '../rich/markdown-nodes.ts';
import { lineOf, nameOf, printedLines, tableRest, wholeLine } from '../rich/rows.ts';
import { codeLines } from '../rich/text.ts';
import { codeFence, paragraph, remark, tableRow, text } from './nodes.ts';
import { joinLines, MAX_LINES, WIDTH } from './outcome.ts';
import type { Pictures } from './pictures.ts';
import { isSafeLink } from './prose/markup.ts';

const MAX_CELL = 2000;
const FLOW_CONTAINERS = new Set<Nodes['type']>([
  'blockquote',
  'division',
  'list',
  'listItem',
  'footnoteDefinition',
]);
const SPANS = new Set<Nodes['type']>(['strong', 'emphasis', 'delete', 'link', 'tagged', 'inlineNote']);

const inert = (value: string): string =>
  value
    .split('\n')
    .map((line) => harmless(line))
    .join('\n');

/** Backticks can fail to pair up, as beside others or in a table. So code that would then be markup is escaped text. */
const inlineCode = (value: string): PhrasingContent =>
  /^$|[<`\n]|\]\(/.test(value) ? text(value) : { type: 'inlineCode', value };

/** What a viewer that knows no formulas would take for a tag, a link with a scheme, or the start of some code. */
const LIKE_MARKUP =
  /<[a-z][\w-]*(?:\/?>|\s+[a-z_:>/])|<[/!?]|<[a-z][\w+.-]+:|\]\(\s*[^\s)]*[:&]|^\s*<|`|~~~/im;

/** A formula is written to the letter, unless that could be markup: then it is code between dollars, as GitHub allows. */
function formula(node: Formula): PhrasingContent[] {
  const value = inert(node.value).replace(/\n\s*\n/g, '\n');
  if (!LIKE_MARKUP.test(value)) return [{ ...node, value }];
  const tex = harmless(node.tex.replace(/\s+/g, ' '));
  return tex === '' || /[`|$]/.test(tex) ? [text(value)] : [{ ...node, value: `$\`${tex}\`$` }];
}

/** A space at the edge of a paragraph would be written as an entity. */
const trimmed = (line: readonly PhrasingContent[]): PhrasingContent[] =>
  line.flatMap((node, index) => {
    if (node.type !== 'text') return node;
    const started = index === 0 ? node.value.trimStart() : node.value;
    const value = index === line.length - 1 ? started.trimEnd() : started;
    return value === '' ? [] : text(value);
  });

export class RichMarkdown {
  constructor(
    private readonly pictures: Pictures,
    /** Gives the address at which a picture will be found. */
    private readonly addressOf: (picture: Picture) => string,
  ) {}

  nodes(block: RichBlock): RootContent[] {
    return [...this.content(block), ...(block.caption ? [remark(harmless(block.caption))] : [])];
  }

  private content(block: RichBlock): RootContent[] {
    switch (block.kind) {
      case 'hidden':
        return [];
      case 'pprint':
        return [codeFence('clojure', joinLines(printedLines(block, WIDTH, MAX_LINES)))];
      case 'number':
      case 'text':
        return [codeFence('text', joinLines(codeLines(block.text, 'text')))];
      case 'code':
        return [codeFence(harmless(block.language ?? 'clojure'), joinLines(codeLines(block.text, 'text')))];
      case 'markup':
        return block.nodes.flatMap((node) => this.flow(block, node));
      case 'table':
        return this.table(block);
      case 'figure': {
        const picture = this.pictures.of(block);
        return Array.isArray(picture)
          ? picture.flatMap((each) => this.nodes(each))
          : [
              paragraph(...this.image(block)),
              ...(block.omissions ? [remark(harmless(block.omissions))] : []),
            ];
      }
      case 'notice':
        return [remark(harmless(noticeText(block))), ...this.nodes(block.data)];
      case 'group':
        return [
          ...block.entries.flatMap(({ key, block }) => [
            ...(key === undefined ? [] : [paragraph(inlineCode(harmless(key)))]),
            ...this.nodes(block),
          ]),
          ...(block.more ? [remark('... more')] : []),
        ];
    }
  }

  private image(block: FigureBlock): PhrasingContent[] {
    const picture = this.pictures.of(block);
    if (Array.isArray(picture)) return picture.slice(0, 1).flatMap((reason) => this.inline(reason));
    return [
      {
        type: 'image',
        url: this.addressOf(picture),
        alt: harmless(block.alt || describeFigure(block.figure)),
      },
    ];
  }

  /** A block as part of one line. */
  private inline(block: RichBlock): PhrasingContent[] {
    if (block.kind === 'figure') return this.image(block);
    if (block.kind === 'markup') return this.line(block, block.nodes);
    const value = plainText(lineOf(block, MAX_CELL));
    return [block.kind === 'code' ? inlineCode(value) : text(value)];
  }

  /** Any nodes as one line, since a cell of a table can hold no paragraph or list. */
  private line(markup: Markup, nodes: readonly Nodes[]): PhrasingContent[] {
    return nodes.flatMap((node, index): PhrasingContent[] => {
      if (SPANS.has(node.type) || !('children' in node)) return this.phrase(markup, node);
      return [...(index > 0 ? [text(' ')] : []), ...this.line(markup, node.children)];
    });
  }

  private phrase(markup: Markup, node: Nodes): PhrasingContent[] {
    const block = node.type === 'image' ? embeddedAt(markup, node.url) : undefined;
    if (block) return this.inline(block);
    if (node.type === 'formula') return formula(node);
    const isUnsafe =
      'url' in node && !isSafeLink(node.url) && !/^data:image\/(png|gif|jpeg|webp);/.test(node.url);
    if ('children' in node) {
      const children = this.line(markup, node.children);
      const leadsNowhere = isUnsafe || (node.type === 'link' && node.url === '');
      return leadsNowhere ? children : [{ ...node, children } as PhrasingContent];
    }
    if (node.type === 'inlineCode' || node.type === 'code') return [inlineCode(inert(node.value))];
    if ('value' in node) return [text(inert(node.value))];
    return isUnsafe || node.type === 'thematicBreak' || node.type === 'definition'
      ? []
      : [node as PhrasingContent];
  }

  private flow(markup: Markup, node: RootContent): RootContent[] {
    if (node.type === 'paragraph') return this.paragraphs(markup, node.children);
    if (node.type === 'heading') return [{ ...node, children: this.line(markup, node.children) }];
    if (node.type === 'html') return [codeFence('html', inert(node.value))];
    if (node.type === 'code') return [{ ...node, value: inert(node.value) }];
    if (node.type === 'definition') return isSafeLink(node.url) ? [node] : [];
    if (node.type === 'thematicBreak') return [node];
    if (node.type === 'table') {
      const row = ({ children }: TableRow) =>
        tableRow(children.map((cell) => this.line(markup, cell.children)));
      return [{ ...node, children: node.children.map(row) }];
    }
    if (!FLOW_CONTAINERS.has(node.type) || !('children' in node)) return this.paragraphs(markup, [node]);
    return [{ ...node, children: node.children.flatMap((child) => this.flow(markup, child)) } as RootContent];
  }

  /** A paragraph is parted where a block that is too large for a line is embedded in it. */
  private paragraphs(markup: Markup, children: readonly Nodes[]): RootContent[] {
    const nodes: RootContent[] = [];
    let run: Nodes[] = [];
    const endRun = () => {
      const line = trimmed(this.line(markup, run));
      if (line.length > 0) nodes.push(paragraph(...line));
      run = [];
    };
    for (const [index, child] of children.entries()) {
      const block = child.type === 'image' ? embeddedAt(markup, child.url) : undefined;
      if (block && (standsApart(block, children, index) || !wholeLine(block, WIDTH))) {
        endRun();
        nodes.push(...this.nodes(block));
      } else run.push(child);
    }
    endRun();
    return nodes;
  }

  private table(table: TableBlock): RootContent[] {
    const columns = heldColumns(table);
    const rest = tableRest(table, table.rows.length, columns);
    const size = remark(harmless(rest ? `${rest} (${nameOf(table)})` : nameOf(table)));
    if (columns === 0) return [size];
    const align = Array.from({ length: columns }, (_, column) =>
      isNumericColumn(table, column) ? ('right' as const) : ('left' as const),
    );
    const rows = [table.head ?? [], ...table.rows].map((row) =>
      tableRow(row.map((cell) => this.inline(cell))),
    );
    return [{ type: 'table', align, children: rows }, size];
  }
}
