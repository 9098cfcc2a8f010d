/** The recordings as the editor sees them: the cell that each belongs to, and what shows on its rows. */
import type { Anchor } from '../../cells/anchors.ts';
import type { Cell } from '../../cells/cell.ts';
import { harmless } from '../../present/line.ts';
import { count } from '../../problem.ts';
import { matchRows, offsetBefore } from '../../recording/edits.ts';
import type { Look } from '../../recording/look.ts';
import { type CallNotes, frameLabel, notesOf, type PlacedNote } from '../../recording/notes.ts';
import type { RecordedText } from '../../recording/recorded-text.ts';
import type { Recorder, Recording } from '../../recording/recorder.ts';
import type { LiveNotebook } from '../../results/live-notebook.ts';
import { overlap, type Position, type Rows } from '../../syntax/position.ts';

/** The recorders of the REPLs that are alive. */
export const recorders = new Set<Recorder>();

/** What opens the function's first row: the call on show, or why there is none. */
function headingOf({ isOn, hint }: Recording, { frames: [call], replaced, emptied }: Look): string[] {
  const idle = emptied ? 'calls dropped, as memory ran short' : 'no calls yet';
  const parts = [
    call ? frameLabel('call', call.number, call.total) : idle,
    call?.state === 'running' && 'running',
    isOn && replaced && 'replaced by other code',
  ];
  const hints = call || emptied ? [] : (hint ?? []);
  return [`${isOn && !replaced ? '●' : '○'} ${parts.filter(Boolean).join(', ')}`, ...hints];
}

const madeNotes = new WeakMap<Look, CallNotes & { readonly heading: readonly string[] }>();

/** A recorded function in a notebook. */
export class RecordedCell {
  /** Whether the cell has another text than the one that was recorded. */
  readonly isEdited: boolean;

  constructor(
    readonly recorder: Recorder,
    readonly recording: Recording,
    readonly cell: Cell,
    readonly text: RecordedText,
    readonly look: Look,
  ) {
    this.isEdited = cell.code !== text.table.code;
  }

  get call(): CallNotes {
    const heading = headingOf(this.recording, this.look);
    const known = madeNotes.get(this.look);
    const made =
      known && String(known.heading) === String(heading)
        ? known
        : { ...notesOf(this.text, this.look, heading), heading };
    madeNotes.set(this.look, made);
    return made;
  }

  /** The notes by the buffer's rows. */
  notesByRow(): Map<number, PlacedNote[]> {
    const { cell, text } = this;
    const first = this.positionOf(0).row;
    const rows = this.isEdited ? matchRows(text.table.code, cell.code) : undefined;
    const byRow = new Map<number, PlacedNote[]>();
    for (const placed of this.call.notes) {
      const row = rows && placed.offset >= 0 ? rows[placed.row] : placed.row;
      if (row !== undefined) byRow.set(first + row, [...(byRow.get(first + row) ?? []), placed]);
    }
    return byRow;
  }

  positionOf(offset: number): Position {
    return this.cell.home.position(this.cell.codeStart + offset);
  }

  /** The offset in the recorded text for a position in the cell. */
  offsetOf({ notebook }: LiveNotebook, at: Position): number {
    const offset = Math.max(0, notebook.blockAt(at.row).offset(at) - this.cell.codeStart);
    return offsetBefore(this.text.table.code, this.cell.code, offset);
  }
}

const anchors = new WeakMap<Recording, { book: LiveNotebook; text: RecordedText; anchor: Anchor }>();

/** A recording is tied to the cell that has its text, and stays with that cell through edits. */
function cellOf(recording: Recording, text: RecordedText, book: LiveNotebook): Cell | undefined {
  const known = anchors.get(recording);
  const tied = known?.book === book ? known.anchor.cell : undefined;
  if (tied && (known?.text === text || tied.code === text.table.code)) return tied;

  const { code, line } = text.table;
  const distance = ({ rows }: Cell) => Math.abs(rows.from + 1 - line);
  const twins = book.notebook.blocks
    .filter((block) => block.text.includes(code))
    .flatMap(({ contents }) => contents.cells.filter((cell) => cell.code === code));
  const cell = twins.sort((a, b) => distance(a) - distance(b))[0] ?? tied;
  if (cell) anchors.set(recording, { book, text, anchor: book.anchors.tie(cell) });
  return cell;
}

export function recordedCells(book: LiveNotebook, rows: Rows): RecordedCell[] {
  return [...recorders].flatMap((recorder) =>
    [...recorder.recordings.values()].flatMap((recording) => {
      const { shown, file } = recording;
      if (file.buffer !== book) return [];
      if (!shown) recorder.lookSoon();
      const cell = shown && cellOf(recording, shown.text, book);
      return cell && overlap(cell.rows, rows)
        ? new RecordedCell(recorder, recording, cell, shown.text, shown.look)
        : [];
    }),
  );
}

export const recordedCellAt = (book: LiveNotebook, row: number): RecordedCell | undefined =>
  recordedCells(book, { from: row, to: row + 1 }).at(-1);

export const recordersOf = (root: string): Recorder[] =>
  [...recorders].filter(({ state }) => state.project.root === root);

/** For the status line: `recording total`, `recording 3 functions`, or nothing. */
export function recordingStatus(root: string): string {
  const on = recordersOf(root).flatMap(({ recordings }) =>
    [...recordings.values()].filter(({ isOn }) => isOn),
  );
  if (on.length === 0) return '';
  // A statusline plugin would read a percent sign as an item.
  return `recording ${on.length > 1 ? count(on.length, 'function') : harmless(on[0]?.label ?? '').replaceAll('%', '')}`;
}
