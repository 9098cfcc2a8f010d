import { mayDeclare } from '../syntax/namespace.ts';
import { firstIndex, LineIndex, type Position, type Rows } from '../syntax/position.ts';
import { joinStanzas } from '../syntax/recovery.ts';
import type { Stanza } from '../syntax/stanza.ts';
import type { Cell } from './cell.ts';
import { type Contents, readContents } from './contents.ts';

/** Whole lines that can be parsed alone. It is parsed when it is first looked at, and never again. */
export class Block {
  readonly text: string;
  readonly height: number;
  readonly mayDeclare: boolean;
  /** Its first row, which the notebook keeps up to date. */
  row = 0;
  private index: LineIndex | undefined;
  private parsed: Contents | undefined;

  constructor(readonly stanzas: readonly Stanza[]) {
    this.text = joinStanzas(stanzas);
    this.height = stanzas.reduce((sum, { height }) => sum + height, 0);
    this.mayDeclare = mayDeclare(this.text);
  }

  get isParsed(): boolean {
    return this.parsed !== undefined;
  }

  get contents(): Contents {
    this.parsed ??= readContents(this);
    return this.parsed;
  }

  /** Its cells that have a line in `rows`. A rich comment may have thousands, so they are searched for. */
  cellsIn({ from, to }: Rows): Cell[] {
    const { cells } = this.contents;
    return cells.slice(
      firstIndex(cells, ({ rows }) => rows.to > from),
      firstIndex(cells, ({ rows }) => rows.from >= to),
    );
  }

  position(offset: number): Position {
    this.index ??= new LineIndex(this.text);
    const { row, col } = this.index.position(offset);
    return { row: this.row + row, col };
  }

  offset({ row, col }: Position): number {
    this.index ??= new LineIndex(this.text);
    return this.index.offset({ row: row - this.row, col });
  }
}
