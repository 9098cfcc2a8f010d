/** Runs tasks on a buffer's REPL, and shows what becomes of them: in the buffers, in the log and as events. */
import { basename } from 'node:path';
import { errorTitle } from '../present/error.ts';
import { plainText } from '../present/line.ts';
import type { Result } from '../results/result.ts';
import type { Observer, TestRecord } from '../running/observer.ts';
import { type Job, run } from '../running/runner.ts';
import type { Task } from '../running/task.ts';
import { describeTests, hasFailed } from '../running/test-run.ts';
import { toByteRange } from '../syntax/position.ts';
import type { NotebookBuffer } from './buffer.ts';
import type { Context } from './command.ts';
import type { Editor } from './editor.ts';
import type { LineResult } from './paint/result-layer.ts';

const MAX_EVENT_TEXT = 10_000;

/** The data of `CljEvalDone`. It has a range only if the task's cell is in that buffer. */
export function doneEvent(
  buffer: NotebookBuffer,
  { anchor, book, ns }: Pick<Task, 'anchor' | 'book' | 'ns'>,
  { outcome, ms }: Result,
): object {
  const cell = book === buffer.book ? anchor?.cell : undefined;
  return {
    buf: buffer.id,
    state: outcome.state,
    ns,
    ms: Math.round(ms),
    ...(cell && { range: toByteRange(book.notebook.lines, cell.range) }),
    ...(outcome.state === 'done' && outcome.value && { value: outcome.value.text.slice(0, MAX_EVENT_TEXT) }),
    ...(outcome.state === 'failed' && { error: errorTitle(outcome.error).slice(0, MAX_EVENT_TEXT) }),
  };
}

/** Keeps only which buffers to repaint, since the connection holds it for as long as output may come. */
function outputWatcher(editor: Editor, ids: ReadonlySet<number>): Observer['output'] {
  return (stream, text) => {
    editor.log.output(stream, text);
    for (const id of ids) editor.buffers.get(id)?.printed();
  };
}

export interface DispatchOptions {
  /** Also shows the latest result on this row. */
  readonly lineResult?: { readonly row: number; readonly label?: string | undefined };
  readonly plan?: Job['plan'];
  /** Hears how the tests went, in place of the summary that several of them get. */
  readonly tested?: (records: readonly TestRecord[]) => void;
  /** Takes the message that says where an error has stopped the run, to add to it. */
  stopped?(message: string): void;
  /** Hears of each task that has ended, well or not. */
  readonly finished?: Observer['finished'];
}

/** Follows one job on the screen. Its tasks may belong to any buffer, or to a file that none has. */
class JobDisplay implements Observer {
  readonly output: Observer['output'];
  private readonly shownIn = new Set<number>();
  private readonly lineResult: LineResult | undefined;
  /** How many results are still to come, if that is known. */
  private left: number;
  /** The task that the user asked for, if it is just one. */
  private readonly onlyTask: Task | undefined;
  private count = { doing: '', started: 0, total: 0 };

  constructor(
    private readonly editor: Editor,
    private readonly buffer: NotebookBuffer,
    private readonly options: DispatchOptions,
    tasks: readonly Task[],
  ) {
    this.output = outputWatcher(editor, this.shownIn.add(buffer.id));
    this.lineResult = options.lineResult && {
      label: undefined,
      ...options.lineResult,
      result: undefined,
      finished: false,
    };
    buffer.keepLineResults(({ finished }) => !finished);
    if (this.lineResult) buffer.lineResults.push(this.lineResult);

    this.count.total = tasks.length;
    this.onlyTask = tasks.length === 1 ? tasks[0] : undefined;
    this.left = options.plan ? Number.POSITIVE_INFINITY : tasks.length;
    if (tasks[0]) this.ownerOf(tasks[0]);
    for (const { painter } of this.buffers)
      if (buffer.repl.queue.busy) painter.changing();
      else painter.expectResult();
  }

  readonly say = (text: string): void => this.editor.say(text);
  readonly log = (text: string): void => this.editor.log.note(text);

  planned(tasks: readonly Task[]): void {
    this.count.total += tasks.length;
  }

  testing(cells: number): void {
    this.count = { doing: 'test ', started: 0, total: cells };
  }

  started(task: Task, result: Result): void {
    this.editor.log.sent(result.source);
    this.editor.figures.expect(result.source.code);
    this.progressed(task, result);
  }

  progressed(task: Task, result: Result): void {
    const { buffer, count, lineResult } = this;
    const owner = this.ownerOf(task);
    if (result.outcome.state === 'running') {
      count.started++;
      buffer.running = lineResult ?? (owner === buffer ? task.anchor : undefined);
      buffer.step = count.total > 1 ? `${count.doing}${count.started}/${count.total}` : undefined;
      if (owner) owner.step = buffer.step;
      if (lineResult) lineResult.result = result;
    }
    buffer.painter.changing();
    owner?.painter.changing();
  }

  finished(task: Task, result: Result): void {
    const { editor, buffer, lineResult } = this;
    const owner = this.ownerOf(task);
    const rows = task.anchor?.cell?.rows;
    buffer.isEnding = --this.left === 0;
    editor.log.finished(result);
    this.options.finished?.(task, result);
    if (task.anchor && rows) owner?.reveal(task.anchor);
    if (lineResult) buffer.reveal(lineResult);
    const home = (rows && owner) || buffer;
    home.announce(doneEvent(home, task, result));
    owner?.painter.changed(rows);
    buffer.painter.changed(lineResult && { from: lineResult.row, to: lineResult.row + 1 });

    const isAtCursor = task === this.onlyTask && owner === buffer;
    const isInView = lineResult !== undefined || isAtCursor;
    if (result.outcome.state !== 'failed' || !result.run || !rows || isInView || this.count.doing) return;
    const file = owner === buffer ? 'line ' : `${basename(task.book.file ?? 'an unnamed buffer')}:`;
    const [title = ''] = errorTitle(result.outcome.error).split('\n');
    const failure = `${file}${rows.from + 1}: ${title.slice(0, 200)}`;
    if (task.mayFail) editor.lua.warn(`Went on after ${failure}`);
    else if (this.options.stopped) this.options.stopped(`Stopped at ${failure}`);
    else editor.lua.warn(`Stopped at ${failure}`);
  }

  skipped(task: Task): void {
    this.ownerOf(task)?.painter.changing();
  }

  tested(records: readonly TestRecord[]): void {
    this.count = { doing: '', started: 0, total: 0 };
    if (this.options.tested) this.options.tested(records);
    else if (records.length > 1)
      this.editor[records.some(hasFailed) ? 'warn' : 'say'](describeTests(records));
  }

  input(result: Result): Promise<string | undefined> {
    const prompt = result.output.last(1).map(plainText).join('').trim().slice(-60);
    return this.editor.lua.input(`${prompt || 'Input:'} `);
  }

  end(): void {
    const { buffer, lineResult } = this;
    if (lineResult) lineResult.finished = true;
    if (lineResult && !lineResult.result) buffer.keepLineResults((other) => other !== lineResult);
    buffer.running = undefined;
    buffer.isEnding = false;
    // The last result is on the screen already, and the next key may be on its way.
    for (const each of this.buffers) {
      each.step = undefined;
      if (this.left === 0) each.painter.changing();
      else each.painter.changed();
    }
    for (const other of this.editor.buffers.values()) if (!this.shownIn.has(other.id)) other.recheck();
  }

  private get buffers(): NotebookBuffer[] {
    return [...this.shownIn].flatMap((id) => this.editor.buffers.get(id) ?? []);
  }

  private ownerOf({ book }: Task): NotebookBuffer | undefined {
    if (book === this.buffer.book) return this.buffer;
    const owner = this.editor.bufferWith(book);
    if (owner) this.shownIn.add(owner.id);
    return owner;
  }
}

/** Resolves to whether all went well. */
export async function dispatch(
  { editor, buffer }: Context,
  tasks: readonly Task[],
  options: DispatchOptions = {},
): Promise<boolean> {
  const observer = new JobDisplay(editor, buffer, options, tasks);
  const { repl, target } = buffer;
  const { workspace, config } = editor;
  editor.tickWhileBusy();
  try {
    // A plan is of the whole project, so buffers first follow what has changed on the disk.
    if (options.plan && tasks.length === 0)
      await editor.lua.call('disk', 'follow', [...editor.buffers.keys()]);
    const outputLines = config.results.output_lines;
    return await run({ repl, target, tasks, observer, workspace, outputLines, plan: options.plan });
  } finally {
    observer.end();
  }
}
