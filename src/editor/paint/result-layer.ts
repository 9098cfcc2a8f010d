import type { Anchor } from '../../cells/anchors.ts';
import type { Cell } from '../../cells/cell.ts';
import { type Line, lineWidth, restyle, textWidth } from '../../present/line.ts';
import { layOutNotes } from '../../present/recording/note.ts';
import { display, type ResultLines, type ResultView } from '../../present/result.ts';
import { GUTTER } from '../../present/space.ts';
import type { LiveNotebook } from '../../results/live-notebook.ts';
import type { Result } from '../../results/result.ts';
import { type Range, type Rows, toBytes } from '../../syntax/position.ts';
import { failureDisplays } from '../../testing/failure-places.ts';
import type { Config } from '../config.ts';
import { recordedCells } from '../recording/recorded-cells.ts';
import { type Layer, type Mark, narrowest, toChunks, type View } from './marks.ts';
import type { RichResults } from './rich-results.ts';
import { roomAfter } from './room.ts';

/** A result that belongs to a line rather than to a cell, as that of `:CljEval` does. */
export interface LineResult {
  row: number;
  /** Undefined while the code waits in the queue. */
  result: Result | undefined;
  label: string | undefined;
  finished: boolean;
}

/** What the layer draws. */
export interface ResultSource {
  readonly book: LiveNotebook;
  readonly lineResults: readonly LineResult[];
  /** Lays each result out, with the table or chart of a value that asks for one. */
  readonly rich?: RichResults;
  /** How far a run of several cells has come: `3/10`. */
  readonly step: string | undefined;
  /** What queued cells wait for, such as a server that is starting. */
  waitingFor(): string | undefined;
}

interface Placed {
  readonly range: Range;
  readonly shown: ResultView;
  /** The result's cell. Undefined for a line's result, or while a bracket around the cell is open. */
  readonly cell?: Cell | undefined;
}

const SEPARATOR = '  ';
/** Texts at the end of a line are drawn from the lowest priority on. The result goes before a linter's. */
const PRIORITY = 10;

/** Lines under some code are indented as it is, by at most a quarter of the width. */
const indentOf = (line: string, view: View, width: number): number =>
  Math.min(width >> 2, textWidth(/^\s*/.exec(line)?.[0] ?? '', view.tabstop));

/** Draws results and recorded values: one extmark for each row, with the text for its end and the lines under it. */
export class ResultLayer implements Layer {
  readonly lasting = true;

  constructor(
    private readonly results: ResultSource,
    private readonly config: () => Config,
  ) {}

  marks(rows: Rows, view: View): Mark[] {
    const marks: Mark[] = [];
    const { lines } = this.results.book.notebook;
    const place = (row: number, { inline, below }: ResultLines) => {
      // The mark spans the line, and goes with it rather than slide onto the next.
      const options = {
        end_col: toBytes(lines, { row, col: lines[row]?.length ?? 0 })[1],
        invalidate: lines[row] !== '',
        undo_restore: false,
        priority: PRIORITY,
      };
      const text = inline.length > 0 ? { virt_text: toChunks([[' '], ...inline]), hl_mode: 'combine' } : {};
      marks.push([
        row,
        0,
        { ...options, ...text, ...(below.length > 0 ? { virt_lines: below.map(toChunks) } : {}) },
      ]);
    };
    for (const [row, found] of this.displays(rows, view)) place(row, found);
    return marks;
  }

  /** What shows on and under each row. Cells that end on the same row share it. */
  private displays(rows: Rows, view: View): Map<number, ResultLines> {
    const { book } = this.results;
    // The gutter is counted by its characters, and 'ambiwidth' may make its bar wider than that.
    const width = narrowest(view).width - (textWidth(GUTTER) - GUTTER.length);
    const { max_lines: lines, slow_ms: slow } = this.config().results;
    const byRow = new Map<number, ResultLines>();
    const add = (row: number, inline: Line, below: readonly Line[]) => {
      const before = byRow.get(row) ?? { inline: [], below: [] };
      const gap: Line = before.inline.length > 0 && inline.length > 0 ? [[SEPARATOR]] : [];
      byRow.set(row, { inline: [...before.inline, ...gap, ...inline], below: [...before.below, ...below] });
    };
    const placed = this.placed(rows);
    const sharing = new Map<number, number>();
    for (const { range } of placed) sharing.set(range.end.row, (sharing.get(range.end.row) ?? 0) + 1);
    for (const { range, shown, cell } of placed) {
      const result = shown.tests && book.resultOf(cell);
      const { row } = range.end;
      const free = roomAfter(book.notebook.lines[row] ?? '', view) - lineWidth(byRow.get(row)?.inline ?? []);
      const sharers = sharing.get(row) ?? 1;
      sharing.set(row, sharers - 1);
      const room = Math.floor((free - SEPARATOR.length * (byRow.has(row) ? 2 : 1)) / sharers);
      const indent = indentOf(book.notebook.lines[range.start.row] ?? '', view, width);
      const space = { room, width: width - indent, lines, slow, ticksDefinitions: true };
      const indented = (below: readonly Line[]) => below.map((line): Line => [[' '.repeat(indent)], ...line]);
      const failures = cell && result ? failureDisplays(cell, result, shown.stale === true, space) : [];
      for (const [at, below] of failures) add(at, [], indented(below));
      const { inline, below } = this.results.rich?.display(shown, space) ?? display(shown, space);
      add(row, inline, indented(below));
    }
    this.addRecorded(byRow, rows, view, width);
    return byRow;
  }

  /** Recorded values go before the results of their row, in the room that those leave. */
  private addRecorded(byRow: Map<number, ResultLines>, rows: Rows, view: View, width: number): void {
    const { book } = this.results;
    for (const recorded of recordedCells(book, rows)) {
      const styled = (line: Line) => (recorded.isEdited ? restyle(line, 'Stale') : line);
      for (const [row, placed] of recorded.notesByRow()) {
        if (row < rows.from || row >= rows.to) continue;
        const line = book.notebook.lines[row] ?? '';
        const { inline: after, below: under } = byRow.get(row) ?? { inline: [], below: [] };
        const gap: Line = after.length > 0 ? [[SEPARATOR]] : [];
        const room = roomAfter(line, view) - SEPARATOR.length - lineWidth([...gap, ...after]);
        const indent = indentOf(line, view, width);
        const notes = placed.map(({ note }) => note);
        const { inline, below } = layOutNotes(notes, room, width - indent);
        byRow.set(row, {
          inline: inline.length > 0 ? [...styled(inline), ...gap, ...after] : after,
          below: [...below.map((each): Line => [[' '.repeat(indent)], ...styled(each)]), ...under],
        });
      }
    }
  }

  private placed(rows: Rows): Placed[] {
    const { book, lineResults } = this.results;
    const placed: Placed[] = [];
    const add = (anchor: Anchor | undefined, range: () => Range, cell?: Cell) => {
      const shown = anchor && this.show(anchor);
      if (shown) placed.push({ range: range(), shown, cell });
    };
    for (const cell of book.notebook.parsedCellsIn(rows)) {
      if (cell.kind !== 'code') continue;
      for (const { anchor, range } of book.anchors.within(cell)) add(anchor, () => range);
      add(book.anchors.find(cell), () => cell.range, cell);
    }
    for (const { row, result, label } of lineResults) {
      const shown = result ? book.show(result) : { outcome: this.waiting() };
      const at = { row, col: 0 };
      if (rows.from <= row && row < rows.to)
        placed.push({ range: { start: at, end: at }, shown: { ...shown, label } });
    }
    return placed;
  }

  private waiting(): ResultView['outcome'] {
    return { state: 'queued', waitingFor: this.results.waitingFor() };
  }

  private show(anchor: Anchor): ResultView | undefined {
    const { book, step } = this.results;
    const result = book.results.get(anchor);
    if (result?.outcome.state === 'running')
      return { ...book.show(result, anchor), outcome: { state: 'running', step } };
    if (book.queued.has(anchor)) return { outcome: this.waiting() };
    return result && book.show(result, anchor);
  }
}
