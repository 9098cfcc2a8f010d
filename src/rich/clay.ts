/** The settings that a notebook gives Clay, under `:clay` in the metadata of its `ns` form. */
import type { Cell } from '../cells/cell.ts';
import type { Notebook } from '../cells/notebook.ts';
import { field, textOf } from '../syntax/data.ts';
import { type Form, head, read } from '../syntax/form.ts';

/** Enough for `^{:clay {:quarto {:title "Rain"}}}` on the namespace's name. */
const LEVELS = 6;

/** Each `^...` before a form. */
export const metadataOf = (form: Form | undefined): readonly Form[] =>
  (form?.items ?? []).flatMap((item) => (item.kind === 'meta' ? item.children : []));

/** As in Clay, the map after the name wins over the name's metadata, and that over the form's. */
function setting(declaration: Cell | undefined, ...keys: string[]): Form | undefined {
  const [form] = declaration?.text.includes(':clay') ? read(declaration.text, LEVELS) : [];
  if (!form || head(form) !== 'ns') return undefined;
  return [...metadataOf(form), ...metadataOf(form.children[1]), ...form.children.slice(2, 4)]
    .map((map) => keys.reduce((inner, key) => field(inner, key), field(map, ':clay')))
    .findLast((found) => found !== undefined);
}

export function clayTitle(notebook: Notebook): string | undefined {
  const declaration = notebook.firstDeclaration();
  const title = setting(declaration, ':title') ?? setting(declaration, ':quarto', ':title');
  return title?.kind === 'string' ? textOf(title)?.replace(/\s+/g, ' ').trim() || undefined : undefined;
}

/** By the `ns` cell, which is read once however many cells run. */
const continuing = new WeakMap<Cell, boolean>();

/** Whether a run goes on after this cell has thrown, as `:exception-continue true` asks. Never after an `ns` form. */
export function mayFail(notebook: Notebook, cell: Cell): boolean {
  const declaration = cell.traits.declares ? undefined : notebook.declarationOf(cell);
  if (!declaration) return false;
  const goesOn = continuing.get(declaration) ?? setting(declaration, ':exception-continue')?.text === 'true';
  continuing.set(declaration, goesOn);
  return goesOn;
}
