import type { Notebook } from '../../cells/notebook.ts';
import { type Layer, styleRange } from './marks.ts';

/** Above tree-sitter and LSP highlights, and below prose. */
const PRIORITY = 140;

/** Italics for rich comments. The group has no colour, so the syntax colours show through. */
export const richCommentLayer = (notebook: Notebook): Layer => ({
  lasting: false,
  marks(rows) {
    const blocks = notebook.blocksIn(rows).filter(({ text }) => text.includes('comment'));
    return blocks.flatMap((block) =>
      [...block.contents.comments, ...block.contents.nestedComments].flatMap(({ start, end }) => {
        const range = { start: block.position(start), end: block.position(end) };
        return styleRange(notebook.lines, range, rows, 'RichComment', PRIORITY);
      }),
    );
  },
});
