import { basename } from 'node:path';
import type { Cell } from '../cells/cell.ts';
import type { Notebook } from '../cells/notebook.ts';
import type { Frame, ReplError } from '../repl/evaluation.ts';
import type { TestFailure } from '../repl/runtime/test-report.ts';
import { isInternal } from '../repl/runtime/throwable.ts';
import { canonical, descendants, head } from '../syntax/form.ts';
import type { Ledger, Run } from './ledger.ts';
import type { Result } from './result.ts';

/** What it takes to place a line of a trace in a notebook as it is now. */
export interface PlaceFinder {
  readonly file: string | undefined;
  readonly notebook: Notebook;
  readonly ledger: Ledger;
  namespaceAt(row: number): string;
}

/** The row today of a line that a run had, if it had it. Its cell may have moved since. */
function rowIn(run: Run | undefined, line: number): number | undefined {
  const cell = run?.execution.anchor.cell;
  if (!run || !cell) return undefined;
  const offset = line - run.execution.line;
  if (offset < 0 || offset >= run.execution.code.split('\n').length) return undefined;
  return Math.min(cell.home.position(cell.codeStart).row + offset, cell.range.end.row);
}

/** The row of a notebook that a frame points at, if it points there. */
export function frameRow(
  book: PlaceFinder,
  result: Result | undefined,
  { name, ns, file, line }: Frame,
): number | undefined {
  const isHere =
    file !== undefined && book.file !== undefined && (file === book.file || file === basename(book.file));
  if (line === undefined || (file !== undefined && !isHere)) return undefined;
  const [, variable] = name.split('/');
  const definers = book.ledger.definers(`${ns}/${variable}`);
  const own =
    result?.run && book.ledger.runOf(result.run.execution.anchor) === result.run ? result.run : undefined;
  for (const run of [...definers, (ns ?? own?.execution.ns) === own?.execution.ns ? own : undefined]) {
    const row = rowIn(run, line);
    if (row !== undefined) return row;
  }
  const isLoadedHere =
    isHere && line <= book.notebook.lines.length && (ns === undefined || ns === book.namespaceAt(line - 1));
  return isLoadedHere ? line - 1 : undefined;
}

/** The frames that may be the user's, innermost first, after the place where the compiler stopped. */
function suspects({ place, frames = [] }: ReplError): Frame[] {
  return [
    ...(place ? [{ name: '', ...place }] : []),
    ...frames.filter((frame) => frame.line && !isInternal(frame)),
  ];
}

/** The row of this notebook that is nearest to where an error happened. */
export function errorRow(book: PlaceFinder, result: Result): number | undefined {
  if (result.outcome.state !== 'failed') return undefined;
  for (const frame of suspects(result.outcome.error)) {
    const row = frameRow(book, result, frame);
    if (row !== undefined) return row;
  }
  return undefined;
}

/** `line 3 in my.app/f`, or `core.clj:12`. */
export function describePlace(book: PlaceFinder, result: Result): string | undefined {
  const frame = result.outcome.state === 'failed' ? suspects(result.outcome.error)[0] : undefined;
  if (!frame) return undefined;
  const row = frameRow(book, result, frame);
  const inside =
    frame.name === '' || (/\/(eval|fn)$/.test(frame.name) && frame.name.split('/').length === 2)
      ? ''
      : frame.name;
  const where = row === undefined ? frame.file && `${basename(frame.file)}:${frame.line}` : `line ${row + 1}`;
  return [where, inside].filter(Boolean).join(' in ') || undefined;
}

/** The row of the `is` that failed: the one that says what was expected, nearest to the server's line. */
export function failureRow(cell: Cell, result: Result, failure: TestFailure): number {
  const told = rowIn(result.run, failure.line ?? 0);
  const form = cell.read();
  const asserts = (form ? descendants(form) : []).filter((part) => /(^|\/)is$/.test(head(part) ?? ''));
  const rows = (parts: typeof asserts) =>
    parts.map(({ start }) => cell.home.position(cell.codeStart + start).row);
  const same = rows(asserts.filter(({ children: [, test] }) => test && canonical(test) === failure.expected));
  return same.findLast((row) => told !== undefined && row <= told) ?? same[0] ?? told ?? cell.range.start.row;
}
