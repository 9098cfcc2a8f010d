import type { Cell } from './cell.ts';
import type { Change } from './notebook.ts';

export const spaceless = (text: string): string => text.replace(/[\s,]+/g, '');

/**
 * Neovim reports `J`, `:move` and filters as two changes: it writes the new lines, and then deletes
 * the old. If these changes are such a pair, gives the cells that start in the new lines.
 */
export function copiesOf(write: Change, deletion: Change): Cell[] {
  if (deletion.newLines.length > 0) return [];
  const joins = () =>
    spaceless(write.newLines.join('')) === spaceless([...write.oldLines, ...deletion.oldLines].join(''));
  if (write.oldLines.length > 0 && !joins()) return [];
  const from = write.row - (deletion.row < write.row ? deletion.oldLines.length : 0);
  const removed = new Set(deletion.removed);
  return [...write.added.filter((block) => !removed.has(block)), ...deletion.added]
    .sort((a, b) => a.row - b.row)
    .flatMap(({ contents }) => contents.cells)
    .filter(({ range: { start } }) => from <= start.row && start.row < from + write.newLines.length);
}
