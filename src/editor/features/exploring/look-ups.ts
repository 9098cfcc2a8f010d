/** `:CljDoc`, `:CljDefinition`, `:CljExpand`, and the key that shows a var's source. */
import { cellAt, formAt, symbolAt } from '../../../cells/cursor.ts';
import { highlight } from '../../../present/code.ts';
import { harmless, type Line, type Span } from '../../../present/line.ts';
import type { Style } from '../../../present/style.ts';
import { layOut } from '../../../present/values/layout.ts';
import { textLines } from '../../../present/values/value.ts';
import { Problem } from '../../../problem.ts';
import { toolingEval } from '../../../repl/evaluator.ts';
import { fullName, type NameInfo } from '../../../repl/lookups.ts';
import { readPrinted } from '../../../syntax/printed.ts';
import type { Call, Feature } from '../../command.ts';
import { arglistLines, docLines } from '../../lsp/docs.ts';
import { describe, evaluatorOf, isSymbol, type SourcePlace, scopeAt, sourceOf } from '../../lsp/names.ts';
import { Page } from '../../page.ts';
import { jarOrigin, sourceNotebook } from '../../sources.ts';

/** The name under the cursor. With no REPL that can tell, another language server is asked instead, and this gives nothing. */
async function nameAt(call: Call, fallback?: 'hover' | 'definition'): Promise<NameInfo | undefined> {
  const { editor, buffer, cursor } = call;
  const evaluator = evaluatorOf(buffer);
  if (!evaluator?.lookups) {
    if (fallback && (await editor.lua.call('lsp', 'fall_back', buffer.id, fallback))) return undefined;
    const nor = fallback ? ', and no language server is attached' : '';
    throw new Problem(
      evaluator
        ? `This REPL (${evaluator.name}) cannot look up vars${nor}.`
        : `No REPL is connected${nor}. Evaluate a cell first.`,
    );
  }
  const symbol = call.args || symbolAt(buffer.book.notebook.lines[cursor.row] ?? '', cursor.col).text;
  if (symbolAt(symbol, 0).text !== symbol || !isSymbol(symbol)) throw new Problem('No symbol at the cursor.');
  const { locals, where } = scopeAt(call);
  if (!call.args && locals.has(symbol)) throw new Problem(`${symbol} is a local here.`);
  const info = await describe(evaluator.lookups, symbol, call.args ? { ns: where.ns } : where);
  if (!info) throw new Problem(`The REPL does not know ${symbol}. Is it evaluated?`);
  return info;
}

async function showDoc(call: Call): Promise<void> {
  const info = await nameAt(call, 'hover');
  if (!info) return;
  const [arglists, doc] = [arglistLines(info), docLines(info)];
  if (doc.length === 0 && info.kind !== 'method') doc.push('It has no docstring.');
  const lines = [harmless(fullName(info)), ...arglists, ...(doc.length > 0 ? ['', ...doc] : [])];
  call.editor.lua.post('navigate', 'doc', lines, arglists.length);
}

async function placeOf(call: Call, info: NameInfo): Promise<SourcePlace> {
  const place = await sourceOf(call, info);
  if (!place) throw new Problem(`The REPL has no source for ${fullName(info)}.`);
  return place;
}

const noLine = (info: NameInfo) =>
  `The REPL gave no line for ${fullName(info)}, and no form here defines it.`;

async function goToDefinition(call: Call): Promise<void> {
  const { editor, buffer } = call;
  const info = await nameAt(call, 'definition');
  if (!info) return;
  const { target, row, col } = await placeOf(call, info);
  if (row === undefined) editor.lua.warn(noLine(info));
  const where = typeof target === 'string' ? target : target.id;
  editor.lua.post('navigate', 'jump', buffer.id, fullName(info), where, row ?? 0, col);
}

function codeLines(code: string): Line[] {
  const lines: Span[][] = [[]];
  let at = 0;
  const addUpTo = (end: number, style: Style) => {
    for (const [index, text] of code.slice(at, end).split(/\r?\n/).entries()) {
      if (index > 0) lines.push([]);
      lines.at(-1)?.push([harmless(text), style]);
    }
    at = end;
  };
  for (const { start, end, style } of highlight(code)) {
    addUpTo(start, 'Value');
    addUpTo(end, style);
  }
  addUpTo(code.length, 'Value');
  return lines;
}

async function showSource(call: Call): Promise<void> {
  const { editor, buffer } = call;
  const info = await nameAt(call);
  if (!info) return;
  const { target, row, col } = await placeOf(call, info);
  const { notebook } = typeof target === 'string' ? sourceNotebook(editor, target) : target.book;
  const cell = row === undefined ? undefined : cellAt(notebook, { row, col });
  if (cell?.kind !== 'code') throw new Problem(noLine(info));
  const page = new Page(editor.lua, 'source');
  await page.open(buffer.id);
  const code = ' '.repeat(cell.range.start.col) + cell.text;
  await page.write(0, [[[harmless(fullName(info)), 'Header']], ...codeLines(code)], {
    spot: { cursor: [0, 0], top: 0 },
  });
}

async function expand(call: Call): Promise<void> {
  const { editor, buffer, cursor, bang } = call;
  const { book } = buffer;
  const code = book.notebook.textIn(formAt(book.notebook, cursor).range);
  const evaluator = evaluatorOf(buffer);
  if (!evaluator) throw new Problem('No REPL is connected. Evaluate a cell first.');
  // Clojure's own start-up loads clojure.walk, and nbb and Babashka have it built in.
  const expander = bang ? 'clojure.walk/macroexpand-all' : 'clojure.core/macroexpand-1';
  const value = await toolingEval(evaluator, `(${expander} (quote ${code}))`, book.namespaceAt(cursor.row));
  const page = new Page(editor.lua, 'expand');
  const width = await page.open(buffer.id);
  const form = readPrinted(value.text, value.cut);
  await page.write(0, form ? layOut(form, width) : textLines(value.text, 'Value'));
}

export const lookUps: Feature = {
  commands: {
    CljDoc: { run: showDoc },
    CljDefinition: { run: goToDefinition },
    CljSource: { run: showSource },
    CljExpand: { run: expand },
  },
  prepare({ buffer }) {
    const owner = jarOrigin(buffer.name);
    if (!owner || owner === buffer.replFile) return;
    buffer.replFile = owner;
    buffer.relocate();
  },
};
