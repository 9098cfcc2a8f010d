import type { Result } from '../notebook/result.ts';
import { type Observer, run } from '../notebook/runner.ts';
import type { Task } from '../notebook/task.ts';
import { plainText } from '../present/line.ts';
import { errorTitle } from '../present/result.ts';
import { toByteRange } from '../syntax/position.ts';
import type { Buffer } from './buffer.ts';
import type { Context } from './command.ts';
import type { Glance } from './result-layer.ts';

const MAX_EVENT_TEXT = 10_000;

function doneEvent(buffer: Buffer, { anchor, book, ns }: Task, { outcome, ms }: Result): object {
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
  readonly glance?: { readonly row: number; readonly label?: string | undefined };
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
  const glance: Glance | undefined = options.glance && {
    label: undefined,
    ...options.glance,
    result: undefined,
    finished: false,
  };
  buffer.glances = [...buffer.glances.filter(({ finished }) => !finished), ...(glance ? [glance] : [])];
  let started = 0;
  const changing = () => {
    for (const { painter } of shownIn) painter.changing();
  };
  const observer: Observer = {
    started(task, result) {
      buffer.running = glance ?? task.anchor;
      owner.step = tasks.length > 1 ? `${++started}/${tasks.length}` : undefined;
      if (glance) glance.result = result;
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
      if (glance) buffer.reveal(glance);
      buffer.announce(doneEvent(rows ? owner : buffer, task, result));
      owner.painter.changed(rows);
      buffer.painter.changed(glance && { from: glance.row, to: glance.row + 1 });
      if (tasks.length > 1 && !glance && result.outcome.state === 'failed' && result.run && rows) {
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
  if (glance) glance.finished = true;
  if (glance && !glance.result) buffer.glances = buffer.glances.filter((other) => other !== glance);
  owner.step = undefined;
  buffer.running = undefined;
  for (const { painter } of shownIn) painter.request();
  return succeeded;
}
