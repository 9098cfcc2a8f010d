import { shortName } from '../analysis/scope.ts';
import type { Anchor } from '../cells/anchors.ts';
import type { Cell } from '../cells/cell.ts';
import { errorTitle } from '../present/error.ts';
import { cut, harmless, type Line, plainText } from '../present/line.ts';
import { display } from '../present/result.ts';
import { failureLines, failureTitle } from '../present/tests/failures.ts';
import { count } from '../problem.ts';
import type { LiveNotebook } from '../results/live-notebook.ts';
import { mismatch } from '../results/recorded-value.ts';
import type { Result } from '../results/result.ts';
import { errorRow } from '../results/trace-places.ts';
import type { TestRecord } from '../running/observer.ts';
import type { Task } from '../running/task.ts';
import { placeFailures } from '../testing/failure-places.ts';

const LINES = 40;
const CLEAR_LINE = '\r\x1b[K';

interface ReportedCell {
  readonly failed: boolean;
  /** Whether its recorded value held, if that was checked. */
  readonly check: boolean | undefined;
  /** A line for each, that starts with its place. */
  readonly failures: readonly string[];
}

/** What went wrong in a cell, each with its row. */
function troublesOf(book: LiveNotebook, cell: Cell, result: Result): [row: number, text: string][] {
  const { outcome } = result;
  if (outcome.state === 'failed')
    return [[errorRow(book, result) ?? cell.rows.from, errorTitle(outcome.error)]];
  if (outcome.state !== 'done') return [[cell.rows.from, outcome.state]];
  return placeFailures(cell, result).map(({ failure, range }) => [range.start.row, failureTitle(failure)]);
}

/** Prints results on standard output, and notes and progress on standard error. */
export class Report {
  /** A cell that is reported again, as a test can be, counts once. */
  private readonly cells = new Map<Anchor, ReportedCell>();
  private readonly width = process.stdout.columns || 160;
  private leftOut = 0;

  get failed(): boolean {
    return [...this.cells.values()].some(({ failed, check }) => failed || check === false);
  }

  /** One line that the next replaces, on a terminal only. */
  progress(text = ''): void {
    if (process.stderr.isTTY)
      process.stderr.write(
        CLEAR_LINE + plainText(cut([[harmless(text)]], (process.stderr.columns || 80) - 1)),
      );
  }

  note(text: string): void {
    this.progress();
    process.stderr.write(`${text.split('\n').map(harmless).join('\n')}\n`);
  }

  private print(heading: string, lines: readonly Line[]): void {
    this.progress();
    process.stdout.write([heading, ...lines.map((line) => `  ${plainText(line)}`.trimEnd()), ''].join('\n'));
  }

  result(name: string, { book, anchor }: Task, result: Result, checking: boolean): void {
    const cell = anchor?.cell;
    if (!anchor || !cell) return;
    const place = (row: number) => `${harmless(name)}:${row + 1}:`;
    const { output, ...shown } = book.show(result);
    const { inline, below } = display(shown, {
      room: this.width - 2,
      width: this.width - 2,
      lines: LINES,
      slow: 500,
    });
    const [first = '', ...rest] = cell.code.split('\n');
    const code = plainText(
      cut(
        [[harmless(first.trimEnd()) + (rest.length > 0 ? ' ...' : '')]],
        Math.max(20, this.width - name.length - 8),
      ),
    );
    const dropped: Line[] = output?.dropped ? [[[`... ${count(output.dropped, 'earlier line')}`]]] : [];
    const printed = [...dropped, ...(output?.last() ?? [])].map((line): Line => [['│ '], ...line]);
    this.print(`${place(cell.rows.from)} ${code}`, [...printed, inline, ...below]);
    for (const { failure, range } of placeFailures(cell, result))
      this.print(`${place(range.start.row)} test failed`, failureLines(failure));
    const difference = checking ? mismatch(cell, result) : undefined;
    if (difference)
      this.print(`${place(cell.rows.from)} check failed`, [
        [[`expected: ${harmless(difference.expected)}`]],
        [[`  actual: ${harmless(difference.actual)}`]],
      ]);

    const failures = troublesOf(book, cell, result);
    if (difference && failures.length === 0)
      failures.push([cell.rows.from, `recorded ${difference.expected}, actual ${difference.actual}`]);
    this.cells.set(anchor, {
      failed: result.troubled,
      check: checking && cell.recorded ? difference === undefined : undefined,
      failures: failures.map(([row, text]) => `${place(row)} ${this.oneLine(text)}`),
    });
  }

  tested(file: string, records: readonly TestRecord[]): void {
    for (const { name, task, skipped } of records) {
      if (skipped === 'left out') this.leftOut++;
      if (skipped !== 'replaced') continue;
      const line = (task.anchor?.cell?.rows.from ?? 0) + 1;
      this.note(
        `${file}:${line}: warning: ${shortName(name)} never runs, since a later test has the same name.`,
      );
    }
  }

  private oneLine(text: string): string {
    return plainText(cut([[harmless(text.slice(0, 1000).split('\n')[0] ?? '')]], this.width));
  }

  /** The failures come again at the end, where a reader of a long log looks first. */
  summary(checking: boolean): void {
    const cells = [...this.cells.values()];
    const failures = cells.flatMap((cell) => cell.failures);
    if (failures.length > 0) this.print(['', 'Failures:', ...failures, ''].join('\n'), []);

    const tally = (all: readonly boolean[], noun: string) =>
      `${count(all.length, noun)}, ${all.filter((passed) => !passed).length} failed`;
    const checks = cells.flatMap(({ check }) => check ?? []);
    const ran = cells.map(({ failed }) => !failed);
    const parts = [
      tally(ran, 'cell'),
      checking && tally(checks, 'check'),
      this.leftOut > 0 && `${count(this.leftOut, 'test')} left out`,
    ];
    this.print(`${parts.filter(Boolean).join('; ')}.`, []);
  }
}
