/**
 * Whether a result is stale may depend on files that have not been read yet, and a frame must not wait for
 * them. So a frame checks for a few ms, and the checks that it could not finish go on in the background.
 */
import { inOneSlice, inSlices } from '../analysis/slices.ts';
import { type LiveNotebook, QUIET_CHECK_MS } from '../results/live-notebook.ts';

export class StaleChecks {
  private finishing = false;

  constructor(
    private readonly book: LiveNotebook,
    private readonly repaint: () => void,
    private readonly report: (error: unknown) => void,
  ) {}

  /** Runs work that asks whether results are stale. It repaints later if some of the answers were old. */
  briefly<T>(work: () => T): T {
    const done = inOneSlice(work);
    if (this.book.unchecked.size > 0 && !this.finishing) this.finish().catch(this.report);
    return done;
  }

  private async finish(): Promise<void> {
    const { book } = this;
    this.finishing = true;
    const slow = setTimeout(this.repaint, QUIET_CHECK_MS + 10);
    try {
      await inSlices(() => {
        for (const anchor of book.unchecked.keys()) {
          book.check(anchor);
          book.unchecked.delete(anchor);
        }
      });
    } finally {
      clearTimeout(slow);
      this.finishing = false;
    }
    this.repaint();
  }
}
