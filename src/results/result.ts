import type { Anchor } from '../cells/anchors.ts';
import type { Cell } from '../cells/cell.ts';
import type { Output } from '../present/output.ts';
import type { Status } from '../present/result.ts';
import type { EvalRequest, PrintedValue, ReplError, Warning } from '../repl/evaluation.ts';
import { type TestReport, verdictOf } from '../repl/runtime/test-report.ts';

/** Whether a result still holds. */
export interface Freshness {
  readonly stale: boolean;
  /** The definition that made it stale, as a label. Left out if that is its own code, or its REPL is gone. */
  readonly cause?: string | undefined;
  /**
   * Set if state was left as it is, though out of date. On a form that holds the state, it is the label of what
   * has changed. On a result that reaches such a form, it is the label of that.
   */
  readonly kept?: string | undefined;
  /** Whether it is kept itself, and running it again would renew its state. */
  readonly rerunRenews?: boolean;
  /** What the user can do about it. */
  readonly hint?: string | undefined;
}

/** What a result knows of the REPL on which its cell ran. */
export interface ResultOrigin {
  /** Whether the result still holds for the cell as it is now. Within a slice, it may throw `OutOfTime`. */
  freshness(cell: Cell): Freshness;
  /** Whether the cell is a definition whose value tells nothing. */
  isSilent(value: string): boolean;
}

const dataOf = (error: ReplError | undefined): (PrintedValue | undefined)[] =>
  error ? [error, ...(error.wrappers ?? [])].map(({ data }) => data) : [];

/** One evaluation, from the moment that it is sent. */
export class Result {
  outcome: Status = { state: 'running' };
  tests: TestReport | undefined;
  /** The later cell that defines the same test, so that this one never runs. */
  replacedBy: { readonly book: { readonly file: string | undefined }; readonly anchor?: Anchor } | undefined;
  /** Tells whether it is stale. Set once the server has run the cell, well or not. */
  run: ResultOrigin | undefined;
  /** What to do about its error. */
  hint: string | undefined;
  started = performance.now();
  /** Called when its outcome has changed. */
  onChange: (() => void) | undefined;
  private took: number | undefined;

  constructor(
    readonly source: EvalRequest,
    readonly output: Output,
  ) {}

  get ms(): number {
    return this.took ?? performance.now() - this.started;
  }

  get isFinished(): boolean {
    return this.outcome.state !== 'running' && this.outcome.state !== 'queued';
  }

  get warnings(): readonly Warning[] {
    return (this.outcome.state === 'done' && this.outcome.warnings) || [];
  }

  /** Whether it failed, was interrupted, or has a test that failed. */
  get troubled(): boolean {
    return this.outcome.state !== 'done' || (this.tests !== undefined && verdictOf(this.tests) === 'failed');
  }

  /** Whether its tests have run, and not just been defined. */
  get hasVerdict(): boolean {
    return this.tests !== undefined && (this.tests.tests > 0 || this.troubled);
  }

  finish(outcome: Status, ms = this.ms): void {
    this.took = ms;
    this.outcome = outcome;
    this.onChange?.();
  }

  /** Runs on, as a test does once all definitions have run. */
  resume(): void {
    this.started = performance.now();
    this.took = undefined;
    this.outcome = { state: 'running' };
    this.onChange?.();
  }

  /** Lets the server drop the values that it keeps for the inspector. */
  release(): void {
    const { outcome, tests } = this;
    const values = [
      outcome.state === 'done' ? outcome.value : undefined,
      ...dataOf(outcome.state === 'failed' ? outcome.error : undefined),
      ...(tests?.failures ?? []).flatMap(({ actual, comparison, error }) => [
        actual,
        comparison?.expected,
        comparison?.actual,
        ...dataOf(error),
      ]),
    ];
    for (const value of values) value?.release?.();
  }
}

/** Results by some key. One that is replaced or removed is released. */
export class Results<Key> extends Map<Key, Result> {
  /** The keys whose results may be troubled. */
  private readonly suspects = new Set<Key>();

  /** The troubled results. Each frame asks, so this does not look at the many that are fine. */
  *troubled(): Generator<[Key, Result]> {
    for (const entry of this.notable()) if (entry[1].troubled) yield entry;
  }

  /** The results that are troubled, or have a warning. */
  *notable(): Generator<[Key, Result]> {
    for (const key of this.suspects) {
      const result = this.get(key);
      if (result && (result.troubled || result.warnings.length > 0)) yield [key, result];
      else this.suspects.delete(key);
    }
  }

  override set(key: Key, result: Result): this {
    if (this.get(key) !== result) this.get(key)?.release();
    this.suspects.add(key);
    result.onChange = () => this.suspects.add(key);
    return super.set(key, result);
  }

  override delete(key: Key): boolean {
    this.get(key)?.release();
    return super.delete(key);
  }

  override clear(): void {
    for (const result of this.values()) result.release();
    super.clear();
  }
}
