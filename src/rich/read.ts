/** Turns what the REPL says of a marked value into blocks. The HTML libraries load when one first needs them. */
import type { Nodes, RootContent } from 'mdast';
import { count, messageOf } from '../problem.ts';
import type { HiccupNode, RichValue, TableCell } from '../repl/values/rich-value.ts';
import { embeddedAddress, HIDDEN, type Markup, type RichBlock } from './block.ts';
import { PAGE_WIDTH } from './charts/length.ts';
import { omissionsOf } from './charts/omissions.ts';
import { hiccupToHtml } from './hiccup.ts';
import type { readHtml } from './html.ts';
import { type Attributes, nest } from './markdown-nodes.ts';
import { dataIn, findPicture, isOnTheWeb, type PictureFolders, widthOf } from './picture-files.ts';

export type ReadMarkdown = (text: string) => RootContent[];

const COLLECTIONS: Readonly<Record<string, string>> = { '{': 'map', '#{': 'set', '[': 'vector' };
/** How much of some markup is shown as its data, when it cannot be drawn. */
const MAX_DATA = 10_000;
/** Longer Markdown takes too long to parse, and is shown as it is written. */
const MAX_MARKDOWN = 50_000;

let loadedReadHtml: typeof readHtml | undefined;

/** Ends a reading that met HTML before the libraries were loaded. */
class NeedsLibraries extends Error {}

class Reader {
  constructor(
    private readonly readMarkdown: ReadMarkdown,
    private readonly folders: PictureFolders,
  ) {}

  block(value: RichValue): RichBlock {
    const block = this.content(value);
    return value.caption ? { ...block, caption: value.caption } : block;
  }

  private content(value: RichValue): RichBlock {
    switch (value.kind) {
      case 'hidden':
      case 'plain':
        return HIDDEN;
      case 'pprint':
      case 'code':
        return value;
      case 'text':
        return { kind: 'text', text: value.text };
      case 'md':
        if (value.text.length > MAX_MARKDOWN) return { kind: 'text', text: value.text };
        return this.markdown(value.text);
      case 'tex':
        return { kind: 'markup', name: 'TeX', nodes: value.formulas.map(displayed), embedded: [] };
      case 'html':
        return this.html(value.text, []);
      case 'hiccup':
        return this.hiccup(value.nodes);
      case 'image':
        return this.image(value.src);
      case 'vega-lite':
      case 'vega':
      case 'plotly': {
        const figure = { kind: value.kind, spec: value.spec };
        return { kind: 'figure', figure, data: value.data, omissions: omissionsOf(figure) };
      }
      case 'table': {
        const cells = (row: readonly TableCell[]) => row.map((cell) => this.cell(cell));
        return { ...value, head: value.head ? cells(value.head) : undefined, rows: value.rows.map(cells) };
      }
      case 'fragment': {
        const entries = value.items.map((item) => ({ block: this.block(item) }));
        return { kind: 'group', name: 'fragment', entries, more: value.more === true };
      }
      case 'collection': {
        const entries = value.entries.map(({ key, value }) => ({ key, block: this.block(value) }));
        const size = `${value.more ? 'over ' : ''}${count(entries.length, value.open === '{' ? 'key' : 'item')}`;
        return {
          kind: 'group',
          name: `${COLLECTIONS[value.open] ?? 'sequence'} of ${size}`,
          entries,
          more: value.more,
        };
      }
      case 'not-drawn':
        return { kind: 'notice', name: value.name, reason: value.reason, data: this.block(value.data) };
    }
  }

  private cell(cell: TableCell): RichBlock {
    if (cell === null) return HIDDEN;
    return cell.kind === 'number' ? cell : this.block(cell);
  }

  /** Its pictures become blocks, but for those on the web, which stay links. */
  private markdown(text: string): Markup {
    const embedded: RichBlock[] = [];
    const embed = (node: Nodes): void => {
      if ('children' in node) for (const child of node.children) embed(child);
      if (node.type !== 'image' || isOnTheWeb(node.url)) return;
      node.url = embeddedAddress(embedded.push(this.image(node.url, node.data?.attributes, node.alt)) - 1);
    };
    const { nodes } = nest(this.readMarkdown(text));
    for (const node of nodes) embed(node);
    return { kind: 'markup', nodes, embedded };
  }

  private hiccup(nodes: readonly HiccupNode[]): RichBlock {
    const { html, nested } = hiccupToHtml(nodes);
    return this.html(
      html,
      nested.map((value) => this.block(value)),
    );
  }

  private html(text: string, nested: readonly RichBlock[]): RichBlock {
    if (!loadedReadHtml) throw new NeedsLibraries();
    try {
      return loadedReadHtml(text, nested, (src, attributes) => this.image(src, attributes));
    } catch (error) {
      const reason = error instanceof RangeError ? 'it is nested too deeply' : messageOf(error);
      return { kind: 'notice', name: 'HTML', reason, data: { kind: 'text', text: text.slice(0, MAX_DATA) } };
    }
  }

  private image(
    src: string,
    attributes?: Attributes,
    alt: string | null | undefined = attributes?.values.alt,
  ): RichBlock {
    const data = dataIn(src);
    if (data?.isSvg) return this.html(data.bytes.toString(), []);
    const found = findPicture(src, this.folders);
    if ('reason' in found)
      return { kind: 'notice', name: 'image', reason: found.reason, data: { kind: 'text', text: src } };
    return {
      kind: 'figure',
      figure: found.figure,
      alt,
      width: widthOf(found.figure, attributes, PAGE_WIDTH),
    };
  }
}

/** The `tex` kind is a display formula. Some authors give it its dollars too. */
function displayed(given: string): RootContent {
  const tex = given.replace(/^\s*(\$\$?)([^$]*)\1\s*$/, '$2');
  return { type: 'paragraph', children: [{ type: 'formula', value: `$$${tex}$$`, tex, display: true }] };
}

/** A value keeps its block, since drawings are remembered by the identity of their figures. */
const blocks = new WeakMap<RichValue, RichBlock>();

/**
 * The block of a value, or nothing if the HTML libraries must be loaded first: `loadBlock` does that.
 * Without `folders` no file is read, unless the block was made before.
 */
export function blockOf(
  value: RichValue,
  readMarkdown: ReadMarkdown,
  folders?: () => PictureFolders,
): RichBlock | undefined {
  try {
    const block = blocks.get(value) ?? new Reader(readMarkdown, folders?.() ?? []).block(value);
    if (folders) blocks.set(value, block);
    return block;
  } catch (error) {
    if (error instanceof NeedsLibraries) return undefined;
    if (!(error instanceof RangeError)) throw error;
    return { kind: 'notice', name: 'value', reason: 'it is nested too deeply', data: HIDDEN };
  }
}

export async function loadBlock(
  value: RichValue,
  readMarkdown: ReadMarkdown,
  folders?: () => PictureFolders,
): Promise<RichBlock> {
  const block = blockOf(value, readMarkdown, folders);
  if (block) return block;
  loadedReadHtml = (await import('./html.ts')).readHtml;
  return loadBlock(value, readMarkdown, folders);
}
