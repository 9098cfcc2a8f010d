import { Output } from '../present/output.ts';
import type { Outcome } from '../repl/evaluation.ts';
import { Result } from '../results/result.ts';
import type { Observer } from './observer.ts';
import type { Attempt } from './sending.ts';
import { sourceOf, type Task } from './task.ts';

export const failure = (message: string): Outcome => ({ state: 'failed', error: { message } });
const isDeleted = ({ task: { anchor } }: Attempt): boolean => anchor !== undefined && !anchor.cell;

function countQueued({ book, anchor }: Task, change: 1 | -1): void {
  if (!anchor) return;
  const waiting = (book.queued.get(anchor) ?? 0) + change;
  if (waiting > 0) book.queued.set(anchor, waiting);
  else book.queued.delete(anchor);
}

/** The tasks of a job that have not finished, and what the observer is told of them. */
export class Waiting {
  /** In order. */
  readonly attempts = new Set<Attempt>();
  /** The result that each task that has started took the place of. */
  readonly replaced = new WeakMap<Attempt, Result>();

  constructor(private readonly job: { readonly observer: Observer; readonly outputLines: number }) {}

  add(tasks: readonly Task[]): void {
    for (const task of tasks) {
      this.attempts.add({ task });
      countQueued(task, 1);
    }
  }

  start(attempt: Attempt): Result {
    if (attempt.result) return attempt.result;
    const { task } = attempt;
    const result = new Result(attempt.source ?? sourceOf(task), new Output(this.job.outputLines));
    attempt.result = result;
    countQueued(task, -1);
    const before = task.anchor && task.book.results.get(task.anchor);
    if (before) this.replaced.set(attempt, before);
    if (task.anchor) task.book.results.set(task.anchor, result);
    this.job.observer.started(task, result);
    return result;
  }

  finish(attempt: Attempt, outcome: Outcome, ms?: number): void {
    const result = this.start(attempt);
    this.attempts.delete(attempt);
    result.finish(outcome, ms);
    if (outcome.state === 'failed') result.hint = attempt.task.hint?.(outcome.error.message);
    this.job.observer.finished(attempt.task, result);
  }

  skip(attempt: Attempt): void {
    if (attempt.result) {
      this.finish(attempt, { state: 'interrupted' });
      return;
    }
    this.attempts.delete(attempt);
    countQueued(attempt.task, -1);
    this.job.observer.skipped(attempt.task);
  }

  /** Gives up all: the first `most` fail with the reason, and without one all are skipped. */
  abandon(reason: string | undefined, most = Number.POSITIVE_INFINITY): void {
    let failed = 0;
    for (const attempt of this.attempts) {
      if (reason !== undefined && failed++ < most) this.finish(attempt, failure(reason));
      else this.skip(attempt);
    }
  }

  /** The next tasks that can go in one batch: those of one file, up to one that is refused. */
  next(): Attempt[] {
    const some: Attempt[] = [];
    for (const attempt of this.attempts) {
      const [first = attempt] = some;
      if (isDeleted(attempt)) this.skip(attempt);
      else if (
        attempt === first ||
        (attempt.task.book === first.task.book && !attempt.task.refusal && !first.task.refusal)
      )
        some.push(attempt);
      else break;
    }
    return some;
  }
}
