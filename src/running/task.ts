import { type Cell, describeFault } from '../cells/cell.ts';
import { Problem } from '../problem.ts';
import type { EvalRequest } from '../repl/evaluation.ts';
import type { CellInBook, LiveNotebook } from '../results/live-notebook.ts';
import { mayFail } from '../rich/clay.ts';
import { isValue, read } from '../syntax/form.ts';
import { declaration, unfinishedDeclaration } from '../syntax/namespace.ts';
import { LineIndex, type Position } from '../syntax/position.ts';
import { findFault } from '../syntax/recovery.ts';

/** Code to run, as it was when the user asked. */
export interface Task extends CellInBook {
  readonly source: EvalRequest;
  readonly ns: string;
  /** Why it must not be sent. */
  readonly refusal?: string | undefined;
  /** The `ns` form to run if the REPL lacks the namespace. */
  readonly declaration?: Task | undefined;
  readonly declares?: 'ns' | 'in-ns' | undefined;
  /** Whether a `defonce` or `defmulti` in it is to take effect, though its var exists; or just the latter. */
  readonly redefines?: boolean | 'defmulti' | undefined;
  /** Whether the tests that it defines are left unrun. */
  readonly skipsTests?: boolean | undefined;
  /** Whether it is one of a stretch of cells that run in file order. */
  readonly inOrder?: boolean | undefined;
  /** Whether the run goes on if it throws, as Clay's `:exception-continue` asks. */
  readonly mayFail?: boolean | undefined;
  /** What to suggest if it fails with some message. */
  readonly hint?: ((message: string) => string | undefined) | undefined;
}

const bareDeclaration = (book: LiveNotebook, ns: string): Task => ({
  book,
  ns,
  declares: 'ns',
  source: { code: `(ns ${ns})` },
});

/** The `ns` form for a namespace. An `in-ns` has none of its own, so one from the file or a bare one serves. */
function declarationTask(book: LiveNotebook, own: Cell | undefined): Task | undefined {
  const found = book.declaration(own);
  const declares = found?.cell.traits.declares;
  if (!found || !declares) return undefined;
  const cell = declares.by === 'ns' ? found.cell : found.book.notebook.firstDeclaration(declares.name);
  return cell ? cellTask(found.book, cell) : bareDeclaration(book, declares.name);
}

function sourceAt(book: LiveNotebook, code: string, at: Position): EvalRequest {
  return { code, file: book.file, line: at.row + 1, column: at.col + 1 };
}

/** What to send for a task now. Its cell may have moved while it waited. */
export function sourceOf({ book, anchor, source, ns }: Task): EvalRequest {
  const cell = anchor?.cell;
  return { ...(cell ? sourceAt(book, source.code, cell.home.position(cell.codeStart)) : source), ns };
}

export function cellTask(book: LiveNotebook, cell: Cell): Task {
  const declares = cell.traits.declares?.by;
  return {
    book,
    anchor: book.anchors.tie(cell),
    source: sourceAt(book, cell.code, cell.home.position(cell.codeStart)),
    ns: book.namespaceOf(cell),
    refusal: cell.complaint,
    mayFail: mayFail(book.notebook, cell),
    declares,
    declaration: declares === 'ns' ? undefined : declarationTask(book, book.notebook.declarationOf(cell)),
  };
}

export const cellTasks = (book: LiveNotebook, cells: readonly Cell[]): Task[] =>
  cells.map((cell) => ({ ...cellTask(book, cell), inOrder: cells.length > 1 }));

/** A task for code that is no whole cell, as if it stood at a position. */
export function codeTask(book: LiveNotebook, code: string, at: Position): Task {
  const source = sourceAt(book, code, at);
  const declared = unfinishedDeclaration(code);
  if (declared) return { book, source, ns: declared.name, declares: 'ns' };
  return {
    book,
    source,
    ns: book.namespaceAt(at.row),
    declaration: declarationTask(book, book.notebook.declarationAt(at.row)),
  };
}

/** A task for each form in a text, so that an error or an interrupt stops the rest. */
export function codeTasks(book: LiveNotebook, text: string, at: Position): Task[] {
  const index = new LineIndex(text);
  const place = (offset: number): Position => {
    const { row, col } = index.position(offset);
    return { row: at.row + row, col: row === 0 ? at.col + col : col };
  };
  const fault = findFault(text)?.fault;
  if (fault) throw new Problem(`This code is unbalanced. ${describeFault(fault, { text, position: place })}`);
  const forms = read(text).filter(isValue);
  if (forms.length === 0) throw new Problem('No form to evaluate.');
  let declared: string | undefined;
  return forms.map((form) => {
    const task = codeTask(book, text.slice(form.start, form.end), place(form.start));
    const declares = declaration(form);
    declared = declares?.name ?? declared;
    if (declared === undefined) return task;
    return { ...task, ns: declared, declares: declares?.by, declaration: bareDeclaration(book, declared) };
  });
}
