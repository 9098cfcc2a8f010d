/** A cell with tests. If they are defined but not run, it says so and why: its var alone would look like success. */
import { Output } from '../present/output.ts';
import type { Outcome } from '../repl/evaluation.ts';
import { NOT_RUN } from '../repl/runtime/test-report.ts';
import { Result } from '../results/result.ts';
import type { ReplState } from '../staleness/repl-state.ts';
import type { Observer } from './observer.ts';
import { sourceOf, type Task } from './task.ts';

/** The tests that one cell defines. */
export interface TestCell {
  /** The tests' vars, as `ns/name`. */
  readonly names: readonly string[];
  /** Those of them that a selector leaves out. */
  readonly leftOut?: readonly string[];
  readonly task: Task;
  /** The cell's result. If it has not just been run, it gets a new one when its first test starts. */
  result?: Result;
  /** How running the cell ended, if it has just been run. */
  readonly defined?: Outcome;
}

/** Ends the result of a cell that has just been run, or else gives the cell one. */
function conclude(
  { task, result: own, defined }: TestCell,
  observer: Observer,
  mark: (result: Result) => void,
): void {
  const result = own ?? new Result(sourceOf(task), new Output());
  result.tests = NOT_RUN;
  mark(result);
  result.finish(defined ?? { state: 'done', value: undefined });
  if (task.anchor) task.book.results.set(task.anchor, result);
  if (own) observer.finished(task, result);
  else observer.skipped(task);
}

/** A verdict from an earlier run stays. */
export function markUnrun(cell: TestCell, observer: Observer, reason?: string): void {
  const { book, anchor } = cell.task;
  const shown = anchor && book.results.get(anchor);
  if (!cell.result && shown && (shown.hasVerdict || shown.troubled)) observer.skipped(cell.task);
  else
    conclude(cell, observer, (result) => {
      result.tests = { ...NOT_RUN, reason };
    });
}

/** The mark holds for as long as both cells define the test. */
export function markReplaced(state: ReplState, cell: TestCell, by: Task, observer: Observer): void {
  const [name = ''] = cell.names;
  const file = state.workspace.fileOf(by.book);
  const isReplaced = () => {
    const later = by.anchor?.cell;
    return (
      later && (later.code === by.source.code || state.cellAt(file, later)?.code.provides.includes(name))
    );
  };
  conclude(cell, observer, (result) => {
    result.tests = { ...NOT_RUN, reason: 'replaced' };
    result.replacedBy = by;
    result.run = {
      freshness: ({ code }) => ({ stale: code !== result.source.code || !isReplaced() }),
      isSilent: () => false,
    };
  });
}
