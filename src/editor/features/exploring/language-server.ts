/** The answers of the language server that `lsp/server.lua` runs inside Neovim, and those of 'omnifunc'. */
import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { callAt } from '../../../analysis/call.ts';
import { symbolAt } from '../../../cells/cursor.ts';
import { isInCode } from '../../../cells/enclosing.ts';
import { Problem } from '../../../problem.ts';
import { deadline } from '../../../repl/deadline.ts';
import type { Lookups, NameContext, NameKind } from '../../../repl/lookups.ts';
import { toBytes } from '../../../syntax/position.ts';
import type { Context, Feature } from '../../command.ts';
import { completionsAt, typedAt, warmUpCompletion } from '../../lsp/completion.ts';
import { arglistLines, docLines, markdownOf, signatureHelp } from '../../lsp/docs.ts';
import { describe, evaluatorOf, isSymbol, scopeAt, sourceOf } from '../../lsp/names.ts';
import { isOfferedElsewhere } from '../../lsp/offers.ts';

/** The protocol's `CompletionItemKind`. */
const ITEM_KINDS: Record<NameKind, number> = {
  method: 2,
  function: 3,
  macro: 3,
  field: 5,
  var: 6,
  local: 6,
  class: 7,
  namespace: 9,
  alias: 9,
  special: 14,
  keyword: 20,
};
const PLAIN_TEXT = 1;
/** Well under the time after which `host.lua` takes this process for hung. */
const PATIENCE_MS = 5000;

/** What an item carries, so that its documentation can be asked for later. */
interface ItemData extends NameContext {
  readonly buf: number;
  readonly word: string;
}

interface ProtocolParams {
  readonly position?: { readonly line: number; readonly character: number };
  readonly data?: ItemData;
}

const dataFor = (buf: number, word: string, kind: NameKind | undefined, { ns, receiver }: NameContext) =>
  kind !== 'local' && kind !== 'keyword' && { data: { buf, word, ns, ...(receiver && { receiver }) } };

async function completion(context: Context, lookups: Lookups) {
  const { editor, buffer, cursor } = context;
  const typed = typedAt(context);
  if (!typed?.prefix) return { isIncomplete: true, items: [] };
  const [{ items, where }, theirs] = await Promise.all([
    completionsAt(context, lookups, typed.prefix),
    isOfferedElsewhere(buffer, 'completion') ? editor.lua.ask<string[]>('lsp', 'labels', buffer.id) : [],
  ]);
  const listed = new Set(theirs);
  const range = {
    start: { line: cursor.row, character: typed.start },
    end: { line: cursor.row, character: cursor.col },
  };
  return {
    // A menu's own idea of a word is not Clojure's, so it must ask again with each character.
    isIncomplete: true,
    items: items
      .filter(({ word }) => !listed.has(word))
      .map(({ word, kind, origin = kind === 'local' ? kind : undefined }, index) => ({
        label: word,
        kind: ITEM_KINDS[kind ?? 'var'],
        ...(origin && { labelDetails: { description: origin } }),
        sortText: String(index).padStart(3, '0'),
        insertTextFormat: PLAIN_TEXT,
        textEdit: { range, newText: word },
        ...dataFor(buffer.id, word, kind, where),
      })),
  };
}

const describeItem = (lookups: Lookups, { word, ns, receiver }: ItemData) =>
  describe(lookups, word, { ns, receiver });

/** A local hides the var of its name, and the REPL knows nothing of it. */
async function describeAtCursor(context: Context, lookups: Lookups) {
  const { buffer, cursor } = context;
  const { text } = symbolAt(buffer.book.notebook.lines[cursor.row] ?? '', cursor.col);
  const { locals, where } = scopeAt(context);
  return isSymbol(text) && !locals.has(text) ? describe(lookups, text, where) : undefined;
}

const METHODS: Record<
  string,
  (context: Context, lookups: Lookups, params: ProtocolParams) => Promise<unknown>
> = {
  'textDocument/completion': completion,

  /** Gives only what is to be added to the item. */
  async 'completionItem/resolve'(_, lookups, { data }) {
    const info = data && (await describeItem(lookups, data));
    return info && { documentation: markdownOf(info) };
  },

  async 'textDocument/hover'(context, lookups) {
    const info = !isOfferedElsewhere(context.buffer, 'hover') && (await describeAtCursor(context, lookups));
    return info ? { contents: markdownOf(info) } : undefined;
  },

  async 'textDocument/signatureHelp'(context, lookups) {
    const { buffer, cursor } = context;
    const { enclosing, locals, where } = scopeAt(context);
    const call = callAt(enclosing);
    const isInString = enclosing.path.at(-1)?.kind === 'string';
    if (!call || locals.has(call.callee) || isOfferedElsewhere(buffer, 'signatureHelp')) return undefined;
    if (!isInString && !isInCode(buffer.book.notebook, cursor)) return undefined;
    const info = await describe(lookups, call.callee, where);
    return info && signatureHelp(info, call);
  },

  async 'textDocument/definition'(context, lookups) {
    const info =
      !isOfferedElsewhere(context.buffer, 'definition') && (await describeAtCursor(context, lookups));
    const place = info && (await sourceOf(context, info));
    const name = place && (typeof place.target === 'string' ? place.target : place.target.name);
    if (!place || !name) return undefined;
    const start = { line: place.row ?? 0, character: place.col };
    return { uri: isAbsolute(name) ? pathToFileURL(name).href : name, range: { start, end: start } };
  },
};

/** Menus and hints ask unbidden, so a REPL that fails or is silent is no news. */
const quietly = <T>(answer: Promise<T>): Promise<T | undefined> =>
  deadline(answer, PATIENCE_MS, 'No answer.').catch((error) =>
    error instanceof Problem ? undefined : Promise.reject(error),
  );

/** A request of the protocol. */
async function lsp(context: Context & { method: string; params: ProtocolParams }) {
  const { method, params } = context;
  const lookups = evaluatorOf(context.buffer)?.lookups;
  const cursor = { row: params.position?.line ?? 0, col: params.position?.character ?? 0 };
  if (!lookups || cursor.row >= context.buffer.height) return undefined;
  const answer = METHODS[method]?.({ ...context, cursor }, lookups, params);
  return answer && quietly(answer);
}

/**
 * For 'omnifunc': where the word starts, and its completions. With no REPL that can tell, it gives no
 * items, and Vim's own list serves. `automatic` is set when Neovim asks unbidden, for 'autocomplete'.
 */
async function complete(context: Context & { automatic: boolean }) {
  const { buffer, cursor, automatic } = context;
  const typed = typedAt(context);
  if (!typed || (automatic && typed.prefix === '')) return { refused: true };
  const lookups = evaluatorOf(buffer)?.lookups;
  if (!lookups) return {};
  const { items, where } = await completionsAt(context, lookups, typed.prefix, automatic);
  return {
    start: toBytes(buffer.book.notebook.lines, { row: cursor.row, col: typed.start })[1],
    items: items.map(({ word, kind, origin }) => ({
      word,
      kind: kind ?? '',
      menu: origin ?? '',
      user_data: { clj_notebook: dataFor(buffer.id, word, kind, where) },
    })),
  };
}

/** The text for the window beside the menu of 'omnifunc'. */
async function itemInfo({ buffer, data }: Context & { data: ItemData }) {
  const lookups = evaluatorOf(buffer)?.lookups;
  const info = lookups && (await quietly(describeItem(lookups, data)));
  return info && [...arglistLines(info), ...docLines(info)].join('\n');
}

/** The first look-up loads our code for them into the REPL, which takes longer than a keystroke. */
function warmUp(context: Context): undefined {
  const lookups = evaluatorOf(context.buffer)?.lookups;
  if (lookups) warmUpCompletion(context, lookups);
}

export const languageServer: Feature = { queries: { lsp, complete, itemInfo, warmUp } };
