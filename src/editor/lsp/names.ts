/** What the REPL knows of a name in a buffer, and where it is defined. The commands and the language server share it. */
import { callAt } from '../../analysis/call.ts';
import { definitions } from '../../analysis/definitions.ts';
import { localsAt } from '../../analysis/locals.ts';
import type { Cell } from '../../cells/cell.ts';
import { type Enclosing, enclosingAt } from '../../cells/enclosing.ts';
import { Problem } from '../../problem.ts';
import type { Evaluator } from '../../repl/evaluator.ts';
import { fullName, type Lookups, type NameContext, type NameInfo } from '../../repl/lookups.ts';
import type { LiveNotebook } from '../../results/live-notebook.ts';
import { frameRow } from '../../results/trace-places.ts';
import { descendants, type Form } from '../../syntax/form.ts';
import { headsAt } from '../../workspace/heads-at.ts';
import type { NotebookBuffer } from '../buffer.ts';
import type { Context } from '../command.ts';
import { bufferName, namespaceSources, presentRow, sourceNotebook } from '../sources.ts';

/** The evaluator that a buffer has now, if any. */
export function evaluatorOf(buffer: NotebookBuffer): Evaluator | undefined {
  try {
    return buffer.repl.current(buffer.target);
  } catch (error) {
    if (error instanceof Problem) return undefined;
    throw error;
  }
}

const hintOf = (form: Form): string | undefined =>
  form.items
    .flatMap((item) => (item.kind === 'meta' ? item.children : []))
    .find(({ kind }) => kind === 'symbol')?.text;

/** What a method is called on: a class by a type hint or a literal, or else a var. */
function receiverOf(enclosing: Enclosing, locals: ReadonlySet<string>): string | undefined {
  const call = callAt(enclosing);
  const target = call?.callee.startsWith('.') ? call.first : undefined;
  if (!target || hintOf(target)) return target && hintOf(target);
  if (target.kind === 'string') return 'String';
  if (target.kind !== 'symbol') return undefined;
  if (!locals.has(target.text)) return target.text;
  const hinted = descendants(enclosing.path[0] ?? target).filter(
    (form) => form.text === target.text && form.end < target.start && hintOf(form),
  );
  return hinted.map(hintOf).at(-1);
}

/** All about the cursor's place that decides what a name there means. */
export function scopeAt({ buffer, cursor }: Context) {
  const { book } = buffer;
  const enclosing = enclosingAt(book.notebook, cursor);
  const locals = localsAt(enclosing, headsAt(book, cursor.row, buffer.project));
  const where: NameContext = { ns: book.namespaceAt(cursor.row), receiver: receiverOf(enclosing, locals) };
  return { enclosing, locals, where };
}

export const isSymbol = (text: string): boolean => /^(?![-+]?\d)[^:#]/.test(text);

/** Asks in a namespace, and in `user` if the REPL lacks that one. */
export async function describe(lookups: Lookups, symbol: string, where: NameContext) {
  const info = await lookups.describe(symbol, where);
  return info || where.ns === 'user' ? info : lookups.describe(symbol, { ...where, ns: 'user' });
}

/** Finds a var's definition by its name, for a server that gives no line, as Babashka does. The last one wins. */
function definitionRow(book: LiveNotebook, { name, ns, kind }: NameInfo): number | undefined {
  if (kind === 'namespace') return book.notebook.firstDeclaration(name)?.range.start.row;
  const defines = (cell: Cell) => {
    const form =
      cell.kind === 'code' && cell.text.includes(name.replace(/^(map)?->/, '')) ? cell.read() : undefined;
    const isHere = form && (ns === undefined || book.namespaceOf(cell) === ns);
    return isHere && definitions(form).some((found) => found.name === name && !found.addition);
  };
  const cells = book.notebook.cells.filter(defines);
  return (cells.findLast(({ loaded }) => loaded) ?? cells.at(-1))?.range.start.row;
}

export interface SourcePlace {
  /** A buffer, or the name for one. */
  readonly target: NotebookBuffer | string;
  /** Undefined if the file is known, but nothing in it defines the name. */
  readonly row: number | undefined;
  readonly col: number;
}

/** Undefined if it has no source, as a Java method has none. */
export async function sourceOf(
  { editor, buffer }: Context,
  info: NameInfo,
): Promise<SourcePlace | undefined> {
  const { file, line, kind, column = 1 } = info;
  if (kind && ['special', 'class', 'method', 'field'].includes(kind)) return undefined;
  const ns = kind === 'namespace' ? info.name : info.ns;
  const col = column - 1;
  const path = file && bufferName(editor, buffer, file);

  // A cell may have moved since it ran.
  for (const open of [buffer, ...editor.buffers.values()]) {
    const { book, project } = open;
    const mayBeHere =
      (path !== undefined && path === book.file) || file === 'NO_SOURCE_PATH' || (!line && !path);
    if (!mayBeHere || project.root !== buffer.project.root) continue;
    const row = line
      ? frameRow(book, undefined, { name: fullName(info), ns, line })
      : definitionRow(book, info);
    if (row !== undefined) return { target: open, row, col };
  }

  const target = path || (ns && (await namespaceSources(editor, buffer, evaluatorOf(buffer), [ns])).get(ns));
  if (!target) return undefined;
  return {
    target,
    row: line ? presentRow(editor, target, line) : definitionRow(sourceNotebook(editor, target), info),
    col,
  };
}
