/**
 * Whether a result is stale may depend on files that have not been read yet, and a frame must not wait for
 * them. So a frame checks for a few ms, and the checks that it could not finish go on in the background,
 * those in view first.
 */
import { fromCaches, inOneSlice, inSlices, inSlicesFirst } from '../analysis/slices.ts';
import type { Anchor } from '../cells/anchors.ts';
import { type LiveNotebook, QUIET_CHECK_MS } from '../results/live-notebook.ts';
import type { Rows } from '../syntax/position.ts';

export class StaleChecks {
  private finishing = false;

  constructor(
    private readonly book: LiveNotebook,
    private readonly rowsInView: () => readonly Rows[],
    private readonly repaint: () => void,
    private readonly report: (error: unknown) => void,
  ) {}

  /** Runs work that asks whether results are stale. It repaints later if some of the answers were old. */
  briefly<T>(work: () => T): T {
    // Frames also paint rows that are out of view, and would take the time that those in view are waiting for.
    const done = this.finishing ? fromCaches(work) : inOneSlice(work);
    if (this.book.unchecked.size > 0 && !this.finishing) this.finish().catch(this.report);
    return done;
  }

  private async finish(): Promise<void> {
    const { book } = this;
    this.finishing = true;
    const slow = setTimeout(this.repaint, QUIET_CHECK_MS + 10);
    try {
      while (book.unchecked.size > 0) {
        await inSlicesFirst(() => this.check(this.uncheckedInView()));
        this.repaint();
        // The view may move, or get new results.
        await inSlices(() => this.uncheckedInView().length === 0 && this.check(book.unchecked.keys()));
      }
    } finally {
      clearTimeout(slow);
      this.finishing = false;
    }
    this.repaint();
  }

  private uncheckedInView(): Anchor[] {
    const visible = this.rowsInView();
    const isShown = (rows: Rows) => visible.some(({ from, to }) => rows.from < to && from < rows.to);
    return [...this.book.unchecked.keys()].filter(({ cell }) => cell && isShown(cell.rows));
  }

  private check(anchors: Iterable<Anchor>): void {
    for (const anchor of anchors) {
      this.book.check(anchor);
      this.book.unchecked.delete(anchor);
    }
  }
}
