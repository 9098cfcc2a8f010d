import { analyse } from '../analysis/cell-analysis.ts';
import { Heads } from '../analysis/heads.ts';
import { Scope } from '../analysis/scope.ts';
import { readLintAs } from '../project/lint-as.ts';
import type { Project } from '../project/root.ts';
import type { LiveNotebook } from '../results/live-notebook.ts';

/** What heads mean on a row of a notebook, by its `ns` form. It needs no REPL. */
export function headsAt(book: LiveNotebook, row: number, { root }: Project): Heads {
  const declaration = book.declaration(book.notebook.declarationAt(row))?.cell;
  const imports = declaration && analyse(declaration.code, [':clj', ':cljs']).imports;
  return new Heads(new Scope(book.namespaceAt(row), imports ? [imports] : []), readLintAs(root));
}
