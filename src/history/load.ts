import type { IndexedBlock } from '../analysis/file-index.ts';
import { beforeCostlyStep } from '../analysis/slices.ts';
import { Notebook } from '../cells/notebook.ts';
import type { ProjectIndex } from '../workspace/project-index.ts';
import type { SourceFile } from '../workspace/source-file.ts';

/** One time that the REPL loaded a whole file. Its text is read and indexed when it is first asked for. */
export class Load {
  private seen: { readonly text: string | undefined } | undefined;
  private indexed:
    | {
        readonly blocks: readonly IndexedBlock<SourceFile>[];
        readonly rows: readonly number[];
        readonly byName: Map<string, number[]>;
      }
    | undefined;

  constructor(
    readonly file: SourceFile,
    readonly ns: string,
    readonly clock: number,
    private readonly index: ProjectIndex,
    private readonly readText: () => string | undefined,
    /** Whether the server loaded a copy of its own, whose text was not, or may not have been, that of our disk. */
    readonly isOtherCopy = false,
  ) {}

  /** The text that the REPL loaded. Undefined if the file was saved again before we read it, or the server has no source. */
  get text(): string | undefined {
    if (!this.seen) beforeCostlyStep();
    this.seen ??= { text: this.readText() };
    return this.seen.text;
  }

  /** For a text that we never saw, the blocks that the file has when they are first asked for stand in. */
  get blocks(): readonly IndexedBlock<SourceFile>[] {
    return this.read().blocks;
  }

  /** The row that a block had when it was loaded. */
  rowOf(at: number): number {
    return this.read().rows[at] ?? 0;
  }

  /** The indexes of the blocks that may define a name. */
  blocksWith(name: string): readonly number[] {
    return this.read().byName.get(name) ?? [];
  }

  private read() {
    if (this.indexed) return this.indexed;
    const { file, text, index } = this;
    beforeCostlyStep();
    const isPresent = text === undefined || text === file.text;
    const { blocks } = isPresent ? index.of(file) : index.ofOldText(file, new Notebook(text.split('\n')));
    const byName = new Map<string, number[]>();
    for (const [at, { names }] of blocks.entries())
      for (const name of names) byName.set(name, (byName.get(name) ?? []).concat(at));
    this.indexed = { blocks, rows: blocks.map(({ block }) => block.row), byName };
    return this.indexed;
  }
}
