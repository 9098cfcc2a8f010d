import { statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { group } from 'd3-array';
import { OutOfTime } from '../analysis/slices.ts';
import { type Anchor, Anchors, type EditOrigin } from '../cells/anchors.ts';
import type { Cell } from '../cells/cell.ts';
import { type Change, MAX_BYTES, Notebook } from '../cells/notebook.ts';
import type { ResultView } from '../present/result.ts';
import { Problem } from '../problem.ts';
import { isFile, readText, toLines } from '../project/files.ts';
import { type Freshness, type Result, Results } from './result.ts';
import { describePlace, SentCells } from './trace-places.ts';

const FRESH: Freshness = { stale: false };
/** A check for staleness that takes longer than this is owned up to on the screen. */
export const QUIET_CHECK_MS = 300;

/** Where some code comes from: its notebook, and its anchor if it is a whole cell. */
export interface CellInBook {
  readonly book: LiveNotebook;
  readonly anchor?: Anchor;
}

/** A notebook with its results. */
export class LiveNotebook {
  readonly notebook: Notebook;
  readonly results = new Results<Anchor>();
  /** How many requests wait for each cell. Its last result stays until one is sent. */
  readonly queued = new Map<Anchor, number>();
  readonly sent = new SentCells();
  readonly anchors = new Anchors((anchor) => {
    this.results.delete(anchor);
    this.sent.forget(anchor);
  });
  /** The notebook of a fiddle's source. Its namespace is that of code here that has none. */
  source: (() => LiveNotebook | undefined) | undefined;
  /** The notebook that brings this one in by `load`, which likewise gives it its namespace. */
  loader: (() => LiveNotebook | undefined) | undefined;
  /** Called when its text, or the source that gives it its namespace, has changed. */
  onChange: (() => void) | undefined;
  /** The results whose check ran out of time, and since when. Whoever paints them is to finish it. */
  readonly unchecked = new Map<Anchor, number>();
  private readonly lastChecks = new WeakMap<Result, Freshness>();

  constructor(
    lines: readonly string[],
    /** Its path, if it has one. */
    public file: string | undefined,
  ) {
    this.notebook = new Notebook(lines);
  }

  edit(from: number, to: number, lines: readonly string[], cause?: EditOrigin): Change {
    // A reload or a formatter replaces every line, mostly by itself.
    const old = this.notebook.lines;
    const most = Math.min(to - from, lines.length) - 1;
    let [head, tail] = [0, 0];
    while (head < most && old[from + head] === lines[head]) head++;
    while (head + tail < most && old[to - 1 - tail] === lines.at(-1 - tail)) tail++;
    const change = this.notebook.edit(from + head, to - tail, lines.slice(head, lines.length - tail));
    this.anchors.follow(change, cause);
    this.onChange?.();
    return change;
  }

  /** Takes over the results that its file got while no buffer had it. Each goes to the cell with the same text. */
  takeResults(other: LiveNotebook): void {
    if (other.results.size === 0) return;
    const free = group(this.notebook.cells.toReversed(), ({ text }) => text);
    for (const old of other.notebook.cells) {
      const [cell, result] = [free.get(old.text)?.pop(), other.resultOf(old)];
      if (cell && result?.isFinished) this.results.set(this.anchors.tie(cell), result);
    }
  }

  /** The `ns` or `in-ns` cell behind a namespace, and the notebook that has it. */
  declaration(own: Cell | undefined): { book: LiveNotebook; cell: Cell } | undefined {
    if (own) return { book: this, cell: own };
    const book = this.source?.() ?? this.loader?.();
    const cell = book?.notebook.firstDeclaration();
    return book && cell && { book, cell };
  }

  get defaultNamespace(): string {
    return this.declaration(undefined)?.cell.traits.declares?.name ?? 'user';
  }

  namespaceOf(cell: Cell): string {
    return this.notebook.declarationOf(cell)?.traits.declares?.name ?? this.defaultNamespace;
  }

  namespaceAt(row: number): string {
    return this.notebook.declarationAt(row)?.traits.declares?.name ?? this.defaultNamespace;
  }

  resultOf(cell: Cell | undefined): Result | undefined {
    const anchor = cell && this.anchors.find(cell);
    return anchor && this.results.get(anchor);
  }

  /** Whether a cell's result still holds. Within a slice, it may throw `OutOfTime`. */
  check(anchor: Anchor): Freshness {
    const { cell } = anchor;
    const result = this.results.get(anchor);
    if (!cell || !result?.isFinished) return FRESH;
    const freshness = result.run?.freshness(cell) ?? { stale: cell.code !== result.source.code };
    this.lastChecks.set(result, freshness);
    return freshness;
  }

  isStale(anchor: Anchor): boolean {
    return this.freshness(anchor).stale;
  }

  /** What there is to show of a result; `anchor` is its cell's, if it has one. */
  show(result: Result, anchor?: Anchor): ResultView {
    const { outcome, output, ms, tests, run } = result;
    const { stale, cause, kept, hint = result.hint } = anchor ? this.freshness(anchor) : FRESH;
    const uncheckedSince = anchor && this.unchecked.get(anchor);
    return {
      outcome,
      output,
      ms,
      tests: tests && { ...tests, reason: this.whyUnrun(result) },
      stale,
      staleCause: cause,
      kept,
      hint,
      checking: uncheckedSince !== undefined && performance.now() - uncheckedSince > QUIET_CHECK_MS,
      definition: outcome.state === 'done' && !tests && run?.isSilent(outcome.value?.text ?? 'nil') === true,
      place: describePlace(this, result),
    };
  }

  private whyUnrun({ tests, replacedBy }: Result): string | undefined {
    const later = replacedBy?.anchor?.cell;
    if (!replacedBy || !later) return tests?.reason;
    const file = replacedBy.book.file === this.file ? 'line ' : `${basename(replacedBy.book.file ?? '')}:`;
    return `replaced by ${file}${later.rows.from + 1}`;
  }

  /** As `check`, but when time runs out it gives the last answer, and notes the result as unchecked. */
  private freshness(anchor: Anchor): Freshness {
    try {
      const freshness = this.check(anchor);
      this.unchecked.delete(anchor);
      return freshness;
    } catch (error) {
      if (!(error instanceof OutOfTime)) throw error;
      if (!this.unchecked.has(anchor)) this.unchecked.set(anchor, performance.now());
      return this.lastChecks.get(this.results.get(anchor) as Result) ?? FRESH;
    }
  }
}

/** Reads a file that no buffer has. */
export function openNotebook(file: string): LiveNotebook {
  if (isFile(file) && statSync(file).size > MAX_BYTES)
    throw new Problem(`${file} is over 10 MB, the limit for a notebook.`);
  return new LiveNotebook(toLines(readText(file)), resolve(file));
}
