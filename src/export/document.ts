/** Gathers a notebook's prose, code and results, in the one shape from which every format is written. */
import { basename } from 'node:path';
import type { RootContent } from 'mdast';
import type { Cell } from '../cells/cell.ts';
import { pastRemark } from '../editing/rewrite.ts';
import type { ResultView } from '../present/result.ts';
import { Earmuffs } from '../prose/earmuffs.ts';
import { readMarkdown, textIn } from '../prose/markdown.ts';
import { proseOf } from '../prose/outline.ts';
import type { RichValue } from '../repl/runtime/rich-value.ts';
import type { LiveNotebook } from '../results/live-notebook.ts';
import type { RichBlock } from '../rich/block.ts';
import { loadBlock } from '../rich/read.ts';
import type { Range } from '../syntax/position.ts';
import { Pictures } from './pictures.ts';
import { Visibilities, type Visibility } from './visibility.ts';

export interface CodePart {
  readonly kind: 'code';
  /** With its remarks and its recorded result. */
  readonly text: string;
  /** Whether it stands in a rich comment, so that running the file would not run it. */
  readonly rich: boolean;
  readonly visibility: Visibility['code'];
  readonly shown: ResultView | undefined;
  /** Stands for the value of `shown`, if that is marked with a kind. */
  readonly block?: RichBlock;
}

export type Part = { readonly kind: 'prose'; readonly nodes: readonly RootContent[] } | CodePart;

/** A notebook and its results, ready for any format. */
export interface Document {
  readonly title: string;
  readonly parts: readonly Part[];
  readonly pictures: Pictures;
}

/** A cell's text as it would be in column 0, unless that could change a string in it. */
function outdent(text: string, column: number): string {
  const hasLongString = [...text.matchAll(/\\.|;[^\n]*|"(?:[^"\\]|\\.)*"/gs)].some(
    ([found]) => found.startsWith('"') && found.includes('\n'),
  );
  return hasLongString ? text : text.replace(new RegExp(`\\n[ \\t]{0,${column}}`, 'g'), '\n');
}

/** The `;` comments between a cell and a row. They are no prose, so they go with the code. */
function remarksBetween({ notebook }: LiveNotebook, previous: Cell | undefined, row: number): string[] {
  const lines = notebook.lines.slice(previous ? previous.fullRange.end.row + 1 : 0, row);
  return lines.flatMap((line) => (/^\s*(;|#!)/.test(line) ? line.trim() : []));
}

const richOf = (shown: ResultView | undefined): RichValue | undefined =>
  shown?.outcome.state === 'done' && !shown.tests ? shown.outcome.value?.rich : undefined;

/** A failure is never hidden. */
function visibleResult(shown: ResultView | undefined, { code, result }: Visibility): ResultView | undefined {
  if (!shown || shown.outcome.state === 'running') return undefined;
  const failed = shown.outcome.state !== 'done' || (shown.tests?.failures.length ?? 0) > 0;
  // Without its code, the value of a definition means nothing.
  const isStray = code === 'hide' && shown.definition && (richOf(shown)?.kind ?? 'plain') === 'plain';
  return failed || (result === 'show' && !isStray) ? shown : undefined;
}

function partsOf(book: LiveNotebook): Part[] {
  const visibilities = new Visibilities();
  const { notebook } = book;
  const earmuffs = new Earmuffs(notebook);
  const { cells } = notebook;
  const parts = cells.flatMap((cell, index): Part[] => {
    const remarks = remarksBetween(book, cells[index - 1], cell.rows.from);
    const code = (text: string): CodePart => ({
      kind: 'code',
      text: text.replace(/\r$/gm, '').trimEnd(),
      rich: cell.rich,
      visibility: 'show',
      shown: undefined,
    });
    if (cell.kind === 'prose') {
      return [
        ...(remarks.length > 0 ? [code(remarks.join('\n'))] : []),
        { kind: 'prose', nodes: proseOf(notebook, cell, earmuffs).nodes },
      ];
    }
    const result = book.resultOf(cell);
    const shown = result && book.show(result, book.anchors.find(cell));
    const range: Range = { start: cell.range.start, end: pastRemark(notebook, cell.fullRange.end) };
    const text =
      (cell.discarded && !cell.text.startsWith('#_') ? '#_' : '') +
      notebook.textIn(range).replace(/^#_\s*(?=#_)/, '');
    const visibility = visibilities.next(cell, richOf(shown));
    const part = code([...remarks, outdent(text, range.start.col)].join('\n'));
    return [{ ...part, visibility: visibility.code, shown: visibleResult(shown, visibility) }];
  });
  const last = remarksBetween(book, cells.at(-1), notebook.lines.length);
  if (last.length > 0)
    parts.push({ kind: 'code', text: last.join('\n'), rich: false, visibility: 'show', shown: undefined });
  return parts;
}

/** The notebook is read at once, so edits that are made while its figures are drawn do not matter. */
export async function documentOf(book: LiveNotebook): Promise<Document> {
  const pictures = new Pictures();
  const parts: Part[] = [];
  for (const part of partsOf(book)) {
    const rich = part.kind === 'code' ? richOf(part.shown) : undefined;
    const block = rich && rich.kind !== 'plain' ? await loadBlock(rich, readMarkdown) : undefined;
    if (block) await pictures.draw(block);
    parts.push(part.kind === 'code' && block ? { ...part, block } : part);
  }

  const heading = parts
    .flatMap((part) => (part.kind === 'prose' ? part.nodes : []))
    .find(({ type }) => type === 'heading');
  return { title: (heading && textIn(heading)) || basename(book.file ?? 'Notebook'), parts, pictures };
}
