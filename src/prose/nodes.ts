/** Walking and measuring a Markdown tree. */
import type { Nodes, RootContent } from 'mdast';

export const startOf = (node: Nodes): number => node.position?.start.offset ?? 0;
export const endOf = (node: Nodes): number => node.position?.end.offset ?? 0;

export const spanning = (start: number, end: number) => ({
  position: { start: { line: 1, column: 1, offset: start }, end: { line: 1, column: 1, offset: end } },
});

/** A node and all that is in it, in reading order. */
export function everyNode(nodes: readonly Nodes[], found: Nodes[] = []): Nodes[] {
  for (const node of nodes) {
    found.push(node);
    if ('children' in node) everyNode(node.children, found);
  }
  return found;
}

export const textIn = (node: Nodes): string =>
  everyNode([node])
    .map((part) => ('value' in part ? part.value : 'alt' in part ? part.alt : ''))
    .join('');

export const plain = (value: string): RootContent => ({
  type: 'paragraph',
  children: [{ type: 'text', value }],
  ...spanning(0, value.length),
});

/** The anchor of a heading, as GitHub makes it. */
export const slug = (title: string): string =>
  title
    .toLowerCase()
    .replace(/[^\p{L}\p{N}\s_-]/gu, '')
    .trim()
    .replace(/\s/g, '-');
