/** Lays a block out as styled lines, with a place kept for each figure. */

import { cut, ELLIPSIS, fits, harmless, type Line, plainText, wrap } from '../present/line.ts';
import { abridge, flat, layOut } from '../present/values/layout.ts';
import { shownShapeOf } from '../present/values/shape.ts';
import { firstLines, hiddenCount } from '../present/values/value.ts';
import { count } from '../problem.ts';
import type { Printed } from '../repl/values/rich-value.ts';
import {
  figuresIn,
  type Group,
  heldColumns,
  isNumericColumn,
  type Markup,
  noticeText,
  type RichBlock,
  type TableBlock,
} from './block.ts';
import { columnsFor } from './charts/length.ts';
import { describeFigure } from './charts/picture.ts';
import { gridLines } from './grid.ts';
import { MarkupDrawing } from './markup-rows.ts';
import { isLine, type Row, withMargin } from './row.ts';
import { codeLines, splitLines } from './text.ts';

/** More than any line or cell can show, so that no more of a huge text is looked at. */
const MAX_LINE = 2000;
const MAX_TEXT = 200_000;
/** The most lines of a document, and the widest value that stays inside one of its sentences. */
export const MAX_DOCUMENT = 2000;
const MAX_INLINE = 40;
const MAX_NOTES = 4;

const note = (text: string): Line => [[harmless(text), 'Note']];

/** `150 rows × 5 columns`. */
function tableSize({ rowCount, more, columnCount }: TableBlock): string {
  return `${more ? 'at least ' : ''}${count(rowCount, 'row')} × ${count(columnCount, 'column')}`;
}

/** `... 12 more rows, 2 more columns`, or nothing if all is shown. */
export function tableRest(table: TableBlock, rows: number, columns: number): string | undefined {
  const hiddenRows = hiddenCount(table.rowCount - rows, 'row', false);
  const parts = [
    hiddenRows && table.more ? `at least ${hiddenRows}` : hiddenRows,
    hiddenCount(table.columnCount - columns, 'column', false),
  ].filter(Boolean);
  return parts.length > 0 ? `${ELLIPSIS} ${parts.join(', ')}` : undefined;
}

/** What it is, in a few words. */
export function nameOf(block: RichBlock): string {
  switch (block.kind) {
    case 'figure':
      return describeFigure(block.figure);
    case 'table':
      return block.name ? `${block.name}, ${tableSize(block)}` : tableSize(block);
    case 'markup':
      return block.name ?? (block.html ? 'HTML' : 'Markdown');
    case 'group':
    case 'notice':
      return block.name;
    case 'pprint':
      return 'data';
    default:
      return block.kind;
  }
}

function drawingOf(markup: Markup, most: number): MarkupDrawing {
  const embedding = {
    inline: (block: RichBlock) => wholeLine(block, MAX_INLINE),
    rows: (block: RichBlock, width: number) => rowsOf(block, width, most),
  };
  return new MarkupDrawing(markup, embedding, MAX_DOCUMENT);
}

/** All of a block on one line, if it is of a sort that has one line and that fits. */
export function wholeLine(block: RichBlock, room: number): Line | undefined {
  if (block.caption) return undefined;
  if (block.kind === 'hidden') return [];
  if (block.kind === 'pprint') {
    const shape = block.text.length <= MAX_LINE && !block.cut ? shownShapeOf(block) : undefined;
    if (shape?.kind !== 'raw') return shape && flat(shape.form, room);
  }
  const isShort =
    'text' in block ? block.text.length <= MAX_LINE : block.kind === 'markup' && block.nodes.length < 2;
  const [only = [], ...others] = isShort ? rowsOf(block, room, 2) : [];
  return isShort && others.length === 0 && isLine(only) && fits(only, room) ? only : undefined;
}

/** A block on one line of at most `room`, abridged or only named if need be. */
export function lineOf(block: RichBlock, room: number): Line {
  switch (block.kind) {
    case 'hidden':
      return [];
    case 'pprint': {
      const shape = shownShapeOf(block, MAX_LINE);
      if (shape.kind !== 'raw') return abridge(shape.form, room);
      return lineOf({ kind: 'text', text: block.text }, room);
    }
    case 'number':
    case 'text':
    case 'code': {
      const style = block.kind === 'number' ? 'Number' : 'Value';
      return cut([[harmless(block.text.slice(0, MAX_LINE).replace(/\r?\n/g, ' ')), style]], room);
    }
    case 'markup':
      return cut(
        drawingOf(block, 2).line((inner) => note(nameOf(inner))),
        room,
      );
    case 'notice':
      return cut(note(noticeText(block)), room);
    default:
      return cut(note(nameOf(block)), room);
  }
}

function wrapped(lines: readonly Line[], width: number, most: number, partial: boolean): Line[] {
  const all = lines.flatMap((line) => wrap(line, width, MAX_DOCUMENT));
  return firstLines(all, most, partial);
}

export function printedLines(printed: Printed, width: number, most: number): Line[] {
  const shape = shownShapeOf(printed);
  const lines = shape.kind === 'raw' ? splitLines([[printed.text, 'Value']]) : layOut(shape.form, width);
  return wrapped(lines, width, most, shape.partial);
}

function tableRows(table: TableBlock, width: number, most: number): Row[] {
  const room = most - (table.head ? 2 : 0);
  const shown = table.rows.slice(0, Math.max(1, table.rowCount <= room ? room : room - 1));
  const cells = (row: readonly RichBlock[]) => row.map((cell) => (space: number) => lineOf(cell, space));
  const align = Array.from({ length: heldColumns(table) }, (_, column) =>
    isNumericColumn(table, column) ? ('right' as const) : ('left' as const),
  );
  const { lines, columns } = gridLines(
    { head: table.head && cells(table.head), rows: shown.map(cells), align },
    width,
  );
  const rest = tableRest(table, shown.length, columns);

  // A cell has one line, so the figures and tables in it come under the table.
  const large = shown.flatMap((row, index) =>
    row.flatMap((cell, column) => {
      const header = table.head?.[column];
      const place = `row ${index + 1}, ${header ? plainText(lineOf(header, MAX_INLINE)) : `column ${column + 1}`}`;
      const blocks = cell.kind === 'table' ? [cell] : figuresIn(cell);
      return blocks.flatMap((block) => [[], note(place), ...rowsOf(block, width, most)]);
    }),
  );
  return [...lines, ...(rest ? [note(rest)] : []), ...large];
}

function groupRows({ entries, more }: Group, width: number, most: number): Row[] {
  const runs = entries.map(({ key, block }): Row[] => {
    const sized = (room: number): Row[] => [
      ...(block.kind === 'table' && (block.name || block.rowCount === 0) ? [note(nameOf(block))] : []),
      ...rowsOf(block, room, most),
    ];
    if (key === undefined) return sized(width);
    const label = lineOf({ kind: 'pprint', text: key, cut: false }, width);
    const beside = wholeLine(block, width - plainText(label).length - 1);
    return beside ? [[...label, [' '], ...beside]] : [label, ...withMargin(sized(width - 2), [['  ']])];
  });

  const isTall = (run: readonly Row[] | undefined) =>
    run !== undefined && (run.length > 1 || !run.every(isLine));
  const rows = runs
    .filter((run) => run.length > 0)
    .flatMap((run, index, all) =>
      index > 0 && (isTall(run) || isTall(all[index - 1])) ? [[], ...run] : run,
    );
  return more ? [...rows, note(`${ELLIPSIS} more`)] : rows;
}

function contentRows(block: RichBlock, width: number, most: number): Row[] {
  switch (block.kind) {
    case 'hidden':
      return [];
    case 'pprint':
      return printedLines(block, width, most);
    case 'number':
    case 'text':
    case 'code': {
      const text = block.text.slice(0, MAX_TEXT);
      const lines = codeLines(text, block.kind === 'code' ? block.language : 'text');
      return wrapped(lines, width, most, text.length < block.text.length);
    }
    case 'markup':
      return drawingOf(block, most).rows(width);
    case 'table':
      return tableRows(block, width, most);
    case 'group':
      return groupRows(block, width, most);
    case 'notice':
      return [
        ...wrap(note(noticeText(block)), width, most),
        ...rowsOf(block.data, width, Math.max(2, most >> 2)),
      ];
    case 'figure': {
      let data: Line[] | undefined;
      const dataLines = () =>
        block.data ? rowsOf(block.data, width, Math.max(2, most >> 1)).filter(isLine) : [];
      const notes = block.omissions ? wrap(note(block.omissions), width, MAX_NOTES) : [];
      return [
        {
          figure: block.figure,
          margin: [],
          width: columnsFor(block.width, width),
          notes,
          data: () => (data ??= dataLines()),
        },
      ];
    }
  }
}

/** `most` bounds the lines of each table, text and piece of data in it. Some rows may be wider than `width`. */
export function rowsOf(block: RichBlock, width: number, most: number): Row[] {
  const room = Math.max(4, width);
  const rows = contentRows(block, room, most);
  return block.caption ? [...rows, ...wrap(note(block.caption), room, most)] : rows;
}
