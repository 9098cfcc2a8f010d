/** What Pandoc, Quarto and GitHub add to Markdown, as nodes of its tree. `prose/markdown.ts` reads them. */
import type { Literal, Node, Parent, PhrasingContent, RootContent } from 'mdast';
import type { Style } from '../present/style.ts';

/** Those of `{#id .class width=50%}`, or of an HTML tag. */
export interface Attributes {
  readonly id?: string | undefined;
  readonly classes: readonly string[];
  readonly values: Readonly<Record<string, string>>;
}

/** Its `value` is as it was written, with the dollars. With an empty `tex`, it is shown as that source. */
export interface Formula extends Literal {
  type: 'formula';
  tex: string;
  display: boolean;
}

export const isUnclosed = (written: string): boolean => written.startsWith('$$') && !written.endsWith('$$');

/** Inline HTML such as `<sub>`, or `[text]{.class}`. */
export interface Tagged extends Parent {
  type: 'tagged';
  tag: string;
  children: PhrasingContent[];
}

/** `^[A footnote in place.]` */
export interface InlineNote extends Parent {
  type: 'inlineNote';
  children: PhrasingContent[];
}

/**
 * Where a division opens or closes: `::: {.callout-note}`, `<details>`. Code may stand between the two, so
 * they are in different cells, and only `nest` puts what is between them into a `Division`.
 */
export interface Fence extends Node {
  type: 'fence';
  /** `:::`, or the tag's name. */
  tag: string;
  opens: boolean;
  written: string;
}

export interface Division extends Parent {
  type: 'division';
  tag: string;
  /** Whether it was opened in an earlier cell. */
  isContinued?: boolean;
  children: RootContent[];
}

declare module 'mdast' {
  interface PhrasingContentMap {
    formula: Formula;
    tagged: Tagged;
    inlineNote: InlineNote;
  }
  interface BlockContentMap {
    fence: Fence;
    division: Division;
  }
  interface RootContentMap {
    formula: Formula;
    tagged: Tagged;
    inlineNote: InlineNote;
    fence: Fence;
    division: Division;
  }
  interface Data {
    attributes?: Attributes | undefined;
  }
}

/** The inline HTML that is drawn, with the style of each tag. */
export const TAG_STYLES: Readonly<Record<string, Style | undefined>> = {
  a: 'Link',
  b: 'Strong',
  strong: 'Strong',
  summary: 'Strong',
  i: 'Emphasis',
  em: 'Emphasis',
  cite: 'Emphasis',
  var: 'Emphasis',
  s: 'Strike',
  del: 'Strike',
  u: 'Underline',
  ins: 'Underline',
  mark: 'Mark',
  code: 'Code',
  kbd: 'Code',
  samp: 'Code',
  small: 'Note',
  figcaption: 'Note',
  sub: undefined,
  sup: undefined,
  span: undefined,
  abbr: undefined,
};

const CALLOUTS = {
  note: { label: 'Note', style: 'CalloutNote' },
  tip: { label: 'Tip', style: 'CalloutTip' },
  important: { label: 'Important', style: 'CalloutCaution' },
  warning: { label: 'Warning', style: 'CalloutWarning' },
  caution: { label: 'Caution', style: 'CalloutCaution' },
} as const;

export interface Callout {
  readonly name: string;
  /** `Note`, or `Note: its own title`. */
  readonly label: string;
  readonly title: string | undefined;
  readonly style: Style;
}

/** Quarto marks a callout by a class. GitHub's `> [!NOTE]` is given the same one when it is read. */
export function calloutOf({ data }: Pick<Node, 'data'>): Callout | undefined {
  const { classes = [], values } = data?.attributes ?? {};
  if (!classes.some((name) => name.startsWith('callout-'))) return undefined;
  const found = Object.entries(CALLOUTS).find(([name]) => classes.includes(`callout-${name}`));
  if (!found) return undefined;
  const [name, { label, style }] = found;
  return { name, style, title: values?.title, label: values?.title ? `${label}: ${values.title}` : label };
}

/** The divisions that are open after a fence. Nothing if it closes none, and so is only text. */
export function afterFence(open: readonly Fence[], fence: Fence): readonly Fence[] | undefined {
  if (fence.opens) return [...open, fence];
  const closed = open.findLastIndex(({ tag }) => tag === fence.tag);
  return closed < 0 ? undefined : open.slice(0, closed);
}

/** Deeper divisions are not nested, so that a file of nothing but fences cannot overflow the stack. */
const MAX_DEPTH = 20;

/** Puts what stands between fences into divisions. `before` are those that earlier cells left open. */
export function nest(
  nodes: readonly RootContent[],
  before: readonly Fence[] = [],
): { nodes: RootContent[]; open: readonly Fence[] } {
  const top: RootContent[] = [];
  const path = [top];
  const enter = ({ tag, data }: Fence, isContinued: boolean) => {
    const parent = path.at(-1) ?? top;
    const division: Division = { type: 'division', tag, isContinued, children: [], ...(data && { data }) };
    if (path.length <= MAX_DEPTH) parent.push(division);
    path.push(path.length <= MAX_DEPTH ? division.children : parent);
  };
  for (const fence of before) enter(fence, true);

  let open = before;
  for (const node of nodes) {
    const after = node.type === 'fence' && afterFence(open, node);
    if (node.type !== 'fence') path.at(-1)?.push(node);
    else if (!after)
      path.at(-1)?.push({ type: 'paragraph', children: [{ type: 'text', value: node.written }] });
    else if (node.opens) enter(node, false);
    else path.length = after.length + 1;
    open = after || open;
  }
  return { nodes: top, open };
}
