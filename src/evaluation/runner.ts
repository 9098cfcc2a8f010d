import { analyse } from '../analysis/cell-analysis.ts';
import { Output } from '../present/output.ts';
import { messageOf, Problem } from '../problem.ts';
import type { Answer, Listener, Outcome } from '../repl/evaluation.ts';
import { type Evaluator, toolingEval } from '../repl/evaluator.ts';
import type { ProjectRepl } from '../repl/project-repl.ts';
import { readTestReport } from '../repl/runtime/test-report.ts';
import { Result } from './result.ts';
import { sourceAt, type Task } from './task.ts';

/** Hears what becomes of each task. */
export interface Observer {
  started(task: Task, result: Result): void;
  /** Also hears output that comes after the result. */
  readonly output: Listener['output'];
  finished(task: Task, result: Result): void;
  /** A task will not run, since an earlier one failed or the run was interrupted. */
  skipped(): void;
  input(result: Result): Promise<string | undefined>;
  say(text: string): void;
}

export interface Batch {
  readonly repl: ProjectRepl;
  /** The file whose type picks the session, and from whose folder a REPL is looked for. */
  readonly target: string;
  readonly tasks: readonly Task[];
  readonly observer: Observer;
  readonly outputLines: number;
  /** Whether it runs an `ns` cell without the rest of its file. */
  readonly partial?: boolean | undefined;
}

const failure = (message: string): Outcome => ({ state: 'failed', error: { message } });

function countQueued({ book, anchor }: Task, change: 1 | -1): void {
  if (!anchor) return;
  const waiting = (book.queued.get(anchor) ?? 0) + change;
  if (waiting > 0) book.queued.set(anchor, waiting);
  else book.queued.delete(anchor);
}

/** An `ns` form that failed leaves its namespace half made. Once the user has changed it, it runs again. */
function wasMended({ book, anchor, source, refusal }: Task, { lifetime }: Evaluator): boolean {
  const before = book.ledger.runOf(anchor)?.execution;
  return !refusal && before?.failed === true && before.lifetime === lifetime && before.code !== source.code;
}

/** Runs tasks in order on one evaluator, and stops at the first that fails. */
class Runner {
  private readonly waiting: Task[];

  constructor(private readonly batch: Batch) {
    this.waiting = batch.tasks.toReversed();
    for (const task of this.waiting) countQueued(task, 1);
  }

  private next(): Task | undefined {
    const task = this.waiting.pop();
    if (task) countQueued(task, -1);
    return task;
  }

  /** Gives up the tasks that wait: they fail with the reason, or are skipped without one. */
  abandon(reason: string | undefined, most = Number.POSITIVE_INFINITY): void {
    for (let task = this.next(), failed = 0; task; task = this.next()) {
      if (reason !== undefined && failed++ < most) this.finish(task, this.start(task), failure(reason));
      else this.batch.observer.skipped();
    }
  }

  async run(stop: AbortSignal): Promise<boolean> {
    const { repl, target, observer, partial } = this.batch;
    let evaluator: Evaluator | undefined;
    try {
      const stopped = new Promise<undefined>((resolve) =>
        stop.addEventListener('abort', () => resolve(undefined)),
      );
      evaluator = await Promise.race([repl.acquire(target), stopped]);
    } catch (error) {
      repl.queue.clear();
      this.abandon(messageOf(error), 1);
      return false;
    }
    while (evaluator && !stop.aborted) {
      const task = this.next();
      if (!task) break;
      if (task.anchor && !task.anchor.cell) {
        observer.skipped();
        continue;
      }
      const result = this.start(task);
      const outcome = await this.attempt(evaluator, task, result, stop);
      if (partial && task.declares === 'ns' && outcome.state === 'done')
        await forgetLoaded(evaluator, task.ns);
      this.finish(task, result, outcome);
      if (outcome.state === 'done') continue;
      this.abandon(stop.aborted ? undefined : evaluator.lifetime.reason && 'Not run: the REPL is gone.');
      return false;
    }
    this.abandon(undefined);
    return !stop.aborted;
  }

  private start(task: Task): Result {
    const cell = task.anchor?.cell;
    const source = cell
      ? sourceAt(task.book, task.source.code, cell.home.position(cell.codeStart))
      : task.source;
    const result = new Result({ ...source, ns: task.ns }, new Output(this.batch.outputLines));
    if (task.anchor) task.book.results.set(task.anchor, result);
    this.batch.observer.started(task, result);
    return result;
  }

  private finish(task: Task, result: Result, outcome: Outcome): void {
    result.finish(outcome);
    this.batch.observer.finished(task, result);
  }

  private async attempt(
    evaluator: Evaluator,
    task: Task,
    result: Result,
    stop: AbortSignal,
  ): Promise<Outcome> {
    try {
      return await this.evaluate(evaluator, task, result, stop);
    } catch (error) {
      return stop.aborted ? { state: 'interrupted' } : failure(messageOf(error));
    }
  }

  private async evaluate(
    evaluator: Evaluator,
    task: Task,
    result: Result,
    stop: AbortSignal,
  ): Promise<Outcome> {
    if (task.refusal) throw new Problem(task.refusal);
    const listener = listenerFor(result, this.batch.observer);
    const ns =
      task.declares === 'ns' ? undefined : task.ns === 'user' ? (evaluator.userNs ?? task.ns) : task.ns;
    const send = (code: string): Promise<Answer> =>
      evaluator.user.evaluate({ ...result.source, code, ns }, listener);
    if (task.declaration && wasMended(task.declaration, evaluator))
      await this.declare(evaluator, task.declaration, result, stop);
    const sent = send(task.source.code);
    // The server is at work meanwhile.
    const analysis = task.anchor && analyse(task.source.code, task.ns);
    let answer = await sent;
    if (answer.state === 'no-namespace' && task.declaration) {
      await this.declare(evaluator, task.declaration, result, stop);
      answer = stop.aborted ? { state: 'interrupted' } : await send(task.source.code);
    }
    if (answer.state === 'no-namespace') throw new Problem(`The REPL has no namespace ${task.ns}.`);
    const { book, anchor } = task;
    if (!anchor || !analysis) return answer;
    const { code, line = 1 } = result.source;
    if (analysis.test && answer.state === 'done' && !stop.aborted) {
      if (!evaluator.toolingCode.runTest)
        this.batch.observer.say(`The test is defined. This REPL (${evaluator.name}) cannot run it inline.`);
      const tested =
        evaluator.toolingCode.runTest && (await send(evaluator.toolingCode.runTest(analysis.test)));
      if (tested?.state === 'done') result.tests = tested.value && readTestReport(tested.value);
      else if (tested && tested.state !== 'no-namespace') answer = tested;
    }
    result.run = book.ledger.record({
      anchor,
      code,
      ns: task.ns,
      line,
      analysis,
      failed: answer.state !== 'done',
      lifetime: evaluator.lifetime,
    });
    return answer;
  }

  /** Runs the `ns` form that a cell needs. It gets a result only in place of an old one. */
  private async declare(evaluator: Evaluator, task: Task, asker: Result, stop: AbortSignal): Promise<void> {
    const result = new Result({ ...task.source, ns: task.ns }, asker.output);
    const outcome = await this.evaluate(evaluator, task, result, stop);
    const shown = task.anchor && task.book.results.get(task.anchor);
    if (outcome.state === 'failed') {
      throw new Problem(`The ns form of ${task.ns} failed: ${outcome.error.message}`);
    }
    if (shown && task.anchor) {
      result.finish(outcome);
      task.book.results.set(task.anchor, result);
    }
    await forgetLoaded(evaluator, task.ns);
    this.batch.observer.say(
      task.anchor ? `Evaluated the ns form of ${task.ns} first.` : `Created the namespace ${task.ns}.`,
    );
  }
}

/** The connection keeps this for late output, so it must not keep the result in memory. */
function outputTo(output: Output, also: Listener['output']): Listener['output'] {
  const target = new WeakRef(output);
  return (stream, text) => {
    target.deref()?.write(stream, text);
    also(stream, text);
  };
}

const listenerFor = (result: Result, observer: Observer): Listener => ({
  output: outputTo(result.output, observer.output),
  input: () => observer.input(result),
});

async function forgetLoaded(evaluator: Evaluator, ns: string): Promise<void> {
  const code = evaluator.toolingCode.forgetLoaded?.(ns);
  if (code) await toolingEval(evaluator, code).catch(() => undefined);
}

/** Queues tasks. Resolves to whether all of them ran without an error. */
export function run(batch: Batch): Promise<boolean> {
  const runner = new Runner(batch);
  return new Promise((resolve, reject) => {
    batch.repl.queue.add({
      run: (stop) => runner.run(stop).then(resolve, reject),
      cancel(reason) {
        runner.abandon(reason && 'Not run: the REPL is gone.');
        resolve(false);
      },
    });
  });
}
