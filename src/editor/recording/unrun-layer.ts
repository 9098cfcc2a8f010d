import type { LiveNotebook } from '../../results/live-notebook.ts';
import { toBytes } from '../../syntax/position.ts';
import { groupOf, type Layer, type Mark } from '../paint/marks.ts';
import { recordedCells } from './recorded-cells.ts';

/** Above tree-sitter and LSP highlights, and below prose. */
const PRIORITY = 145;

/** Dims the branches that the call on show did not take. */
export const unrunLayer = (book: LiveNotebook): Layer => ({
  lasting: false,
  marks(rows) {
    const marks: Mark[] = [];
    const { lines } = book.notebook;
    for (const recorded of recordedCells(book, rows).filter(({ isEdited }) => !isEdited)) {
      for (const branch of recorded.call.unrun) {
        const [start, end] = [recorded.positionOf(branch.start), recorded.positionOf(branch.end)];
        for (let row = Math.max(rows.from, start.row); row < rows.to && row <= end.row; row++) {
          const [, from] = toBytes(lines, row === start.row ? start : { row, col: 0 });
          const [, to] = toBytes(lines, row === end.row ? end : { row, col: lines[row]?.length ?? 0 });
          marks.push([row, from, { end_col: to, hl_group: groupOf('Stale'), priority: PRIORITY }]);
        }
      }
    }
    return marks;
  },
});
