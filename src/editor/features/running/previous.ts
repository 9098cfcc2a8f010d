/** What the user evaluated last, for the key that runs it again. Each of a project's two languages has its own. */

import { Problem } from '../../../problem.ts';
import type { Language } from '../../../repl/evaluator.ts';
import type { ProjectRepl } from '../../../repl/project-repl.ts';
import type { Task } from '../../../running/task.ts';
import type { Call, Context } from '../../command.ts';
import { dispatch } from '../../dispatch.ts';

type Again = (call: Call) => Promise<unknown>;

const previous = new WeakMap<ProjectRepl, Partial<Record<Language, Again>>>();

export function remember({ buffer: { repl, target } }: Context, again: Again): void {
  previous.set(repl, { ...previous.get(repl), [repl.languageOf(target)]: again });
}

/** For code that is no whole cell. When it runs again, its value shows at the cursor. */
export function rememberCode(call: Call, tasks: readonly Task[], label: string): void {
  remember(call, (later) => dispatch(later, tasks, { lineResult: { row: later.cursor.row, label } }));
}

export function evaluatePrevious(call: Call): Promise<unknown> {
  const { repl, target } = call.buffer;
  const again = previous.get(repl)?.[repl.languageOf(target)];
  if (!again) throw new Problem('Nothing has been evaluated yet.');
  return again(call);
}
