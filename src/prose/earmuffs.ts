import { definitions } from '../analysis/definitions.ts';
import type { Block } from '../cells/block.ts';
import type { Change, Notebook } from '../cells/notebook.ts';

const CORE = new Set(
  `agent allow-unresolved-vars assert clojure-version command-line-args compile-files compile-path compiler-options
   data-readers default-data-reader-fn err file flush-on-newline fn-loader in loaded-libs main-cli-fn math-context ns out
   print-dup print-err-fn print-fn print-length print-level print-meta print-namespace-maps print-newline print-readably
   read-eval reader-resolver repl source-path suppress-read target unchecked-math use-context-classloader
   verbose-defrecords warn-on-infer warn-on-reflection`
    .split(/\s+/)
    .map((name) => `*${name}*`),
);

function definedIn(block: Block): string[] {
  if (!/\sdef|\(def/.test(block.text) || !/\s\*[^\s*]+\*[\s)]/.test(block.text)) return [];
  return block.contents.cells
    .flatMap((cell) => cell.read() ?? [])
    .flatMap((form) => definitions(form))
    .flatMap(({ name }) => (/^\*.+\*$/.test(name) ? name : []));
}

/** The names between stars that are vars, not emphasis: those of core, and those that the file defines. */
export class Earmuffs {
  /** Goes up when the set changes. */
  version = 0;
  private readonly byBlock = new Map<Block, string[]>();
  private names = new Set<string>();

  constructor(notebook: Notebook) {
    this.follow({ removed: [], added: notebook.blocks });
  }

  has(name: string): boolean {
    return CORE.has(name) || this.names.has(name);
  }

  follow({ removed, added }: Pick<Change, 'removed' | 'added'>): void {
    let touched = removed.filter((block) => this.byBlock.delete(block)).length > 0;
    for (const block of added) {
      const defined = definedIn(block);
      if (defined.length > 0) this.byBlock.set(block, defined);
      touched ||= defined.length > 0;
    }
    if (!touched) return;
    const names = new Set([...this.byBlock.values()].flat());
    if (names.size !== this.names.size || [...names].some((name) => !this.names.has(name))) this.version++;
    this.names = names;
  }
}
