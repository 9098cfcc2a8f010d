/** Finds the rows of a notebook that the lines of an error's trace stand for, though cells have moved since. */
import { basename } from 'node:path';
import type { Anchor } from '../cells/anchors.ts';
import type { Cell } from '../cells/cell.ts';
import type { Notebook } from '../cells/notebook.ts';
import type { EvalRequest, Frame, ReplError } from '../repl/evaluation.ts';
import { isInternal } from '../repl/runtime/throwable.ts';
import type { Result } from './result.ts';

interface SentCell {
  readonly anchor: Anchor;
  /** The REPL counts lines from where the cell was then. */
  readonly source: EvalRequest;
  readonly defines: readonly string[];
}

/** The cells of a notebook as they were last sent. It outlives their results, as their functions in the REPL do. */
export class SentCells {
  /** The row today of a row of the file as the REPL loaded it by itself. */
  presentRow = (row: number): number => row;
  private readonly byAnchor = new Map<Anchor, SentCell>();
  private readonly bySource = new WeakMap<EvalRequest, SentCell>();
  private readonly byName = new Map<string, Set<SentCell>>();

  note(sent: SentCell): void {
    this.forget(sent.anchor);
    this.byAnchor.set(sent.anchor, sent);
    this.bySource.set(sent.source, sent);
    for (const name of sent.defines) this.byName.set(name, (this.byName.get(name) ?? new Set()).add(sent));
  }

  forget(anchor: Anchor): void {
    const sent = this.byAnchor.get(anchor);
    if (!sent) return;
    this.byAnchor.delete(anchor);
    this.bySource.delete(sent.source);
    for (const name of sent.defines) {
      const others = this.byName.get(name);
      if (others?.delete(sent) && others.size === 0) this.byName.delete(name);
    }
  }

  ofResult(result: Result | undefined): SentCell | undefined {
    return result && this.bySource.get(result.source);
  }

  /** The latest first. */
  definers(name: string): SentCell[] {
    return [...(this.byName.get(name) ?? [])].reverse();
  }
}

/** What it takes to place a line of a trace in a notebook as it is now. */
export interface PlaceFinder {
  readonly file: string | undefined;
  readonly notebook: Notebook;
  readonly sent: SentCells;
  namespaceAt(row: number): string;
}

/** The row today of a line that a cell had when it was sent, if it had it. */
function rowIn({ anchor: { cell }, source }: SentCell, line: number): number | undefined {
  const offset = line - (source.line ?? 1);
  if (!cell || offset < 0 || offset >= source.code.split('\n').length) return undefined;
  return Math.min(cell.home.position(cell.codeStart).row + offset, cell.range.end.row);
}

/** The row of a notebook that a frame points at, if it points there. */
export function frameRow(
  book: PlaceFinder,
  result: Result | undefined,
  { name, ns, file, line }: Frame,
): number | undefined {
  const isHere =
    file !== undefined && book.file !== undefined && (file === book.file || file === basename(book.file));
  if (line === undefined || (file !== undefined && !isHere)) return undefined;
  const [, variable] = name.split('/');
  const own = book.sent.ofResult(result);
  const isOwn = own && (ns === undefined || ns === own.source.ns);
  for (const sent of [...book.sent.definers(`${ns}/${variable}`), ...(isOwn ? [own] : [])]) {
    const row = rowIn(sent, line);
    if (row !== undefined) return row;
  }
  const row = book.sent.presentRow(line - 1);
  const isLoadedHere = row < book.notebook.lines.length && (ns === undefined || ns === book.namespaceAt(row));
  return isHere && isLoadedHere ? row : undefined;
}

/** The row of a notebook that stands for a row of another text of it: in the same form, or else in one that starts alike. */
export function matchingRow(other: Notebook, row: number, { cells, lines }: Notebook): number {
  const then = other.cells.find(
    ({ kind, range }) => kind === 'code' && range.start.row <= row && row <= range.end.row,
  );
  if (!then) return row;

  const forms = cells.filter(({ kind }) => kind === 'code');
  const same = forms.find(({ code }) => code === then.code);
  if (same) return same.range.end.row - (then.range.end.row - row);

  const opening = ({ code }: Cell) => /^\(\S+\s+(\^\S+\s+)*\S+/.exec(code)?.[0] ?? code;
  const now = forms.find((cell) => opening(cell) === opening(then));
  if (!now) return row;
  const { start, end } = now.range;
  const at = lines
    .slice(start.row, end.row + 1)
    .findIndex((line) => line.trim() === other.lines[row]?.trim());
  return start.row + Math.max(0, at);
}

/** The frames that may be the user's, innermost first, after the place where the compiler stopped. */
function suspects({ place, frames = [] }: ReplError): Frame[] {
  return [
    ...(place ? [{ name: '', ...place }] : []),
    ...frames.filter((frame) => frame.line && !isInternal(frame)),
  ];
}

/** The row of this notebook that is nearest to where an error happened. */
export function errorRow(book: PlaceFinder, result: Result): number | undefined {
  if (result.outcome.state !== 'failed') return undefined;
  for (const frame of suspects(result.outcome.error)) {
    const row = frameRow(book, result, frame);
    if (row !== undefined) return row;
  }
  return undefined;
}

/** `line 3 in my.app/f`, or `core.clj:12`. */
export function describePlace(book: PlaceFinder, result: Result): string | undefined {
  const frame = result.outcome.state === 'failed' ? suspects(result.outcome.error)[0] : undefined;
  if (!frame) return undefined;
  const row = frameRow(book, result, frame);
  const inside =
    frame.name === '' || (/\/(eval|fn)$/.test(frame.name) && frame.name.split('/').length === 2)
      ? ''
      : frame.name;
  const where = row === undefined ? frame.file && `${basename(frame.file)}:${frame.line}` : `line ${row + 1}`;
  return [where, inside].filter(Boolean).join(' in ') || undefined;
}
