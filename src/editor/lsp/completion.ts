/** The completions at the cursor: the locals and keywords of the text, and the REPL's names, the best first. */
import type { Block } from '../../cells/block.ts';
import { symbolAt } from '../../cells/cursor.ts';
import { isInCode } from '../../cells/enclosing.ts';
import { messageOf } from '../../problem.ts';
import type { Completion, Lookups, NameContext } from '../../repl/lookups.ts';
import { descendants } from '../../syntax/form.ts';
import type { Context } from '../command.ts';
import { Completer } from './completer.ts';
import { scopeAt } from './names.ts';

/** Menus ask again with each character, so nothing is lost by this. */
const MAX_ITEMS = 200;
/** How long the REPL gets, in ms. It is less than the second for which a key waits. */
const PATIENCE_MS = 900;
/** The same, when the wait holds up typing. */
const HURRIED_MS = 50;
/** The same, when a running cell may be keeping the REPL from answering. */
const STUCK_MS = 15;

/** The part of a symbol or keyword before the cursor. Undefined in prose, comments and strings. */
export function typedAt({ buffer, cursor }: Context): { start: number; prefix: string } | undefined {
  const { notebook } = buffer.book;
  const { start, text } = symbolAt((notebook.lines[cursor.row] ?? '').slice(0, cursor.col), cursor.col);
  return isInCode(notebook, { row: cursor.row, col: start }) ? { start, prefix: text } : undefined;
}

/** A string, a character, a comment, or else a keyword, which is captured. */
const KEYWORD =
  /"(?:[^"\\]|\\.)*"|\\.|;[^\n]*|(?<![^\s,()[\]{}^'`~@])(::?[^\s,()[\]{}"@^`~;\\:][^\s,()[\]{}"@^`~;\\]*)/gs;
const keywordsByBlock = new WeakMap<Block, string[]>();

function keywordsIn(block: Block): string[] {
  const found =
    keywordsByBlock.get(block) ?? [...block.text.matchAll(KEYWORD)].flatMap(([, keyword]) => keyword ?? []);
  keywordsByBlock.set(block, found);
  return found;
}

/** Those of the project's open buffers, apart from the one that is being typed. */
function writtenKeywords({ editor, buffer, cursor }: Context): Completion[] {
  const inBuffer = ({ book }: typeof buffer) => book.notebook.blocks.flatMap(keywordsIn);
  const own = inBuffer(buffer);
  const beingTyped = own.indexOf(symbolAt(buffer.book.notebook.lines[cursor.row] ?? '', cursor.col).text);
  if (beingTyped >= 0) own.splice(beingTyped, 1);
  // What `::` means depends on the file.
  const others = [...editor.buffers.values()]
    .filter((other) => other !== buffer && other.repl === buffer.repl)
    .flatMap(inBuffer)
    .filter((word) => !word.startsWith('::'));
  return [...new Set([...own, ...others])].map((word) => ({ word, kind: 'keyword' }));
}

/** 0 for a word that starts with the prefix, 1 if in another case, 2 if a later part of it does. Else undefined. */
function ranker(prefix: string): (word: string) => number | undefined {
  // `str/`, `js/console.` and `:` are not matched loosely.
  const opening = /^(.+\/(.*\.)?|:+)/.exec(prefix)?.[0] ?? '';
  const typed = prefix.slice(opening.length).toLowerCase();
  const later = new RegExp(`[-./*]${typed.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}`);
  return (word) => {
    if (word.startsWith(prefix)) return 0;
    if (!word.startsWith(opening)) return undefined;
    const rest = word.slice(opening.length).toLowerCase();
    if (rest.startsWith(typed)) return 1;
    return later.test(rest) ? 2 : undefined;
  };
}

/** Of two with one word the earlier stays, as a local hides a var. */
function ranked(prefix: string, candidates: readonly Completion[]): Completion[] {
  const rankOf = ranker(prefix);
  const best = new Map<string, { item: Completion; rank: number }>();
  for (const item of candidates) {
    const rank = best.has(item.word) ? undefined : rankOf(item.word);
    if (rank !== undefined) best.set(item.word, { item, rank: 2 * rank + (item.kind === 'local' ? 0 : 1) });
  }
  return [...best.values()]
    .sort((a, b) => a.rank - b.rank || (a.item.word < b.item.word ? -1 : 1))
    .slice(0, MAX_ITEMS)
    .map(({ item }) => item);
}

const completers = new WeakMap<Lookups, Completer>();

function completerFor({ editor }: Context, lookups: Lookups): Completer {
  const failed = (error: unknown) => editor.log.note(`No completions: ${messageOf(error)}`);
  const completer = completers.get(lookups) ?? new Completer(lookups, failed);
  completers.set(lookups, completer);
  return completer;
}

export function warmUpCompletion(context: Context, lookups: Lookups): void {
  const ns = context.buffer.book.namespaceAt(context.cursor.row);
  if (!completers.has(lookups)) void completerFor(context, lookups).complete('re', { ns }, PATIENCE_MS);
}

export async function completionsAt(
  context: Context,
  lookups: Lookups,
  prefix: string,
  isHurried = false,
): Promise<{ items: Completion[]; where: NameContext }> {
  const { enclosing, locals, where } = scopeAt(context);
  if (/^([-+]?\d|#|$)/.test(prefix)) return { items: [], where };

  // A name that is being bound for the first time does not complete itself.
  const uses = enclosing.path[0] ? descendants(enclosing.path[0]).filter(({ text }) => text === prefix) : [];
  if (uses.length === 1) locals.delete(prefix);
  const written = prefix.startsWith(':')
    ? writtenKeywords(context)
    : [...locals].map((word): Completion => ({ word, kind: 'local' }));

  const mayBeStuck = lookups.waitsForCells && context.buffer.repl.queue.busy;
  const patience = mayBeStuck ? STUCK_MS : isHurried ? HURRIED_MS : PATIENCE_MS;
  const known = await completerFor(context, lookups).complete(prefix, where, patience);
  return { items: ranked(prefix, [...written, ...known]), where };
}
