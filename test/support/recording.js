// Recording on a real server, below the editor.
import { expect } from 'vitest';
import { textOf } from './runtimes.js';

let last = 0;

/** Evaluates code that must not fail, and gives the text of its value. */
export async function valueIn(repl, ns, code, more) {
  const [form] = await repl.run([{ code, ns, ...more }]);
  expect(form.answer.state, `${code.slice(0, 300)}\n${textOf(form)}`).toBe('done');
  return textOf(form);
}

export async function freshNamespace(repl, clauses = '') {
  const ns = `recorded.n${++last}`;
  await valueIn(repl, undefined, `(ns ${ns} ${clauses})`);
  return ns;
}

/** Starts recording a definition that the REPL has. Gives its key, any refusal, and what the compiler printed. */
export async function startRecording(repl, ns, code, more) {
  const key = ++last;
  let err = '';
  const listener = {
    output(_, text) {
      err += text;
    },
    event() {},
  };
  const sources = [{ key, ns, code, line: 1, column: 1, ...more }];
  const outcome = await repl.evaluator.runtime.run('recording/start', { sources }, listener);
  expect(outcome.error?.message).toBeUndefined();
  return { key, refusal: outcome.value[0] ?? undefined, err };
}

export const stopRecording = (repl, key) =>
  repl.evaluator.runtime.call('recording/stop', { keys: [key], drop: true });

/** The call on show, with the text of each binding by its name. */
export async function lookAt(repl, key) {
  const [look] = await repl.evaluator.runtime.call('recording/look', { wanted: [{ key }] });
  const named = look.definition?.sites.flatMap(({ name }, at) =>
    name && look.values[at] ? [[name, look.values[at].text]] : [],
  );
  return { ...look, bindings: Object.fromEntries(named ?? []), call: look.frames?.[0] };
}
