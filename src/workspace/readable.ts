import type { Cell } from '../cells/cell.ts';
import type { Notebook } from '../cells/notebook.ts';
import { Problem } from '../problem.ts';
import { isBalanced } from '../syntax/brackets.ts';
import type { SourceFile } from './source-file.ts';

function brokenCell({ blocks }: Notebook): Cell | undefined {
  return blocks
    .filter(({ stanzas }) => !stanzas.every(({ brackets }) => isBalanced(brackets)))
    .flatMap(({ contents }) => contents.cells)
    .find(({ broken, text }) => broken && !/^\(comment\s/.test(text));
}

/** A broken cell could hide any definition, which must not be taken for deleted. `otherwise` opens the message. */
export function assertReadable(files: readonly SourceFile[], otherwise: string): void {
  for (const file of files) {
    const broken = file.open && brokenCell(file.open.notebook);
    const problem = broken ? `${file.name}: ${broken.complaint}` : file.problem;
    if (problem) throw new Problem(`${otherwise} ${problem}`);
  }
}
