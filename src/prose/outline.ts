/** A notebook's headings and definitions, for folds, `gx` and the outline. */
import { definitions as definitionsIn } from '../analysis/definitions.ts';
import type { Cell } from '../cells/cell.ts';
import type { Notebook } from '../cells/notebook.ts';
import { head } from '../syntax/form.ts';
import type { Position } from '../syntax/position.ts';
import type { Earmuffs } from './earmuffs.ts';
import { type Definitions, type Prose, readProse } from './markdown.ts';
import { startOf, textIn } from './nodes.ts';

export interface OutlineEntry {
  readonly at: Position;
  readonly text: string;
  /** A heading's level. A definition has none. */
  readonly depth?: number;
  /** The one that a heading is given by `{#id}`. */
  readonly id?: string | undefined;
}

export function proseOf(
  notebook: Notebook,
  cell: Cell,
  earmuffs: Earmuffs,
  definitions?: Definitions,
): Prose {
  const { from, to } = cell.rows;
  return readProse(notebook.lines.slice(from, to), earmuffs, definitions);
}

/** The headings of each cell that has been parsed, with rows relative to the cell. */
const known = new WeakMap<Cell, OutlineEntry[]>();

function headingsIn(notebook: Notebook, cell: Cell, earmuffs: Earmuffs): OutlineEntry[] {
  if (cell.kind !== 'prose' || !/#|;;;|[=-]\s*$|\S\s*;;/m.test(cell.text)) return [];
  let found = known.get(cell);
  if (!found) {
    const { nodes, index, lines } = proseOf(notebook, cell, earmuffs);
    found = nodes.flatMap((node) => {
      const { row } = index.position(startOf(node));
      return node.type === 'heading'
        ? {
            at: { row, col: lines[row]?.indent ?? 0 },
            text: textIn(node).replace(/\s+/g, ' '),
            depth: node.depth,
            id: node.data?.attributes?.id,
          }
        : [];
    });
    known.set(cell, found);
  }
  return found.map((entry) => ({ ...entry, at: { ...entry.at, row: entry.at.row + cell.rows.from } }));
}

export const headings = (notebook: Notebook, earmuffs: Earmuffs): OutlineEntry[] =>
  notebook.blocks.flatMap((block) =>
    block.text.includes(';;')
      ? block.contents.cells.flatMap((cell) => headingsIn(notebook, cell, earmuffs))
      : [],
  );

function definitionIn(cell: Cell): OutlineEntry[] {
  const form = cell.discarded || !/def|\(ns\s/.test(cell.text) ? undefined : cell.read();
  if (!form) return [];
  const at = cell.range.start;
  const [, name, dispatch] = form.children;
  if (head(form) === 'ns') return [{ at, text: `ns ${name?.text}` }];
  if (head(form) === 'defmethod')
    return [{ at, text: `defmethod ${name?.text} ${dispatch?.text.replace(/\s+/g, ' ')}` }];
  const first = definitionsIn(form).find(({ by }) => by.startsWith('def'));
  return first ? [{ at, text: `${first.by} ${first.name}` }] : [];
}

/** The headings and definitions, in file order. */
export const outline = (notebook: Notebook, earmuffs: Earmuffs): OutlineEntry[] =>
  notebook.cells.flatMap((cell) =>
    cell.kind === 'prose' ? headingsIn(notebook, cell, earmuffs) : definitionIn(cell),
  );
