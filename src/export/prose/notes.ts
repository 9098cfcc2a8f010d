/** Numbers the footnotes of a whole notebook, in the order in which they are first cited. */
import type { FootnoteDefinition, Nodes, Parent, RootContent } from 'mdast';
import { everyNode } from '../../prose/nodes.ts';

declare module 'mdast' {
  interface Data {
    /** Of a footnote and its references. One that has none, as nothing cites it, is written where it stands. */
    noteNumber?: number;
  }
}

function number(node: Nodes, noteNumber: number): void {
  Object.assign(node, { identifier: String(noteNumber), label: String(noteNumber), data: { noteNumber } });
}

/** Changes the cells' nodes. A note in place becomes a reference, and a definition at the end of its cell. */
export function numberNotes(cells: readonly RootContent[][]): void {
  const definitions = everyNode(cells.flat()).filter((node) => node.type === 'footnoteDefinition');
  const byLabel = new Map(definitions.toReversed().map((node) => [node.identifier, node]));
  let count = 0;

  for (const cell of cells) {
    for (const node of everyNode(cell)) {
      if (node.type === 'inlineNote') {
        const { children } = node;
        const note: FootnoteDefinition = {
          type: 'footnoteDefinition',
          identifier: '',
          children: [{ type: 'paragraph', children }],
        };
        delete (node as Partial<Parent>).children;
        number(Object.assign(node as Nodes, { type: 'footnoteReference' }), ++count);
        number(note, count);
        cell.push(note);
      } else if (node.type === 'footnoteReference') {
        const note = byLabel.get(node.identifier);
        if (note && !note.data?.noteNumber) number(note, ++count);
        if (note?.data?.noteNumber) number(node, note.data.noteNumber);
      }
    }
  }
}
