import { Output } from '../present/output.ts';
import type { Outcome } from '../repl/evaluation.ts';
import { Result } from '../results/result.ts';
import type { PendingTask } from './batch-sender.ts';
import type { Observer } from './observer.ts';
import { sourceOf, type Task } from './task.ts';

export const failure = (message: string): Outcome => ({ state: 'failed', error: { message } });
const isDeleted = ({ task: { anchor } }: PendingTask): boolean => anchor !== undefined && !anchor.cell;

function countQueued({ book, anchor }: Task, change: 1 | -1): void {
  if (!anchor) return;
  const waiting = (book.queued.get(anchor) ?? 0) + change;
  if (waiting > 0) book.queued.set(anchor, waiting);
  else book.queued.delete(anchor);
}

/** The tasks of a job that have not finished, and what the observer is told of them. */
export class PendingTasks {
  /** In order. */
  readonly tasks = new Set<PendingTask>();
  /** The result that each task that has started took the place of. */
  readonly replaced = new WeakMap<PendingTask, Result>();

  constructor(private readonly job: { readonly observer: Observer; readonly outputLines: number }) {}

  add(tasks: readonly Task[]): void {
    for (const task of tasks) {
      this.tasks.add({ task });
      countQueued(task, 1);
    }
  }

  start(pending: PendingTask): Result {
    if (pending.result) return pending.result;
    const { task } = pending;
    const result = new Result(pending.source ?? sourceOf(task), new Output(this.job.outputLines));
    pending.result = result;
    countQueued(task, -1);
    const before = task.anchor && task.book.results.get(task.anchor);
    if (before) this.replaced.set(pending, before);
    if (task.anchor) task.book.results.set(task.anchor, result);
    this.job.observer.started(task, result);
    return result;
  }

  finish(pending: PendingTask, outcome: Outcome, ms?: number): void {
    const result = this.start(pending);
    this.tasks.delete(pending);
    result.finish(outcome, ms);
    if (outcome.state === 'failed') result.hint = pending.task.hint?.(outcome.error.message);
    this.job.observer.finished(pending.task, result);
  }

  skip(pending: PendingTask): void {
    if (pending.result) {
      this.finish(pending, { state: 'interrupted' });
      return;
    }
    this.tasks.delete(pending);
    countQueued(pending.task, -1);
    this.job.observer.skipped(pending.task);
  }

  /** Gives up all: the first `most` fail with the reason, and without one all are skipped. */
  abandon(reason: string | undefined, most = Number.POSITIVE_INFINITY): void {
    let failed = 0;
    for (const pending of this.tasks) {
      if (reason !== undefined && failed++ < most) this.finish(pending, failure(reason));
      else this.skip(pending);
    }
  }

  /** The next tasks that can go in one batch: those of one file, up to one that is refused. */
  next(): PendingTask[] {
    const some: PendingTask[] = [];
    for (const pending of this.tasks) {
      const [first = pending] = some;
      if (isDeleted(pending)) this.skip(pending);
      else if (
        pending === first ||
        (pending.task.book === first.task.book && !pending.task.refusal && !first.task.refusal)
      )
        some.push(pending);
      else break;
    }
    return some;
  }
}
