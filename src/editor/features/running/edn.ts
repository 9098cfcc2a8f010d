/** An .edn file holds data, so "running" one of its cells only reads it. No REPL is involved. */
import type { Cell } from '../../../cells/cell.ts';
import { Output } from '../../../present/output.ts';
import type { Outcome } from '../../../repl/evaluation.ts';
import { Result } from '../../../results/result.ts';
import { dataKey, entries } from '../../../syntax/data.ts';
import {
  canonical,
  delimiters,
  descendants,
  type Form,
  isAtom,
  isValue,
  read,
} from '../../../syntax/form.ts';
import type { NotebookBuffer } from '../../buffer.ts';
import type { Context } from '../../command.ts';
import { doneEvent } from '../../dispatch.ts';

export const isDataFile = ({ book }: NotebookBuffer): boolean => book.file?.endsWith('.edn') === true;

/** Why Clojure's reader would refuse a map or a set. */
function faultOf(form: Form): string | undefined {
  const { kind, children } = form;
  if ((kind !== 'map' && kind !== 'set') || children.some((child) => child.kind === 'conditional'))
    return undefined;
  if (kind === 'map' && children.length % 2 === 1) return 'A map needs a value for each key.';

  const seen = new Set<string>();
  for (const key of kind === 'map' ? entries(form).map(([first]) => first) : children) {
    if (seen.has(dataKey(key))) return `Duplicate key: ${canonical(key)}`;
    seen.add(dataKey(key));
  }
  return undefined;
}

/** The form as `pr` would print its value: on one line, without comments and metadata. */
function print(form: Form): string {
  if (form.kind === 'string') return form.text.replaceAll('\n', '\\n').replaceAll('\r', '\\r');
  if (isAtom(form)) return form.text;
  const [open, close] = form.kind === 'tagged' ? ['#', ''] : delimiters(form);
  const gap = (index: number) => (form.kind === 'map' && index % 2 === 0 ? ', ' : ' ');
  return (
    open + form.children.map((child, index) => (index > 0 ? gap(index) : '') + print(child)).join('') + close
  );
}

function outcomeOf({ code, complaint }: Cell): Outcome {
  const form = complaint ? undefined : read(code).find(isValue);
  const message = form
    ? descendants(form).map(faultOf).find(Boolean)
    : (complaint ?? 'This cell holds no value.');
  if (!form || message) return { state: 'failed', error: { message: message ?? '' } };
  return { state: 'done', value: { text: print(form), cut: false } };
}

/** Gives each cell its own data as its result. */
export function readCells({ buffer }: Context, cells: readonly Cell[]): undefined {
  const { book } = buffer;
  for (const cell of cells) {
    const anchor = book.anchors.tie(cell);
    const result = new Result({ code: cell.code, file: book.file }, new Output(1));
    const outcome = outcomeOf(cell);
    result.finish(outcome);
    book.results.set(anchor, result);

    buffer.reveal(anchor);
    buffer.announce(doneEvent(buffer, { book, anchor, ns: book.namespaceOf(cell) }, result));
    buffer.painter.changed(cell.rows);
  }
}
