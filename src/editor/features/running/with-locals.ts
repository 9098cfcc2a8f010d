/** The editor's side of `:CljEval!`. analysis/context.ts rewrites the form; this file asks for parameters. */

import { inContext } from '../../../analysis/context.ts';
import { codeCellAt } from '../../../cells/cursor.ts';
import { Problem } from '../../../problem.ts';
import { codeTask, type Task } from '../../../running/task.ts';
import { isValue, read } from '../../../syntax/form.ts';
import { findFault } from '../../../syntax/recovery.ts';
import { headsAt } from '../../../workspace/heads-at.ts';
import type { Call } from '../../command.ts';
import { dispatch } from '../../dispatch.ts';
import { calledAt, withCallLocals } from '../../recording/in-call.ts';
import { rememberCode } from './previous.ts';

/** What the user last gave for a parameter, under `ns/function name`, and under `name` for other functions. */
const lastGiven = new Map<string, string>();

function oneForm(text: string, parameter: string): string {
  const [form, ...others] = findFault(text) ? [] : read(text).filter(isValue);
  if (!form || others.length > 0) throw new Problem(`The value of ${parameter} must be one whole form.`);
  return text.slice(form.start, form.end);
}

/**
 * `:CljEval!`: runs the form at the cursor with the bindings around it, asking for any parameter. In a recorded
 * function, the call on show gives them all.
 */
export async function evaluateWithLocals(call: Call): Promise<unknown> {
  const { editor, buffer, cursor, args } = call;
  if (args !== '') throw new Problem(':CljEval! takes no code. It runs the form at the cursor.');
  const { book } = buffer;
  const cell = codeCellAt(book.notebook, cursor);
  const offset = book.notebook.blockAt(cursor.row).offset(cursor) - cell.codeStart;
  const isInside = offset >= 0 && offset < cell.code.length;
  const { label, parameters, code, alone } = inContext(
    cell.code,
    isInside ? offset : 0,
    headsAt(book, cursor.row, buffer.project),
  );
  // The task is made before the prompts, since the buffer may change while they are open.
  const task = codeTask(book, cell.code, cell.home.position(cell.codeStart));
  const run = (tasks: readonly Task[]) => {
    rememberCode(call, tasks, label);
    return dispatch(call, tasks, { lineResult: { row: cursor.row, label } });
  };
  if (calledAt(call, cursor.row)) {
    const at = cell.home.position(cell.codeStart + alone.start);
    const tasks = await withCallLocals(call, [{ ...task, source: { ...task.source, code: alone.code } }], at);
    return run(tasks);
  }

  const definition = `${task.ns}/${cell.read()?.children[1]?.text}`;
  const values = new Map<string, string>();
  for (const name of parameters) {
    const key = `${definition} ${name}`;
    const text = await editor.lua.input(`${name} = `, lastGiven.get(key) ?? lastGiven.get(name));
    if (!text?.trim()) return undefined;
    lastGiven.set(key, text).set(name, text);
    values.set(name, oneForm(text, name));
  }
  const source = { ...task.source, code: code(values) };
  return run([{ ...task, source }]);
}
