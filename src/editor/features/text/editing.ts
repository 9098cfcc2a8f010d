import { addCell, addRichComment } from '../../../editing/add-cell.ts';
import { format } from '../../../editing/format.ts';
import { deleteCell, moveCell } from '../../../editing/move-cell.ts';
import { recordResult } from '../../../editing/record-result.ts';
import { linesAfter, type Rewrite } from '../../../editing/rewrite.ts';
import { toByteRange, toBytes } from '../../../syntax/position.ts';
import { type Call, type Command, choose, type Effect, type Feature } from '../../command.ts';
import { yankResult } from '../exploring/inspect.ts';
import { showOutline } from './reading.ts';

export function effectOf({ buffer }: Call, rewrite: Rewrite): Effect {
  const { notebook } = buffer.book;
  const { edit, cursor, insert = false } = rewrite;
  return {
    ...(edit && {
      edit: {
        range: toByteRange(notebook.lines, edit.range),
        lines: edit.text.split('\n'),
        was: notebook.lines.slice(edit.range.start.row, edit.range.end.row + 1),
      },
    }),
    cursor: toBytes(linesAfter(notebook, rewrite), cursor),
    insert,
  };
}

const ACTIONS: Record<string, Command['run']> = {
  new: (call) => effectOf(call, addCell(call.buffer.book.notebook, call.cursor, '')),
  prose: (call) => effectOf(call, addCell(call.buffer.book.notebook, call.cursor, ';; ')),
  delete(call) {
    const deletion = deleteCell(call.buffer.book.notebook, call.cursor);
    return {
      ...effectOf(call, deletion),
      yank: { lines: deletion.taken.split('\n'), linewise: deletion.linewise },
    };
  },
  up: (call) => effectOf(call, moveCell(call.buffer.book.notebook, call.cursor, -1)),
  down: (call) => effectOf(call, moveCell(call.buffer.book.notebook, call.cursor, 1)),
  result: (call) => effectOf(call, recordResult(call.buffer.book, call.cursor)),
  yank: yankResult,
  outline: showOutline,
};

function formatForm(call: Call): Effect {
  const { notebook } = call.buffer.book;
  const formatting = format(notebook, call.cursor, call.editor.config.rich_comment_rules);
  const { cursor, indent: rows } = formatting;
  const line = linesAfter(notebook, formatting)[cursor.row] ?? '';
  const isIndented = rows.some(({ from, to }) => from <= cursor.row && cursor.row < to);
  // The indenter changes only the start of a line, so the cursor keeps its distance from the end.
  const rest =
    isIndented && line.slice(0, cursor.col).trim() === '' ? line.trimStart() : line.slice(cursor.col);
  const blank = isIndented && line.trim() === '' ? { blank: cursor.row } : {};
  return { ...effectOf(call, formatting), indent: { rows, ...blank, from_end: Buffer.byteLength(rest) } };
}

export const editing: Feature = {
  commands: {
    CljCell: {
      run: (call) => choose(ACTIONS, call.args, 'action')(call),
      complete: () => Object.keys(ACTIONS),
    },
    CljComment: { run: (call) => effectOf(call, addRichComment(call.buffer.book.notebook, call.cursor)) },
    CljFormat: { run: formatForm },
  },
};
