import { errorTitle } from '../../present/error.ts';
import { failureText } from '../../present/tests/failures.ts';
import type { LiveNotebook } from '../../results/live-notebook.ts';
import { errorRow, frameRow } from '../../results/trace-places.ts';
import { toBytes } from '../../syntax/position.ts';
import { placeFailures } from '../../testing/failure-places.ts';

const ERROR = 1;
const WARN = 2;
const MAX_MESSAGE = 2000;

/** The errors, warnings and failed tests whose results still hold, as `vim.diagnostic` takes them. */
export function diagnosticsOf(book: LiveNotebook): object[] {
  const { lines } = book.notebook;
  const at = (row: number, message: string, severity = ERROR) => ({
    lnum: row,
    col: Math.max(0, (lines[row] ?? '').search(/\S/)),
    end_col: toBytes(lines, { row, col: lines[row]?.length ?? 0 })[1],
    severity,
    source: 'clj-notebook',
    message: message.slice(0, MAX_MESSAGE).replaceAll('\0', '^@'),
  });
  const diagnostics: object[] = [];
  for (const [anchor, result] of book.results.notable()) {
    if (!result.run) continue;
    const { cell } = anchor;
    if (!cell || book.isStale(anchor)) continue;
    if (result.outcome.state === 'failed')
      diagnostics.push(at(errorRow(book, result) ?? cell.range.start.row, errorTitle(result.outcome.error)));
    for (const { message, place } of result.warnings)
      diagnostics.push(
        at(frameRow(book, result, { name: '', ...place }) ?? cell.range.start.row, message, WARN),
      );
    for (const { failure, range, inSource } of placeFailures(cell, result))
      diagnostics.push(at(range.start.row, failureText(failure, inSource)));
  }
  return diagnostics;
}
