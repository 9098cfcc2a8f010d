/**
 * Finds the form of a test that a failure belongs to. The server tells lines of the code that it was
 * sent, so the form is looked for in that code first, and then in the cell as it is now.
 */
import { group } from 'd3-array';
import type { Cell } from '../cells/cell.ts';
import type { Line } from '../present/line.ts';
import type { Space } from '../present/space.ts';
import { displayFailures } from '../present/tests/failures.ts';
import type { EvalRequest, Frame, ReplError } from '../repl/evaluation.ts';
import type { TestFailure } from '../repl/runtime/test-report.ts';
import type { Result } from '../results/result.ts';
import { CUT, readData } from '../syntax/data.ts';
import { bodyStart, canonical, descendants, type Form, head, isAtom, isValue, read } from '../syntax/form.ts';
import { LineIndex, type Range } from '../syntax/position.ts';
import { sharedEnds } from '../syntax/shared-ends.ts';

export interface PlacedFailure {
  readonly failure: TestFailure;
  /** The `is`, the row of an `are`, or the call that led to it. The whole cell if none is known. */
  readonly range: Range;
  /** Whether the asserted form stands there, so that it need not be shown again. */
  readonly inSource: boolean;
}

/** From one form to another, in the code that was sent. */
interface FormSpan {
  readonly first: Form;
  readonly last: Form;
  readonly inSource: boolean;
}

const nameOf = (form: Form): string | undefined => head(form)?.replace(/^.*\/(?=.)/, '');

/** Whether a form could print as another. Reader macros rewrite much, so only symbols in lists are compared. */
function mayPrintAs(written: Form, printed: Form | undefined): boolean {
  if (!printed) return true;
  const [ours, theirs] = [written.children, printed.children];
  if (written.kind === 'symbol') return printed.text === written.text || printed.text === CUT;
  if (isAtom(written)) return printed.kind !== 'symbol' || printed.text === CUT;
  if (written.kind !== 'list' || ours.some(({ kind }) => kind === 'conditional')) return true;
  return printed.kind === 'list' && ours.every((child, at) => mayPrintAs(child, theirs[at]));
}

/** The code of a test as the server got it. */
class SentCode {
  readonly forms: readonly Form[];
  private readonly index: LineIndex;

  constructor(private readonly source: EvalRequest) {
    const root = read(source.code).find(isValue);
    this.forms = root ? descendants(root) : [];
    this.index = new LineIndex(source.code);
  }

  private lineOf(offset: number): number {
    return this.index.position(offset).row + (this.source.line ?? 1);
  }

  /** Whether the server says that it read a list just where this form starts. */
  private wasRead(form: Form, lists: TestFailure['lists'] = []): boolean {
    const { row, col } = this.index.position(bodyStart(form));
    const column = col + (row === 0 ? (this.source.column ?? 1) : 1);
    return lists.some((list) => list[0] === this.lineOf(bodyStart(form)) && list[1] === column);
  }

  private hasLine(form: Form, line: number | undefined): boolean {
    return line === undefined || (this.lineOf(form.start) <= line && line <= this.lineOf(form.end));
  }

  private span(first: Form | undefined, inSource: boolean, last = first): FormSpan | undefined {
    return first && last && { first, last, inSource };
  }

  private calls(name: string, line: number | undefined): Form[] {
    return this.forms.filter((form) => nameOf(form) === name && this.hasLine(form, line));
  }

  private assertion({ line, lists, expected }: TestFailure): FormSpan | undefined {
    if (!expected) return undefined;
    const candidates = this.calls('is', line);
    const asserting = (test: (form: Form) => boolean) =>
      candidates.filter(({ children: [, form] }) => form && test(form));
    const printed = expected.replaceAll(',', '');
    // A list in another file may have the same line and column, so the words must agree too.
    const [exact] = asserting(
      (form) =>
        this.wasRead(form, lists?.slice(0, 1)) &&
        mayPrintAs(form, readData(expected, expected.endsWith(CUT))),
    );
    if (exact) return this.span(exact, true);

    const alike = asserting((form) => canonical(form).replaceAll(',', '') === printed);
    // Without a stack, a list that was read elsewhere is a helper's, however alike.
    const isCertain = line !== undefined || (alike.length === 1 && !lists?.length);
    return isCertain ? this.span(alike[0], true) : undefined;
  }

  /** The arguments of an `are` that were put into its template. */
  private tableRow({ line, lists, expected }: TestFailure): FormSpan | undefined {
    const printed = expected?.replaceAll(',', '');
    for (const { children } of this.calls('are', line)) {
      const [, names, template, ...values] = children;
      const width = names?.children.length;
      if (!width || !template) continue;
      for (let at = 0; at < values.length; at += width) {
        const row = values.slice(at, at + width);
        const given = new Map(names.children.map(({ text }, index) => [text, row[index]]));
        const fill = (form: Form): Form => {
          const children = form.children.map(fill);
          return given.get(form.text) ?? { ...form, items: children, children };
        };
        const isRow =
          row.some((value) => descendants(value).some((form) => this.wasRead(form, lists))) ||
          canonical(fill(template)).replaceAll(',', '') === printed;
        if (isRow) return this.span(row[0], true, row.at(-1));
      }
    }
    return undefined;
  }

  /** The call that the test was in: of a helper, of another test, or of what threw. */
  private call(failure: TestFailure): FormSpan | undefined {
    const { holders = [], turn = 1, turns } = failure;
    const line = failure.line ?? this.lineThatThrew(failure);
    const lists = this.forms.slice(1).filter(({ kind }) => kind === 'list' || kind === 'fn');
    if (line !== undefined) {
      const starting = lists.find((form) => this.lineOf(bodyStart(form)) === line);
      return this.span(starting ?? lists.findLast((form) => this.hasLine(form, line)), false);
    }
    const calls = lists.filter((form) => holders.includes(nameOf(form) ?? ''));
    if (calls.length === 1) return this.span(calls[0], false);
    // If each call ran the assertion once, its turn tells which of them failed.
    return calls.length === turns ? this.span(calls[turn - 1], false) : undefined;
  }

  private lineThatThrew({ error }: TestFailure): number | undefined {
    const [root] = this.forms;
    const isOwn = ({ file, line }: Frame) =>
      root && file === this.source.file && line !== undefined && this.hasLine(root, line);
    return error?.frames?.find(isOwn)?.line;
  }

  find(failure: TestFailure): FormSpan | undefined {
    if (failure.outside) return undefined;
    return this.assertion(failure) ?? this.tableRow(failure) ?? this.call(failure);
  }
}

/** What has become of one of a form's children. If forms came or went just there, it must be unchanged to be known. */
function counterpart(before: readonly Form[], after: readonly Form[], index: number): Form | undefined {
  if (before.length === after.length && before[index]?.text === after[index]?.text) return after[index];
  const [was, is] = [before.map(canonical), after.map(canonical)];
  const { start, end } = sharedEnds(was, is);

  if (index < start) return after[index];
  if (index >= was.length - end) return after[index + is.length - was.length];
  const moved = after.slice(start, is.length - end).filter((_, at) => is[start + at] === was[index]);
  if (moved.length === 1) return moved[0];
  return was.length === is.length ? after[index] : undefined;
}

/** Where a form of the code that was sent is in the code as it is now. */
function follow(form: Form, sent: Form, now: Form | undefined): Form | undefined {
  if (form === sent || !now) return now;
  const index = sent.children.findIndex(({ start, end }) => start <= form.start && form.end <= end);
  const child = sent.children[index];
  return child && follow(form, child, counterpart(sent.children, now.children, index));
}

type FailureOffsets = readonly [start: number, end: number, inSource: boolean];

/** Each frame asks again, so the answer is kept for as long as the cell's code stays the same. */
const known = new WeakMap<readonly TestFailure[], { code: string; offsets: readonly FailureOffsets[] }>();

function offsetsIn(
  cell: Cell,
  source: EvalRequest,
  failures: readonly TestFailure[],
): readonly FailureOffsets[] {
  const kept = known.get(failures);
  if (kept?.code === cell.code) return kept.offsets;
  const sent = new SentCode(source);
  const [root] = sent.forms;
  const now = cell.read();
  const offsets = failures.map((failure): FailureOffsets => {
    const span = sent.find(failure);
    const [first, last] = span && root ? [span.first, span.last].map((form) => follow(form, root, now)) : [];
    return span && first && last ? [first.start, last.end, span.inSource] : [0, cell.code.length, false];
  });
  known.set(failures, { code: cell.code, offsets });
  return offsets;
}

/** The failures of a cell's tests, each with its place in the cell as it is now. */
export function placeFailures(
  cell: Cell,
  { source, tests }: Pick<Result, 'source' | 'tests'>,
): PlacedFailure[] {
  if (!tests?.failures.length) return [];
  const position = (offset: number) => cell.home.position(cell.codeStart + offset);
  return offsetsIn(cell, source, tests.failures).map(([start, end, inSource], index) => ({
    failure: tests.failures[index] as TestFailure,
    range: { start: position(start), end: position(end) },
    inSource,
  }));
}

/** The inspector lists the rest. */
const MAX_FAILED_ROWS = 20;

/** What to draw for a cell's failures: lines, gutter included, and the row that they go under. */
export function failureDisplays(
  cell: Cell,
  result: Result,
  stale: boolean,
  space: Space,
): [row: number, lines: Line[]][] {
  const byRow = group(placeFailures(cell, result), ({ range }) => range.end.row);
  return [...byRow].slice(0, MAX_FAILED_ROWS).map(([row, failures]) => {
    // The lines start under the form that failed.
    const column = (failures[0]?.range.start.col ?? 0) - cell.range.start.col;
    const indent = Math.max(0, Math.min(column, space.width >> 2));
    const lines = displayFailures(failures, stale, { ...space, width: space.width - indent });
    return [row, lines.map((line): Line => [[' '.repeat(indent)], ...line])];
  });
}

/** The error that a cell's tests threw at a row, or else their first. */
export function testErrorAt(cell: Cell, result: Result, row: number): ReplError | undefined {
  const thrown = placeFailures(cell, result).filter(({ failure }) => failure.error);
  const here = thrown.find(({ range }) => range.start.row <= row && row <= range.end.row);
  return (here ?? thrown[0])?.failure.error;
}
