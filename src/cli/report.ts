import { mismatch } from '../evaluation/check.ts';
import { placeFailures } from '../evaluation/failure-places.ts';
import type { Result } from '../evaluation/result.ts';
import type { Task } from '../evaluation/task.ts';
import { cut, harmless, type Line, plainText } from '../present/line.ts';
import { display } from '../present/result.ts';
import { failureLines } from '../present/tests.ts';
import { count } from '../problem.ts';

const LINES = 40;
const CLEAR_LINE = '\r\x1b[K';

/** Prints results on standard output, and notes and progress on standard error. */
export class Report {
  private cells = 0;
  private checks = 0;
  private failedCells = 0;
  private failedChecks = 0;
  private readonly width = process.stdout.columns || 160;

  get failed(): boolean {
    return this.failedCells + this.failedChecks > 0;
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
    if (!cell) return;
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
    this.cells++;
    if (result.troubled) this.failedCells++;
    if (!checking || !cell.recorded) return;
    this.checks++;
    const difference = mismatch(cell, result);
    if (!difference) return;
    this.failedChecks++;
    this.print(`${place(cell.rows.from)} check failed`, [
      [[`expected: ${harmless(difference.expected)}`]],
      [[`  actual: ${harmless(difference.actual)}`]],
    ]);
  }

  summary(checking: boolean): void {
    const checks = checking ? `; ${count(this.checks, 'check')}, ${this.failedChecks} failed` : '';
    this.print(`${count(this.cells, 'cell')}, ${this.failedCells} failed${checks}.`, []);
  }
}
