import { definitions } from '../../analysis/definitions.ts';
import type { Cell } from '../../cells/cell.ts';
import { formAt, symbolAt } from '../../cells/cursor.ts';
import { harmless } from '../../present/line.ts';
import { layOut } from '../../present/values/layout.ts';
import { textLines } from '../../present/values/value.ts';
import { Problem } from '../../problem.ts';
import { type Evaluator, type Lookups, toolingEval, type VarInfo } from '../../repl/evaluator.ts';
import type { LiveNotebook } from '../../results/live-notebook.ts';
import { frameRow } from '../../results/trace-places.ts';
import { toBytes } from '../../syntax/position.ts';
import { readPrinted } from '../../syntax/printed.ts';
import type { Call, Context, Feature } from '../command.ts';
import { Page } from '../page.ts';
import { bufferName, jarOrigin, namespaceSources, sourceNotebook } from '../sources.ts';

function evaluatorOf({ buffer }: Context): Evaluator | undefined {
  try {
    return buffer.repl.current(buffer.target);
  } catch {
    return undefined;
  }
}

/** Asks in the cursor's namespace, and in `user` if the REPL lacks that one. */
async function inNamespace<T>(
  { buffer, cursor }: Context,
  ask: (ns: string) => Promise<T>,
  isFound: (answer: T) => boolean,
): Promise<T> {
  const ns = buffer.book.namespaceAt(cursor.row);
  const answer = await ask(ns);
  return isFound(answer) || ns === 'user' ? answer : ask('user');
}

/** The var under the cursor. With no REPL that can tell, the language server is asked instead, and this gives nothing. */
async function varAt(call: Call, fallback: 'hover' | 'definition'): Promise<VarInfo | undefined> {
  const { editor, buffer, cursor } = call;
  const evaluator = evaluatorOf(call);
  const lookups: Lookups | undefined = evaluator?.lookups;
  if (!lookups) {
    if (await editor.lua.call('lsp', 'fall_back', buffer.id, fallback)) return undefined;
    throw new Problem(
      evaluator
        ? `This REPL (${evaluator.name}) cannot look up vars, and no language server is attached.`
        : 'No REPL is connected, and no language server is attached. Evaluate a cell first.',
    );
  }
  const symbol = call.args || symbolAt(buffer.book.notebook.lines[cursor.row] ?? '', cursor.col).text;
  if (symbolAt(symbol, 0).text !== symbol || !/^[^:\d#]/.test(symbol))
    throw new Problem('No symbol at the cursor.');
  const info = await inNamespace(call, (ns) => lookups.lookup(symbol, ns), Boolean);
  if (!info) throw new Problem(`The REPL does not know ${symbol}. Is it evaluated?`);
  return info;
}

const fullName = ({ ns, name }: VarInfo): string => (ns ? `${ns}/${name}` : name);

async function showDoc(call: Call): Promise<void> {
  const info = await varAt(call, 'hover');
  if (!info) return;
  const arglists = info.arglists?.split('\n') ?? [];
  // A docstring's later lines are indented as its form is.
  const [first = '', ...rest] = (info.doc ?? 'It has no docstring.').split(/\r?\n/);
  const indent = Math.min(...rest.filter((line) => line.trim()).map((line) => line.search(/\S/)));
  const lines = [fullName(info), ...arglists, '', first, ...rest.map((line) => line.slice(indent))];
  call.editor.lua.post('navigate', 'doc', lines.map(harmless), arglists.length);
}

/** Finds a var's definition by its name, for a server that gives no line, as Babashka does. The last one wins. */
function definitionRow(book: LiveNotebook, { name, ns }: VarInfo): number | undefined {
  const defines = (cell: Cell) => {
    const form =
      cell.kind === 'code' && cell.text.includes(name.replace(/^(map)?->/, '')) ? cell.read() : undefined;
    const isHere = form && (ns === undefined || book.namespaceOf(cell) === ns);
    return isHere && definitions(form).some((found) => found.name === name && !found.addition);
  };
  const cells = book.notebook.cells.filter(defines);
  return (cells.findLast(({ loaded }) => loaded) ?? cells.at(-1))?.range.start.row;
}

async function goToDefinition(call: Call): Promise<void> {
  const { editor, buffer } = call;
  const info = await varAt(call, 'definition');
  if (!info) return;
  const { file, ns, line, column = 1 } = info;
  const jump = (target: string | number, row: number) =>
    editor.lua.post('navigate', 'jump', buffer.id, fullName(info), target, row, column - 1);
  const path = file && bufferName(editor, buffer, file);
  // A cell may have moved since it ran.
  for (const { id, book } of [buffer, ...editor.buffers.values()].filter(
    ({ project }) => project.root === buffer.project.root,
  )) {
    const mayBeHere =
      (path !== undefined && path === book.file) || file === 'NO_SOURCE_PATH' || (!line && !path);
    if (!mayBeHere) continue;
    const row = line
      ? frameRow(book, undefined, { name: fullName(info), ns, line })
      : definitionRow(book, info);
    if (row !== undefined) return jump(id, row);
  }

  const target = path || (ns && (await namespaceSources(editor, buffer, evaluatorOf(call), [ns])).get(ns));
  if (!target) throw new Problem(`The REPL has no source for ${fullName(info)}.`);
  const row = line ? line - 1 : definitionRow(sourceNotebook(editor, target), info);
  if (row === undefined)
    editor.lua.warn(`The REPL gave no line for ${fullName(info)}, and no form here defines it.`);
  jump(target, row ?? 0);
}

async function expand(call: Call): Promise<void> {
  const { editor, buffer, cursor } = call;
  const { book } = buffer;
  const code = book.notebook.textIn(formAt(book.notebook, cursor).range);
  const evaluator = evaluatorOf(call);
  if (!evaluator) throw new Problem('No REPL is connected. Evaluate a cell first.');
  const value = await toolingEval(
    evaluator,
    `(clojure.core/macroexpand-1 (quote ${code}))`,
    book.namespaceAt(cursor.row),
  );
  const page = new Page(editor.lua, 'expand');
  const width = await page.open(buffer.id);
  const form = readPrinted(value.text, value.cut);
  await page.write(0, form ? layOut(form, width) : textLines(value.text, 'Value'));
}

/** For 'omnifunc': where the word starts, and its completions. Nothing if no REPL can tell. */
async function complete(context: Context) {
  const { buffer, cursor } = context;
  const lookups = evaluatorOf(context)?.lookups;
  if (!lookups) return undefined;
  const { lines } = buffer.book.notebook;
  const { start, text: prefix } = symbolAt((lines[cursor.row] ?? '').slice(0, cursor.col), cursor.col);
  const found =
    prefix === ''
      ? []
      : await inNamespace(
          context,
          (ns) => lookups.complete(prefix, ns),
          (items) => items.length > 0,
        );
  const items = found
    .map(({ word, kind = '', ns = '' }) => ({ word, kind, menu: ns }))
    .sort((a, b) => (a.word < b.word ? -1 : 1));
  return { start: toBytes(lines, { row: cursor.row, col: start })[1], items };
}

export const tools: Feature = {
  commands: { CljDoc: { run: showDoc }, CljDefinition: { run: goToDefinition }, CljExpand: { run: expand } },
  queries: { complete },
  prepare({ buffer }) {
    const owner = jarOrigin(buffer.name);
    if (!owner || owner === buffer.replFile) return;
    buffer.replFile = owner;
    buffer.relocate();
  },
};
