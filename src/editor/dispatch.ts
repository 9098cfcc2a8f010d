import type { Result } from '../evaluation/result.ts';
import { type Observer, run } from '../evaluation/runner.ts';
import type { Task } from '../evaluation/task.ts';
import { errorTitle } from '../present/error.ts';
import { plainText } from '../present/line.ts';
import { toByteRange } from '../syntax/position.ts';
import type { NotebookBuffer } from './buffer.ts';
import type { Context } from './command.ts';
import type { LineResult } from './paint/result-layer.ts';

const MAX_EVENT_TEXT = 10_000;

function doneEvent(buffer: NotebookBuffer, { anchor, book, ns }: Task, { outcome, ms }: Result): object {
  return {
    buf: buffer.id,
    state: outcome.state,
    ns,
    ms: Math.round(ms),
    ...(anchor?.cell && { range: toByteRange(book.notebook.lines, anchor.cell.range) }),
    ...(outcome.state === 'done' && outcome.value && { value: outcome.value.text.slice(0, MAX_EVENT_TEXT) }),
    ...(outcome.state === 'failed' && { error: errorTitle(outcome.error).slice(0, MAX_EVENT_TEXT) }),
  };
}

/** Keeps only which buffer to repaint, since the connection holds it for as long as output may come. */
function outputWatcher({ editor }: Context, ids: readonly number[]): Observer['output'] {
  return (stream, text) => {
    editor.log.output(stream, text);
    for (const id of ids) editor.buffers.get(id)?.printed();
  };
}

export interface Dispatch {
  /** Also shows the latest result on this row. */
  readonly lineResult?: { readonly row: number; readonly label?: string | undefined };
  readonly partial?: boolean;
}

/** Runs tasks on the buffer's REPL and shows what becomes of them. Resolves to whether all went well. */
export async function dispatch(
  context: Context,
  tasks: readonly Task[],
  options: Dispatch = {},
): Promise<boolean> {
  const { editor, buffer } = context;
  // The tasks of a fiddle may belong to another buffer, or to none.
  const owner = [...editor.buffers.values()].find(({ book }) => book === tasks[0]?.book) ?? buffer;
  const shownIn = [...new Set([buffer, owner])];
  const lineResult: LineResult | undefined = options.lineResult && {
    label: undefined,
    ...options.lineResult,
    result: undefined,
    finished: false,
  };
  buffer.lineResults = [
    ...buffer.lineResults.filter(({ finished }) => !finished),
    ...(lineResult ? [lineResult] : []),
  ];
  let started = 0;
  const changing = () => {
    for (const { painter } of shownIn) painter.changing();
  };
  const observer: Observer = {
    started(task, result) {
      buffer.running = lineResult ?? task.anchor;
      owner.step = tasks.length > 1 ? `${++started}/${tasks.length}` : undefined;
      if (lineResult) lineResult.result = result;
      editor.log.sent(result.source);
      changing();
    },
    output: outputWatcher(
      context,
      shownIn.map(({ id }) => id),
    ),
    finished(task, result) {
      editor.log.finished(result);
      const rows = task.book === owner.book ? task.anchor?.cell?.rows : undefined;
      if (task.anchor && rows) owner.reveal(task.anchor);
      if (lineResult) buffer.reveal(lineResult);
      buffer.announce(doneEvent(rows ? owner : buffer, task, result));
      owner.painter.changed(rows);
      buffer.painter.changed(lineResult && { from: lineResult.row, to: lineResult.row + 1 });
      if (tasks.length > 1 && !lineResult && result.outcome.state === 'failed' && result.run && rows) {
        editor.lua.warn(
          `Stopped at line ${rows.from + 1}: ${errorTitle(result.outcome.error).split('\n')[0]?.slice(0, 200)}`,
        );
      }
    },
    skipped: changing,
    input: (result) =>
      editor.lua.input(`${result.output.last(1).map(plainText).join('').trim().slice(-60) || 'Input:'} `),
    say: (text) => editor.say(text),
  };
  for (const { painter } of shownIn)
    if (buffer.repl.queue.busy) painter.changing();
    else painter.expectResult();
  editor.tickWhileBusy();
  const { repl, target } = buffer;
  const succeeded = await run({
    repl,
    target,
    tasks,
    observer,
    outputLines: editor.config.results.output_lines,
    partial: options.partial,
  });
  if (lineResult) lineResult.finished = true;
  if (lineResult && !lineResult.result)
    buffer.lineResults = buffer.lineResults.filter((other) => other !== lineResult);
  owner.step = undefined;
  buffer.running = undefined;
  for (const { painter } of shownIn) painter.request();
  return succeeded;
}
