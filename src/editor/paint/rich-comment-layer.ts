import type { Notebook } from '../../cells/notebook.ts';
import { toBytes } from '../../syntax/position.ts';
import { groupOf, type Layer, type Mark } from './marks.ts';

/** Above tree-sitter and LSP highlights, and below prose. */
const PRIORITY = 140;

/** Italics for rich comments. The group has no colour, so the syntax colours show through. */
export const richCommentLayer = (notebook: Notebook): Layer => ({
  lasting: false,
  marks(rows) {
    const marks: Mark[] = [];
    const { lines } = notebook;
    for (const block of notebook.blocksIn(rows).filter(({ text }) => text.includes('comment'))) {
      for (const comment of [...block.contents.comments, ...block.contents.nestedComments]) {
        const [start, end] = [block.position(comment.start), block.position(comment.end)];
        for (let row = Math.max(rows.from, start.row); row < rows.to && row <= end.row; row++) {
          const [, from] = toBytes(lines, row === start.row ? start : { row, col: 0 });
          const [, to] = toBytes(lines, row === end.row ? end : { row, col: lines[row]?.length ?? 0 });
          marks.push([row, from, { end_col: to, hl_group: groupOf('RichComment'), priority: PRIORITY }]);
        }
      }
    }
    return marks;
  },
});
