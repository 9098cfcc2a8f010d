/** Evaluating and inspecting with the cursor in a recorded function, where the call on show gives the values. */
import { freeSymbols } from '../../analysis/context-scopes.ts';
import type { ResultView } from '../../present/result.ts';
import { Problem } from '../../problem.ts';
import { qualified } from '../../repl/runtime/modules.ts';
import type { Task } from '../../running/task.ts';
import type { Position } from '../../syntax/position.ts';
import type { Call, Context } from '../command.ts';
import { type RecordedCell, recordedCellAt } from './recorded-cells.ts';

/** The recorded function on a row, if it has a call on show. */
export function calledAt({ buffer }: Context, row: number): RecordedCell | undefined {
  const recorded = recordedCellAt(buffer.book, row);
  return recorded?.look.frames[0] ? recorded : undefined;
}

/** The ways to release the values that were handed out, oldest first. The latest stay, as code can run again. */
const handedOut: (() => void)[] = [];
const MOST_HANDED_OUT = 64;

function handOut(release: () => void): void {
  if (handedOut.push(release) > MOST_HANDED_OUT) handedOut.shift()?.();
}

/** Where the user's code stands. Code that was typed counts as at the cursor. */
function positionOf({ args, cursor }: Call, [first]: readonly Task[]): Position {
  const { line = 1, column = 1 } = first?.source ?? {};
  return args === '' ? { row: line - 1, col: column - 1 } : cursor;
}

/** Tasks in a recorded function, with the locals that the call on show had at their position. */
export async function withCallLocals(
  call: Call,
  tasks: readonly Task[],
  at = positionOf(call, tasks),
): Promise<readonly Task[]> {
  const recorded = calledAt(call, at.row);
  if (!recorded) return tasks;
  const { recorder, recording, text } = recorded;
  const usedBy = tasks.map(({ source }) => freeSymbols([source.code]));
  const locals = await recorder.ask<[name: string, id: number | null][]>('keep-locals', recording, {
    names: [...new Set(usedBy.flatMap((names) => [...names]))],
    addresses: text.addresses.around(recorded.offsetOf(call.buffer.book, at)),
  });
  for (const [, id] of locals) if (id !== null) handOut(() => recorder.runtime.release(id));
  const unbound = locals.find(([, id]) => id === null);
  if (unbound) throw new Problem(`The call on show did not come to ${unbound[0]}. :CljCall shows another.`);

  return tasks.map((task, index) => {
    const own = locals.filter(([name]) => usedBy[index]?.has(name));
    const bindings = own.map(([name, id]) => `${name} (${qualified('values/fetch')} ${id})`).join(' ');
    const code = `(clojure.core/let [${bindings}] ${task.source.code})`;
    return own.length > 0 ? { ...task, source: { ...task.source, code } } : task;
  });
}

/** The recorded value on the cursor's line: that of the name under the cursor, or else the last. */
export async function recordedValueAt(context: Context): Promise<ResultView | undefined> {
  const { buffer, cursor } = context;
  const recorded = calledAt(context, cursor.row);
  if (!recorded || buffer.lineResults.some(({ row }) => row === cursor.row)) return undefined;
  const { recorder, recording, text } = recorded;
  const offset = recorded.offsetOf(buffer.book, cursor);
  const notes =
    recorded
      .notesByRow()
      .get(cursor.row)
      ?.filter(({ of }) => of) ?? [];
  const underCursor = notes.findLast(({ of, note }) => {
    const form = of && 'site' in of ? text.siteForms[of.site] : undefined;
    const isNamed =
      form?.kind !== 'fn' || (note.kind === 'binding' && text.table.code.startsWith(note.name, offset));
    return form && form.start <= offset && offset < form.end && isNamed;
  });
  const { of } = underCursor ?? notes.at(-1) ?? {};
  if (!of) throw new Problem('No recorded value on this line.');

  const { value, error } = await recorder.ask<{ value?: unknown; error?: unknown }>(
    'open-value',
    recording,
    of,
  );
  const { runtime } = recorder;
  const stale = recorded.isEdited;
  if (error) return { outcome: { state: 'failed', error: runtime.readError(error) }, stale };
  const printed = runtime.readValue(value);
  handOut(() => printed.release?.());
  return { outcome: { state: 'done', value: printed }, stale };
}
