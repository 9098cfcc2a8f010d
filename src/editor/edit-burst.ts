import type { EditOrigin } from '../cells/anchors.ts';

/** The rows `[from, to)` of a buffer became `lines`. */
export interface Edit {
  readonly buf: number;
  readonly tick: number;
  readonly from: number;
  readonly to: number;
  readonly lines: readonly string[];
  readonly cause: EditOrigin;
}

/** Long enough for the rest of a mapping to arrive, and too short to see. */
const BURST_MS = 2;

const isInOneLine = ({ from, to, lines }: Edit): boolean => to === from + 1 && lines.length === 1;

/** One key can change a line several times over. Of such changes that arrive together, only the last is parsed. */
export class EditBurst {
  private last: Edit | undefined;

  constructor(private readonly apply: (edit: Edit) => void) {}

  add(edit: Edit): void {
    const { last } = this;
    // A line that was emptied has lost its cell, whatever is typed there next.
    const replaces =
      isInOneLine(edit) && last?.buf === edit.buf && last.from === edit.from && last.lines[0]?.trim();
    if (!replaces) this.flush();
    // An edit that moves rows cannot wait: a frame in the meantime would put marks on the old rows.
    if (!isInOneLine(edit)) this.apply(edit);
    else {
      if (!this.last) setTimeout(() => this.flush(), BURST_MS);
      this.last = edit;
    }
  }

  flush(): void {
    const { last } = this;
    this.last = undefined;
    if (last) this.apply(last);
  }
}
