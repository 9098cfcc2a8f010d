/** Turns what the REPL says of a marked value into blocks. The HTML libraries load when one first needs them. */
import type { RootContent } from 'mdast';
import { count, messageOf } from '../problem.ts';
import type { HiccupNode, RichValue, TableCell } from '../repl/runtime/rich-value.ts';
import { HIDDEN, type RichBlock } from './block.ts';
import { hiccupToHtml } from './hiccup.ts';
import type { readHtml } from './html.ts';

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
  constructor(private readonly readMarkdown: ReadMarkdown) {}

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
        return { kind: 'markup', nodes: this.readMarkdown(value.text), embedded: [] };
      case 'html':
        return this.html(value.text, []);
      case 'hiccup':
        return this.hiccup(value.nodes);
      case 'image':
        return this.image(value.src);
      case 'vega-lite':
      case 'vega':
      case 'plotly':
        return { kind: 'figure', figure: { kind: value.kind, spec: value.spec }, data: value.data };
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
      return loadedReadHtml(text, nested, (src) => this.image(src));
    } catch (error) {
      const reason = error instanceof RangeError ? 'it is nested too deeply' : messageOf(error);
      return { kind: 'notice', name: 'HTML', reason, data: { kind: 'text', text: text.slice(0, MAX_DATA) } };
    }
  }

  private image(src: string): RichBlock {
    const [prefix, type] = /^data:([^,]*),/i.exec(src) ?? [];
    if (prefix === undefined || type === undefined)
      return {
        kind: 'notice',
        name: 'image',
        reason: 'nothing is fetched',
        data: { kind: 'text', text: src },
      };

    const content = src.slice(prefix.length);
    const bytes = /;base64$/i.test(type) ? Buffer.from(content, 'base64') : percentDecoded(content);
    if (/^image\/svg/i.test(type)) return this.html(bytes.toString(), []);
    return { kind: 'figure', figure: { kind: 'image', bytes } };
  }
}

const percentDecoded = (text: string): Buffer =>
  Buffer.from(
    Buffer.from(text)
      .toString('latin1')
      .replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16))),
    'latin1',
  );

/** A value keeps its block, since drawings are remembered by the identity of their figures. */
const blocks = new WeakMap<RichValue, RichBlock>();

/** The block of a value, or nothing if the HTML libraries must be loaded first: `loadBlock` does that. */
export function blockOf(value: RichValue, readMarkdown: ReadMarkdown): RichBlock | undefined {
  try {
    const block = blocks.get(value) ?? new Reader(readMarkdown).block(value);
    blocks.set(value, block);
    return block;
  } catch (error) {
    if (error instanceof NeedsLibraries) return undefined;
    if (!(error instanceof RangeError)) throw error;
    return { kind: 'notice', name: 'value', reason: 'it is nested too deeply', data: HIDDEN };
  }
}

export async function loadBlock(value: RichValue, readMarkdown: ReadMarkdown): Promise<RichBlock> {
  const block = blockOf(value, readMarkdown);
  if (block) return block;
  loadedReadHtml = (await import('./html.ts')).readHtml;
  return loadBlock(value, readMarkdown);
}
