import type { LiveNotebook } from '../../results/live-notebook.ts';
import { type Layer, styleRange } from '../paint/marks.ts';
import { recordedCells } from './recorded-cells.ts';

/** Above tree-sitter and LSP highlights, and below prose. */
const PRIORITY = 145;

/** Dims the branches that the call on show did not take. */
export const unrunLayer = (book: LiveNotebook): Layer => ({
  lasting: false,
  marks: (rows) =>
    recordedCells(book, rows)
      .filter(({ isEdited }) => !isEdited)
      .flatMap((recorded) =>
        recorded.call.unrun.map(({ start, end }) => ({
          start: recorded.positionOf(start),
          end: recorded.positionOf(end),
        })),
      )
      .flatMap((range) => styleRange(book.notebook.lines, range, rows, 'Stale', PRIORITY)),
});
