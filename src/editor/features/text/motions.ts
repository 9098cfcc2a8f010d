import { select, step } from '../../../cells/motion.ts';
import { toByteRange, toBytes } from '../../../syntax/position.ts';
import type { Context, Feature } from '../../command.ts';

export const motions: Feature = {
  queries: {
    cells: ({ buffer: { book } }: Context) => book.notebook.describe(book.defaultNamespace),

    step({ buffer, cursor, count, pending }: Context & { count: number; pending: boolean }) {
      const { notebook } = buffer.book;
      const { lines } = notebook;
      const cell = step(notebook, cursor, count);
      const fallsShort =
        pending && count > 0 && (!cell || (count > 1 && cell === step(notebook, cursor, count - 1)));
      if (fallsShort)
        return {
          at: toBytes(lines, { row: lines.length - 1, col: (lines.at(-1)?.length || 1) - 1 }),
          to_end: true,
        };
      return cell && { at: toBytes(lines, cell.range.start) };
    },

    select({ buffer, cursor, around, count }: Context & { around: boolean; count: number }) {
      const found = select(buffer.book.notebook, cursor, around, count);
      return (
        found && { range: toByteRange(buffer.book.notebook.lines, found.range), linewise: found.linewise }
      );
    },
  },
};
