import type { Cell } from './cell.ts';
import type { Change } from './notebook.ts';

const spaceless = (text: string): string => text.replace(/[\s,]+/g, '');

function isJoin(write: Change, removal: Change): boolean {
  const parts = removal.row < write.row ? [removal, write] : [write, removal];
  return spaceless(write.newLines.join('')) === spaceless(parts.flatMap(({ oldLines }) => oldLines).join(''));
}

/**
 * Neovim reports `J`, `:move`, filters and their undoing as two changes: it writes the new lines, and
 * then removes the old text. If these changes are such a pair, gives the cells that start in the new lines.
 */
export function copiesOf(write: Change, removal: Change): Cell[] {
  if (write.oldLines.length > 0 && !isJoin(write, removal)) return [];
  const from = write.row + (removal.row < write.row ? removal.newLines.length - removal.oldLines.length : 0);
  const removed = new Set(removal.removed);
  return [...write.added.filter((block) => !removed.has(block)), ...removal.added]
    .sort((a, b) => a.row - b.row)
    .flatMap(({ contents }) => contents.cells)
    .filter(({ range: { start } }) => from <= start.row && start.row < from + write.newLines.length);
}
