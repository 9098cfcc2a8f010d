/**
 * A block is a rich value made ready to show: its Markdown and HTML are parsed, and its charts and
 * pictures are figures. The buffer and each export format draw the same blocks in their own way.
 */
import type { Root } from 'hast';
import type { Nodes, RootContent } from 'mdast';
import type { Printed, RichTable } from '../repl/values/rich-value.ts';
import type { Figure } from './charts/figure.ts';

export type RichBlock = { readonly caption?: string | undefined } & (
  | { readonly kind: 'hidden' }
  | Printed
  | { readonly kind: 'text' | 'number'; readonly text: string }
  | { readonly kind: 'code'; readonly text: string; readonly language?: string | null }
  | Markup
  | TableBlock
  | FigureBlock
  | Group
  | Notice
);

/** Markdown or HTML. Where a block is embedded in it, its trees have an image: see `embeddedAt`. */
export interface Markup {
  readonly kind: 'markup';
  readonly nodes: readonly RootContent[];
  /** Sanitised. Markdown has none. */
  readonly html?: Root;
  /** What it is called, if that is not its language. */
  readonly name?: string;
  readonly embedded: readonly RichBlock[];
}

export interface TableBlock extends Omit<RichTable, 'head' | 'rows'> {
  readonly head: readonly RichBlock[] | undefined;
  readonly rows: readonly (readonly RichBlock[])[];
}

export interface FigureBlock {
  readonly kind: 'figure';
  readonly figure: Figure;
  /** What to show if it cannot be drawn. */
  readonly data?: RichBlock;
  /** Names the settings that the drawing leaves out. */
  readonly omissions?: string | undefined;
  /** Its description, if the markup around it gives one. */
  readonly alt?: string | null | undefined;
  /** The width in pixels that the markup around it asks for. */
  readonly width?: number | undefined;
}

/** A fragment, or a collection with something marked in it. */
export interface Group {
  readonly kind: 'group';
  readonly name: string;
  readonly entries: readonly { readonly key?: string | undefined; readonly block: RichBlock }[];
  readonly more: boolean;
}

/** One line that says what is not drawn and why, and the data in its place. */
export interface Notice {
  readonly kind: 'notice';
  readonly name: string;
  readonly reason: string;
  readonly data: RichBlock;
}

export const HIDDEN: RichBlock = { kind: 'hidden' };

export const noticeText = ({ name, reason }: Notice): string =>
  `${name} is not drawn: ${reason.replace(/\s+/g, ' ').replace(/\.$/, '')}.`;

export const embeddedAddress = (index: number): string => `#embedded-${index}`;

/** The block that an image with this address stands for, if it is not an ordinary image. */
export function embeddedAt({ embedded }: Markup, address: unknown): RichBlock | undefined {
  const index = /^#embedded-(\d+)$/.exec(String(address))?.[1];
  return index === undefined ? undefined : embedded[Number(index)];
}

/**
 * Whether the embedded block at an index takes lines of its own, however short it is. Markdown and code are blocks
 * on a page, so they stay in a sentence only where they do not run into what is beside them.
 */
export function standsApart({ kind }: RichBlock, siblings: readonly Nodes[], index: number): boolean {
  const leavesRoom = (node: Nodes | undefined, edge: RegExp) =>
    !node || (node.type === 'text' && node.value.trim() !== '' && edge.test(node.value));
  const isInSentence =
    leavesRoom(siblings[index - 1], /[\s(]$/) && leavesRoom(siblings[index + 1], /^[\s.,;:)]/);
  return (kind === 'markup' || kind === 'code') && !isInSentence;
}

function childrenOf(block: RichBlock): readonly RichBlock[] {
  switch (block.kind) {
    case 'markup':
      return block.embedded;
    case 'table':
      return [...(block.head ?? []), ...block.rows.flat()];
    case 'group':
      return block.entries.map((entry) => entry.block);
    default:
      return [];
  }
}

export const figuresIn = (block: RichBlock): FigureBlock[] =>
  block.kind === 'figure' ? [block] : childrenOf(block).flatMap(figuresIn);

export function isNumericColumn({ rows }: TableBlock, column: number): boolean {
  const isBlank = (cell: RichBlock | undefined) =>
    !cell || cell.kind === 'hidden' || (cell.kind === 'pprint' && cell.text === 'nil');
  const cells = rows.map((row) => row[column]).filter((cell) => !isBlank(cell));
  return cells.length > 0 && cells.every((cell) => cell?.kind === 'number');
}

/** How many columns it holds, which may be fewer than the table has. */
export const heldColumns = ({ head, rows }: TableBlock): number =>
  Math.max(head?.length ?? 0, ...rows.map((row) => row.length));
