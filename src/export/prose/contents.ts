/** The anchors of a notebook's headings, and its table of contents. */
import type { Heading, List, ListItem, PhrasingContent, RootContent } from 'mdast';
import { everyNode, slug, textIn } from '../../prose/nodes.ts';
import { afterFence, calloutOf, type Fence } from '../../rich/markdown-nodes.ts';

export interface ListedHeading {
  readonly heading: Heading;
  readonly id: string;
}

const MAX_DEPTH = 3;
/** A notebook with fewer headings or lines is seen at a glance. */
const MIN_HEADINGS = 3;
const MIN_LINES = 60;

/** Gives each heading an id: its own, or the one that GitHub makes. Returns those to list, which may be none. */
export function sectionsOf(nodes: readonly RootContent[], lineCount: number): ListedHeading[] {
  const taken = new Set<string>();
  const listed: ListedHeading[] = [];
  let open: readonly Fence[] = [];
  for (const node of everyNode(nodes)) {
    if (node.type === 'fence') open = afterFence(open, node) ?? open;
    if (node.type !== 'heading') continue;
    const { id: own, classes = [] } = node.data?.attributes ?? {};
    const stem = own ?? (slug(textIn(node)) || 'section');
    let id = stem;
    for (let copy = 1; taken.has(id); copy++) id = `${stem}-${copy}`;
    taken.add(id);
    node.data = { ...node.data, hProperties: { id } };
    if (node.depth <= MAX_DEPTH && !classes.includes('unlisted') && !open.some(calloutOf))
      listed.push({ heading: node, id });
  }
  return listed.length >= MIN_HEADINGS && lineCount >= MIN_LINES ? listed : [];
}

/** A heading's words and formulas, without its links and notes. */
export const labelOf = ({ heading }: ListedHeading): PhrasingContent[] =>
  everyNode(heading.children).flatMap((node): PhrasingContent[] => {
    if (node.type === 'formula' || node.type === 'inlineCode' || node.type === 'text') return [node];
    return node.type === 'html' ? [{ type: 'text', value: node.value }] : [];
  });

export function contentsList(
  sections: readonly ListedHeading[],
  anchorOf: (section: ListedHeading) => string,
): List {
  const list = (): List => ({ type: 'list', spread: false, children: [] });
  const top = list();
  const path: { depth: number; item: ListItem }[] = [];
  for (const section of sections) {
    const { depth } = section.heading;
    while ((path.at(-1)?.depth ?? 0) >= depth) path.pop();
    const parent = path.at(-1)?.item;
    if (parent?.children.length === 1) parent.children.push(list());

    const link = { type: 'link' as const, url: `#${anchorOf(section)}`, children: labelOf(section) };
    const item: ListItem = {
      type: 'listItem',
      spread: false,
      children: [{ type: 'paragraph', children: [link] }],
    };
    ((parent?.children[1] as List | undefined) ?? top).children.push(item);
    path.push({ depth, item });
  }
  return top;
}
