/** `:CljTrace`: puts the frames of an error in the quickfix list, each at its place in the source. */
import { basename } from 'node:path';
import type { Cell } from '../../../cells/cell.ts';
import { errorTitle } from '../../../present/error.ts';
import { Problem } from '../../../problem.ts';
import { isFile } from '../../../project/files.ts';
import type { Frame, ReplError } from '../../../repl/evaluation.ts';
import { isInternal } from '../../../repl/runtime/throwable.ts';
import type { Result } from '../../../results/result.ts';
import { frameRow } from '../../../results/trace-places.ts';
import { testErrorAt } from '../../../testing/failure-places.ts';
import type { Call, Feature } from '../../command.ts';
import { bufferName, namespaceSources, presentRow } from '../../sources.ts';
import { resultAt } from './inspect.ts';

/** The error of a result, or one that its tests threw: the one at the row if there are several. */
function failureOf(
  result: Result,
  cell: Cell | undefined,
  row: number,
): { result: Result; error: ReplError }[] {
  const error =
    result.outcome.state === 'failed' ? result.outcome.error : cell && testErrorAt(cell, result, row);
  return error ? [{ result, error }] : [];
}

/** The error at the cursor, or else the buffer's latest. */
function failureToTrace(call: Call): { result: Result; error: ReplError } | undefined {
  const { book, lineResults } = call.buffer;
  const { row } = call.cursor;
  const all = [
    ...[...book.results].flatMap(([{ cell }, result]) => (cell ? failureOf(result, cell, row) : [])),
    ...lineResults.flatMap(({ result }) => (result ? failureOf(result, undefined, row) : [])),
  ];
  const here = resultAt(call)?.result;
  return (
    all.find(({ result }) => result === here) ?? all.sort((a, b) => b.result.started - a.result.started)[0]
  );
}

async function trace(call: Call): Promise<void> {
  const { editor, buffer, bang } = call;
  const failure = failureToTrace(call);
  if (!failure) throw new Problem('No error to trace in this buffer.');
  const { result, error } = failure;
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
    // A namespace may be spread over the files of a folder, as clojure.core is over core_print.clj and others.
    const sibling =
      source && frame.file && basename(source) !== basename(frame.file)
        ? source.replace(/[^/]*$/, basename(frame.file))
        : source;
    const isThere = sibling && (sibling === source || sibling.includes('!/') || isFile(sibling));
    const filename =
      (frame.file && bufferName(editor, buffer, frame.file)) || (isThere ? sibling : undefined);
    return filename && frame.line
      ? { filename, lnum: presentRow(editor, filename, frame.line) + 1 }
      : undefined;
  };
  const items = frames.map((frame) => {
    const found = place(frame);
    // A native method has a file, but no line.
    const where = found || !frame.file ? '' : ` (${[frame.file, frame.line].filter(Boolean).join(':')})`;
    const entry = found?.filename?.split('!/')[1];
    return { ...found, ...(entry && { module: entry }), text: frame.name + where };
  });
  editor.lua.post('navigate', 'trace', errorTitle(error).split('\n')[0]?.slice(0, 200), items);
}

export const tracing: Feature = { commands: { CljTrace: { run: trace } } };
