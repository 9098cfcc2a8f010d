/**
 * Runs tasks in order on a project's REPL, and stops at the first that fails. The tests that they
 * define run after them all.
 */

import { messageOf } from '../problem.ts';
import type { FormReport } from '../repl/batch.ts';
import { type EvalRequest, type Outcome, SILENT } from '../repl/evaluation.ts';
import type { ProjectRepl } from '../repl/project-repl.ts';
import { needsRuntime } from '../repl/runtime/absent.ts';
import { noteLoads } from '../staleness/loaded-files.ts';
import { type ReplState, stateOf } from '../staleness/repl-state.ts';
import { Workspace } from '../workspace/workspace.ts';
import { BatchSender, type PendingTask, startBatch } from './batch-sender.ts';
import { firstTestFiles } from './first-test-files.ts';
import { emptyMultimethods } from './housekeeping.ts';
import { listenerFor, type Observer } from './observer.ts';
import { failure, PendingTasks } from './pending.ts';
import { noteIfWhole } from './record.ts';
import type { Task } from './task.ts';
import { markUnrun, type TestCell } from './test-cell.ts';
import { runTests } from './test-run.ts';

export interface Job {
  readonly repl: ProjectRepl;
  /** The file whose type picks the session, and from whose folder a REPL is looked for. */
  readonly target: string;
  readonly tasks: readonly Task[];
  readonly observer: Observer;
  readonly outputLines: number;
  /** The files that are open. Without one, the REPL has a workspace of its own. */
  readonly workspace?: Workspace | undefined;
  /** Work that takes a REPL to plan. It comes after the tasks, and resolves to whether all went well. */
  readonly plan?: ((runner: Runner) => Promise<boolean>) | undefined;
  /** Leaves out some of the tests that the tasks define. */
  readonly select?: (state: ReplState, cells: readonly TestCell[]) => Promise<TestCell[]>;
}

const GONE = 'Not run: the REPL is gone.';

/** One job's turn on a REPL. */
export class Runner {
  /** The cells whose tests were only to be defined. */
  private readonly onlyDefined: TestCell[] = [];

  constructor(
    readonly job: Job,
    readonly state: ReplState,
    readonly stop: AbortSignal,
    private readonly pending: PendingTasks,
  ) {}

  /** Resolves to whether all ran without an error. A test that fails is none. */
  async run(tasks: readonly Task[]): Promise<boolean> {
    const { state, stop, pending, job } = this;
    if (tasks.length > 0) job.observer.planned?.(tasks);
    pending.add(tasks);
    const tests: TestCell[] = [];
    let succeeded = true;
    while (succeeded && !stop.aborted && pending.tasks.size > 0) {
      succeeded = await this.send(pending.next(), tests);
      await this.restore();
    }
    const isGone = !state.evaluator.lifetime.alive && !stop.aborted;
    pending.abandon(isGone ? GONE : undefined);

    // Without all its definitions, a test could fail for no fault of its own.
    if (succeeded && !stop.aborted) return this.test(await this.select(tests));
    for (const cell of tests) markUnrun(cell, job.observer);
    return false;
  }

  /** Says that the tests which were defined in order to be tested later will not run after all. */
  giveUpTests(): void {
    for (const cell of this.onlyDefined.splice(0)) markUnrun(cell, this.job.observer);
  }

  async test(cells: readonly TestCell[], inGivenOrder = false): Promise<boolean> {
    if (cells.length === 0) return true;
    const { observer, outputLines } = this.job;
    const succeeded = await runTests(this.state, cells, {
      observer,
      outputLines,
      stop: this.stop,
      inGivenOrder,
    });
    await this.syncLoads();
    return succeeded;
  }

  /** Hears of the files that the REPL has loaded by other means: before we came, or in a test. */
  async syncLoads(): Promise<void> {
    const { state, stop } = this;
    state.hasSyncedLoads = true;
    if (!state.evaluator.runBatch || !state.evaluator.lifetime.alive || stop.aborted) return;
    await this.housekeep({ code: 'nil', ns: 'user', quiet: true });
    await this.restore();
  }

  /** Runs code of ours, which shows nowhere. */
  async housekeep(request: EvalRequest): Promise<Outcome> {
    let outcome = failure('It was not run.');
    const finished = (_: number, { answer, loaded = [] }: FormReport) => {
      noteLoads(this.state, loaded);
      if (answer.state !== 'no-namespace') outcome = answer;
    };
    await startBatch(this.state, [request], { started: () => SILENT, finished }).ended.catch((error) => {
      outcome = failure(messageOf(error));
    });
    return outcome;
  }

  /** If the REPL cannot say which tests to leave out, none runs. */
  private async select(cells: TestCell[]): Promise<TestCell[]> {
    const { select, observer } = this.job;
    if (!select || cells.length === 0) return cells;
    return select(this.state, cells).catch((error) => {
      for (const cell of cells) markUnrun({ ...cell, defined: failure(messageOf(error)) }, observer);
      return [];
    });
  }

  /** Puts back the definitions of ours that a `require` has loaded its file over. */
  private async restore(): Promise<void> {
    const { state, stop, job } = this;
    while (state.undone.length > 0 && !stop.aborted && state.evaluator.lifetime.alive) {
      for (const version of state.undone.splice(0)) {
        const { code, text, line, file } = version;
        for (const request of code.analysis.once?.by === 'defmulti' ? emptyMultimethods(state, code) : [])
          await this.housekeep(request);
        const outcome = await this.housekeep({
          code: text,
          ns: code.scope.ns,
          file: file.book.file,
          line,
          quiet: true,
        });
        if (outcome.state === 'done') state.noteRun({ ...version, clock: state.tick() }, true);
        else
          job.observer.say(
            `A require loaded its file over ${code.provides[0]}, which could not be run again.`,
          );
      }
    }
  }

  /** Sends one batch. The tests that it defines go to `tests`. */
  private async send(batch: readonly PendingTask[], tests: TestCell[]): Promise<boolean> {
    const { state, stop, pending, job } = this;
    const [first] = batch;
    if (!first) return true;
    if (first.task.refusal) {
      pending.finish(first, failure(first.task.refusal));
      return false;
    }

    let succeeded = true;
    const finished = (next: PendingTask, outcome: Outcome, report: FormReport) => {
      succeeded &&= outcome.state === 'done' || (outcome.state === 'failed' && next.task.mayFail === true);
      const names = outcome.state === 'done' ? (report.tests ?? []) : [];
      if (names.length > 0 && state.evaluator.tests) return this.defined(next, outcome, report, tests);
      pending.finish(next, outcome, report.ms);
      if (
        !next.task.skipsTests &&
        outcome.state === 'done' &&
        !state.evaluator.tests &&
        /^\(\S*deftest/.test(next.task.source.code)
      )
        job.observer.say(`The test is defined. ${needsRuntime(state.evaluator, 'Running it')}`);
      if (
        outcome.state === 'done' &&
        !state.evaluator.runtime &&
        /^(\^:?|\()kind\//.test(next.task.source.code)
      )
        job.observer.say(needsRuntime(state.evaluator, 'Drawing a kind'));
    };
    const started = (next: PendingTask) => listenerFor(pending.start(next), job.observer);
    try {
      await new BatchSender(state, batch, { started, finished, say: job.observer.say }).run(stop);
    } catch (error) {
      const [running] = pending.tasks;
      if (running)
        pending.finish(running, stop.aborted ? { state: 'interrupted' } : failure(messageOf(error)));
      return false;
    }
    noteIfWhole(state, state.workspace.fileOf(first.task.book));
    return succeeded;
  }

  /** A cell has defined tests. Its result waits for them, or if they are not to run, gives way to their last one. */
  private defined(
    next: PendingTask,
    outcome: Outcome,
    { tests: names = [], ms }: FormReport,
    tests: TestCell[],
  ): void {
    const { pending, job } = this;
    const { task } = next;
    const result = pending.start(next);
    if (!task.skipsTests) {
      pending.tasks.delete(next);
      result.finish({ state: 'queued' }, 0);
      tests.push({ names, task, result, defined: outcome });
      job.observer.progressed?.(task, result);
      return;
    }
    pending.finish(next, outcome, ms);
    const before = pending.replaced.get(next);
    if (task.anchor && before?.hasVerdict) task.book.results.set(task.anchor, before);
    else this.onlyDefined.push({ names, task });
  }
}

const workspaces = new WeakMap<ProjectRepl, Workspace>();

function workspaceOf({ repl, workspace, observer }: Job): Workspace {
  const found = workspace ?? workspaces.get(repl) ?? new Workspace(observer.say);
  workspaces.set(repl, found);
  return found;
}

async function perform(job: Job, pending: PendingTasks, stop: AbortSignal): Promise<boolean> {
  const stopped = new Promise<undefined>((resolve) =>
    stop.addEventListener('abort', () => resolve(undefined)),
  );
  const evaluator = await Promise.race([job.repl.acquire(job.target), stopped]).catch((error) => {
    job.repl.queue.clear();
    // With no cell to show it, the reason is the caller's to tell.
    if (pending.tasks.size === 0) throw error;
    pending.abandon(messageOf(error), 1);
  });
  if (!evaluator) return false;

  const workspace = workspaceOf(job);
  const runner = new Runner(job, stateOf(evaluator, workspace, job.repl.project), stop, pending);
  if (job.plan) workspace.look();
  // Nothing that is sent depends on the disk, so it is looked at while the server works.
  else setImmediate(() => workspace.look());
  if (job.workspace) setImmediate(() => firstTestFiles(runner.state));
  if (job.plan || !runner.state.hasSyncedLoads) await runner.syncLoads();
  if (job.plan && job.tasks.length === 0) await runner.state.survey.ask();
  return (await runner.run([])) && ((await job.plan?.(runner)) ?? true);
}

/** Queues a job. Resolves to whether all of it ran without an error. */
export function run(job: Job): Promise<boolean> {
  const pending = new PendingTasks(job);
  pending.add(job.tasks);
  return new Promise((resolve, reject) => {
    job.repl.queue.add({
      run: (stop) =>
        perform(job, pending, stop)
          .finally(() => pending.abandon(undefined))
          .then(resolve, reject),
      cancel(reason) {
        pending.abandon(reason && GONE);
        resolve(false);
      },
    });
  });
}
