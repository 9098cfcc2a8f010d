import { dirname, resolve } from 'node:path';
import { cellAt } from '../../../cells/cursor.ts';
import { Problem } from '../../../problem.ts';
import { isFile } from '../../../project/files.ts';
import { linkAt } from '../../../prose/markdown.ts';
import { slug } from '../../../prose/nodes.ts';
import { headings, outline, proseOf } from '../../../prose/outline.ts';
import { findPicture, foldersOf, isOnTheWeb, notDrawn } from '../../../rich/picture-files.ts';
import { toBytes } from '../../../syntax/position.ts';
import type { NotebookBuffer } from '../../buffer.ts';
import type { Context, Effect, Feature } from '../../command.ts';
import { openFigure } from '../../figures/viewer.ts';

/** Folds follow the headings after this much quiet. */
const FOLD_DELAY_MS = 150;

export function showOutline({ editor, buffer }: Context): undefined {
  const { notebook } = buffer.book;
  let level = 0;
  const items = outline(notebook, buffer.prose.earmuffs).map(({ at, text, depth }) => {
    level = depth ?? level;
    const label = depth
      ? `${'  '.repeat(depth - 1)}${'#'.repeat(depth)} ${text}`
      : `${'  '.repeat(level)}${text}`;
    return { bufnr: buffer.id, lnum: at.row + 1, col: toBytes(notebook.lines, at)[1] + 1, text: label };
  });
  if (items.length === 0) throw new Problem('This file has no headings and no definitions.');
  editor.lua.post('navigate', 'outline', buffer.id, items);
}

/** Opens a picture of prose in the system's viewer. */
function openPicture({ editor, buffer }: Pick<Context, 'editor' | 'buffer'>, address: string): Effect {
  const found = findPicture(address, foldersOf(buffer.book.file ?? buffer.target));
  if ('reason' in found) editor.lua.warn(notDrawn(address, found.reason));
  else openFigure(editor.lua, found.figure).catch((error) => editor.report(error));
  return {};
}

/** Where `gx` goes: to a web address, a file, a picture, a heading or a footnote. Nothing if the cursor is on no link. */
function followLink({ editor, buffer, cursor }: Context): (Effect & { url?: string }) | undefined {
  const { notebook } = buffer.book;
  const cell = cellAt(notebook, cursor);
  if (cell?.kind !== 'prose') return undefined;
  const { earmuffs, references } = buffer.prose;
  const prose = proseOf(notebook, cell, earmuffs, references);
  const row = cursor.row - cell.rows.from;
  const link = linkAt(
    prose,
    prose.index.offset({ row, col: Math.max(0, cursor.col - (prose.lines[row]?.margin ?? 0)) }),
  );
  const noteRow = link?.type === 'footnoteReference' ? references.noteRow(link.identifier) : undefined;
  if (noteRow !== undefined) return { cursor: [noteRow, 0] };
  if (!link || !('url' in link)) return undefined;

  const { url } = link;
  if (link.type === 'image' && !isOnTheWeb(url)) return openPicture({ editor, buffer }, url);
  if (/^(https?|mailto):/i.test(url)) return { url };
  if (url.startsWith('#')) {
    const heading = headings(notebook, earmuffs).find(({ text, id }) => `#${id ?? slug(text)}` === url);
    if (heading) return { cursor: toBytes(notebook.lines, heading.at) };
  }
  const name = url.replace(/#.*/, '');
  const folder = dirname(buffer.book.file ?? buffer.target);
  const file = [name, name.replaceAll('%20', ' ')].map((each) => resolve(folder, each)).find(isFile);
  if (file) return { open: file };
  editor.lua.warn(`The link "${url}" is no web address, heading or file.`);
  return {};
}

const foldsOf = (buffer: NotebookBuffer) =>
  headings(buffer.book.notebook, buffer.prose.earmuffs).map(({ at, depth }) => [at.row, depth]);

const folding = new WeakSet<NotebookBuffer>();

/** The headings now. From then on, they are also sent after each edit. */
function watchFolds({ editor, buffer }: Context) {
  if (!folding.has(buffer)) {
    folding.add(buffer);
    const timer = setTimeout(
      () => editor.lua.post('folds', 'update', buffer.id, buffer.tick, foldsOf(buffer)),
      FOLD_DELAY_MS,
    );
    buffer.onEdit(() => timer.refresh());
  }
  return foldsOf(buffer);
}

export const reading: Feature = { queries: { link: followLink, folds: watchFolds } };
