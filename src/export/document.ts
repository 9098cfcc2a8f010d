/** Gathers a notebook's prose, code and results, in the one shape from which every format is written. */
import { basename, resolve } from 'node:path';
import type { RootContent } from 'mdast';
import type { Cell } from '../cells/cell.ts';
import { pastRemark } from '../editing/rewrite.ts';
import type { ResultView } from '../present/result.ts';
import { Earmuffs } from '../prose/earmuffs.ts';
import { readMarkdown } from '../prose/markdown.ts';
import { textIn } from '../prose/nodes.ts';
import { proseOf } from '../prose/outline.ts';
import { References } from '../prose/references.ts';
import type { RichValue } from '../repl/values/rich-value.ts';
import type { LiveNotebook } from '../results/live-notebook.ts';
import type { RichBlock } from '../rich/block.ts';
import { clayTitle } from '../rich/clay.ts';
import { foldersOf } from '../rich/picture-files.ts';
import { loadBlock } from '../rich/read.ts';
import type { Range } from '../syntax/position.ts';
import { Pictures } from './pictures.ts';
import { contentsList, type ListedHeading, sectionsOf } from './prose/contents.ts';
import { numberNotes } from './prose/notes.ts';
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

export type Part = { readonly kind: 'prose'; readonly nodes: RootContent[] } | CodePart;

/** A notebook and its results, ready for any format. */
export interface Document {
  readonly title: string;
  readonly parts: readonly Part[];
  /** The table of contents. A short notebook has none. */
  readonly sections: readonly ListedHeading[];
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
  const remarks = lines.flatMap((line) => (/^\s*(;|#!)/.test(line) ? line.trim() : []));
  return remarks.every((remark) => remark === ';') ? [] : remarks;
}

const richOf = (shown: ResultView | undefined): RichValue | undefined =>
  shown?.outcome.state === 'done' && !shown.tests ? shown.outcome.value?.rich : undefined;

/** A failure is never hidden. */
function visibleResult(shown: ResultView | undefined, { code, result }: Visibility): ResultView | undefined {
  if (!shown || shown.outcome.state === 'running') return undefined;
  const failed = shown.outcome.state !== 'done' || (shown.tests?.failures.length ?? 0) > 0;
  if (failed || result === 'hide') return failed ? shown : undefined;
  if (!shown.definition || (richOf(shown)?.kind ?? 'plain') !== 'plain') return shown;
  // The var of a definition tells a reader nothing. What it printed does, and so does that it is stale.
  const hasOutput = (shown.output?.last().length ?? 0) > 0;
  return hasOutput || (shown.stale && code !== 'hide')
    ? { ...shown, outcome: { state: 'done', value: undefined } }
    : undefined;
}

function partsOf(book: LiveNotebook): Part[] {
  const visibilities = new Visibilities();
  const { notebook } = book;
  const earmuffs = new Earmuffs(notebook);
  const references = new References(notebook);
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
        { kind: 'prose', nodes: [...proseOf(notebook, cell, earmuffs, references).nodes] },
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

const proseIn = (parts: readonly Part[]): RootContent[][] =>
  parts.flatMap((part) => (part.kind === 'prose' ? [part.nodes] : []));

/** The notebook is read at once, so edits that are made while its figures are drawn do not matter. */
export async function documentOf(book: LiveNotebook): Promise<Document> {
  const read = partsOf(book);
  const prose = proseIn(read);
  numberNotes(prose);
  const sections = sectionsOf(prose.flat(), book.notebook.lines.length);

  const heading = prose.flat().find(({ type }) => type === 'heading');
  const given = clayTitle(book.notebook);
  // Quarto reads a title as Markdown.
  const [own] = given ? readMarkdown(`# ${given}`) : [];
  const [title = ''] = [own, heading].flatMap((node) => (node ? textIn(node) : []));
  const isRepeated = heading !== undefined && textIn(heading) === title;
  const parts: Part[] = own && !isRepeated ? [{ kind: 'prose', nodes: [own] }] : [];

  const folders = foldersOf(book.file ?? resolve('untitled.clj'));
  const pictures = new Pictures();
  await pictures.read(prose.flat(), folders);
  for (const part of read) {
    const rich = part.kind === 'code' ? richOf(part.shown) : undefined;
    const block =
      rich && rich.kind !== 'plain' ? await loadBlock(rich, readMarkdown, () => folders) : undefined;
    if (block) await pictures.draw(block);
    parts.push(part.kind === 'code' && block ? { ...part, block } : part);
  }
  return { title: title || basename(book.file ?? 'Notebook'), parts, sections, pictures };
}

/** The parts with the table of contents in them: under the title, if they open with one. */
export function withContents(
  { parts, sections }: Document,
  anchorOf: (section: ListedHeading) => string,
): readonly Part[] {
  if (sections.length === 0) return parts;
  const [first, ...rest] = parts;
  const [top, ...others] = first?.kind === 'prose' ? first.nodes : [];
  const title = top?.type === 'heading' && top.depth === 1 ? top : undefined;
  const list = contentsList(
    sections.filter(({ heading }) => heading !== title),
    anchorOf,
  );
  if (!title) return [{ kind: 'prose', nodes: [list] }, ...parts];
  return [{ kind: 'prose', nodes: [title, list, ...others] }, ...rest];
}
