import type { Output } from '../present/output.ts';
import type { Status } from '../present/result.ts';
import type { EvalRequest } from '../repl/evaluation.ts';
import type { TestReport } from '../repl/runtime/test-report.ts';
import type { Run } from './ledger.ts';

/** One evaluation, from the moment that it is sent. */
export class Result {
  outcome: Status = { state: 'running' };
  tests: TestReport | undefined;
  /** Set once the server has run a cell, well or not. */
  run: Run | undefined;
  readonly started = performance.now();
  private took: number | undefined;

  constructor(
    readonly source: EvalRequest,
    readonly output: Output,
  ) {}

  get ms(): number {
    return this.took ?? performance.now() - this.started;
  }

  /** Whether it failed, was interrupted, or has a test that failed. */
  get troubled(): boolean {
    return this.outcome.state !== 'done' || (this.tests?.failures.length ?? 0) > 0;
  }

  finish(outcome: Status): void {
    this.took = this.ms;
    this.outcome = outcome;
  }
}
