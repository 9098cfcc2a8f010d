import { basename } from 'node:path';
import { frameRow } from '../../evaluation/places.ts';
import type { Result } from '../../evaluation/result.ts';
import { errorTitle } from '../../present/error.ts';
import { Problem } from '../../problem.ts';
import type { Frame } from '../../repl/evaluation.ts';
import { isInternal } from '../../repl/runtime/throwable.ts';
import type { Call, Feature } from '../command.ts';
import { bufferName, namespaceSources } from '../sources.ts';
import { resultAt } from './inspect.ts';

const hasFailed = (result: Result | undefined): result is Result => result?.outcome.state === 'failed';

/** The error at the cursor, or else the buffer's latest. */
function failedResult(call: Call): Result | undefined {
  const { book, lineResults } = call.buffer;
  const here = resultAt(call)?.result;
  const all = [
    ...[...book.results].flatMap(([{ cell }, result]) => (cell ? result : [])),
    ...lineResults.map(({ result }) => result),
  ];
  return hasFailed(here) ? here : all.filter(hasFailed).sort((a, b) => b.started - a.started)[0];
}

async function trace(call: Call): Promise<void> {
  const { editor, buffer, bang } = call;
  const result = failedResult(call);
  if (result?.outcome.state !== 'failed') throw new Problem('No error to trace in this buffer.');
  const { error } = result.outcome;
  const all: Frame[] = [
    ...(error.place ? [{ name: 'while compiling', ...error.place }] : []),
    ...(error.frames ?? []),
  ];
  const frames = all.filter((frame) => bang || !isInternal(frame));
  if (all.length === 0) throw new Problem('The server gave no trace for this error.');
  if (frames.length === 0) throw new Problem("All the frames are Clojure's own. :CljTrace! lists them.");
  const namespaces = [...new Set(frames.flatMap(({ ns }) => ns ?? []))];
  const sources = await namespaceSources(editor, buffer, buffer.repl.connection?.evaluator, namespaces);
  const buffers = [buffer, ...editor.buffers.values()].filter(
    ({ project }) => project.root === buffer.project.root,
  );

  const place = (frame: Frame) => {
    for (const { id, book } of buffers) {
      const row = frameRow(book, book === buffer.book ? result : undefined, frame);
      if (row !== undefined) return { bufnr: id, lnum: row + 1 };
    }
    const source = sources.get(frame.ns ?? '');
    // A namespace may be spread over files, as clojure.core is.
    const sibling =
      source && frame.file && basename(source) !== basename(frame.file)
        ? source.replace(/[^/]*$/, basename(frame.file))
        : source;
    const filename =
      (frame.file && bufferName(editor, buffer, frame.file)) ||
      (sibling === source || sibling?.includes('!/') ? sibling : undefined);
    return filename && frame.line ? { filename, lnum: frame.line } : undefined;
  };
  const items = frames.map((frame) => {
    const found = place(frame);
    const where = found || !frame.file ? '' : ` (${frame.file}:${frame.line})`;
    const entry = found?.filename?.split('!/')[1];
    return { ...found, ...(entry && { module: entry }), text: frame.name + where };
  });
  editor.lua.post('navigate', 'trace', errorTitle(error).split('\n')[0]?.slice(0, 200), items);
}

export const tracing: Feature = { commands: { CljTrace: { run: trace } } };
