import { type Stats, statSync } from 'node:fs';
import { basename } from 'node:path';
import { MAX_BYTES, Notebook } from '../cells/notebook.ts';
import { messageOf } from '../problem.ts';
import { readText, toLines } from '../project/files.ts';
import { LiveNotebook } from '../results/live-notebook.ts';
import { matchingRow } from '../results/trace-places.ts';
import { LineIndex } from '../syntax/position.ts';
import { findFault } from '../syntax/recovery.ts';

/** A file as it was when we last looked. One that does not exist is empty. */
interface OnDisk {
  /** The file's size and times, which tell whether to read it again. */
  readonly stamp: string;
  readonly modified: number;
  readonly text: string;
  /** Why its text could not be had. */
  readonly problem?: string;
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

const stampOf = (stat: Stats | undefined): string =>
  stat ? `${stat.size} ${stat.mtimeMs} ${stat.ctimeMs}` : '';

function readDisk(path: string, stat: Stats | undefined): OnDisk {
  const known = { stamp: stampOf(stat), modified: stat?.mtimeMs ?? Number.POSITIVE_INFINITY, text: '' };
  if (!stat) return known;
  if (!stat.isFile()) return { ...known, problem: `${path} is no plain file.` };
  if (stat.size > MAX_BYTES) return { ...known, problem: `${path} is over 10 MB, the limit for a notebook.` };
  try {
    return { ...known, text: toLines(readText(path)).join('\n') };
  } catch (error) {
    return { ...known, problem: messageOf(error) };
  }
}

/**
 * One file of a project, or a buffer that has none. Its present text is its buffer's if it has one, else the disk's.
 * The disk also beats a buffer that is unmodified, and has not yet followed a change there.
 */
export class SourceFile {
  buffer: LiveNotebook | undefined;
  /** The file that brings this one into its namespace by `load`. */
  partOf: SourceFile | undefined;
  private isBufferBehind = false;
  private serverText: string | Notebook | undefined;
  private disk: OnDisk | undefined;
  private stored: LiveNotebook | undefined;
  private imbalance: { readonly of: OnDisk; readonly problem: string | undefined } | undefined;

  constructor(
    public path: string | undefined,
    /** Hears of each notebook that it makes from the disk. */
    private readonly made: (book: LiveNotebook, file: SourceFile) => void,
  ) {}

  /** The notebook of its buffer, if that has the present text. */
  get open(): LiveNotebook | undefined {
    return this.isBufferBehind ? undefined : this.buffer;
  }

  get book(): LiveNotebook {
    if (this.open) return this.open;
    if (!this.stored) {
      this.stored = new LiveNotebook(this.saved.text.split('\n'), this.path);
      this.made(this.stored, this);
    }
    return this.stored;
  }

  get name(): string {
    return basename(this.path ?? 'an unnamed buffer');
  }

  get text(): string {
    return this.open ? this.open.notebook.lines.join('\n') : this.saved.text;
  }

  get isFiddle(): boolean {
    return (this.buffer ?? this.stored)?.source !== undefined;
  }

  /** Why nothing can be said of its definitions. In a buffer, a broken cell spoils only itself. */
  get problem(): string | undefined {
    if (this.open) return undefined;
    const { saved } = this;
    if (this.imbalance?.of !== saved) {
      const at = findFault(saved.text)?.fault.at;
      const line = at === undefined ? 0 : new LineIndex(saved.text).position(at).row + 1;
      this.imbalance = {
        of: saved,
        problem: line ? `${this.path} is unbalanced on line ${line}.` : undefined,
      };
    }
    return saved.problem ?? this.imbalance.problem;
  }

  /** The text that the disk has had ever since a time, if it has not been written in between. */
  savedSince(time: number): string | undefined {
    const { modified, text, problem } = this.saved;
    return modified <= time && !problem ? text : undefined;
  }

  /** Looks at the disk again, if it was ever read. Returns whether its text there has changed. */
  look(): boolean {
    const before = this.disk;
    const stat = before && this.path ? statOf(this.path) : undefined;
    if (!before || !this.path || stampOf(stat) === before.stamp) return false;
    const now = readDisk(this.path, stat);
    const isSame = now.text === before.text && now.problem === before.problem;
    // A file that was only touched has had its text all along.
    this.disk = isSame ? { ...before, stamp: now.stamp } : now;
    if (isSame) return false;

    const shown = this.buffer?.notebook.lines.join('\n');
    const wasUnmodified = this.isBufferBehind || (before.stamp !== '' && shown === before.text);
    this.stored?.edit(0, this.stored.notebook.lines.length, now.text.split('\n'));
    if (wasUnmodified && shown !== now.text) this.isBufferBehind = true;
    else this.useBuffer();
    return true;
  }

  /** Reads the disk, so that a later `look` can tell that it has changed. */
  watchDisk(): void {
    void this.saved;
  }

  /** Makes its buffer's text the present one. The buffer takes over the results that the disk's text has got. */
  useBuffer(): void {
    this.isBufferBehind = false;
    if (!this.buffer || !this.stored) return;
    this.buffer.takeResults(this.stored);
    this.stored = undefined;
  }

  /** The text of a server's own copy, if that is not ours. The lines of its traces count in that. */
  noteServerText(text: string | undefined): void {
    this.serverText = text;
  }

  /** The row today of a row of the file as the REPL loaded it. */
  presentRow(row: number): number {
    if (typeof this.serverText === 'string') this.serverText = new Notebook(this.serverText.split('\n'));
    return this.serverText ? matchingRow(this.serverText, row, this.book.notebook) : row;
  }

  moveTo(path: string): void {
    this.path = path;
    this.disk = undefined;
  }

  private get saved(): OnDisk {
    this.disk ??= this.path ? readDisk(this.path, statOf(this.path)) : { stamp: '', modified: 0, text: '' };
    return this.disk;
  }
}
