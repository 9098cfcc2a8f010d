import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Anchor, Anchors, type Cause } from '../cells/anchors.ts';
import type { Cell } from '../cells/cell.ts';
import { type Change, MAX_BYTES, Notebook } from '../cells/notebook.ts';
import type { ResultView } from '../present/result.ts';
import { Problem } from '../problem.ts';
import { isFile, readText, toLines } from '../project/files.ts';
import { Ledger } from './ledger.ts';
import { describePlace } from './places.ts';
import type { Result } from './result.ts';

/** A notebook with its results. */
export class LiveNotebook {
  readonly notebook: Notebook;
  readonly results = new Map<Anchor, Result>();
  /** How many requests wait for each cell. Its last result stays until one is sent. */
  readonly queued = new Map<Anchor, number>();
  readonly ledger = new Ledger((cell) => this.namespaceOf(cell));
  readonly anchors = new Anchors((anchor) => {
    this.results.delete(anchor);
    this.ledger.forget(anchor);
  });
  /** The notebook of a fiddle's source. Its namespace is that of code here that has none. */
  source: (() => LiveNotebook | undefined) | undefined;

  constructor(
    lines: readonly string[],
    /** Its path, if it has one. */
    public file: string | undefined,
  ) {
    this.notebook = new Notebook(lines);
  }

  edit(from: number, to: number, lines: readonly string[], cause?: Cause): Change {
    // A reload or a formatter replaces every line, mostly by itself.
    const old = this.notebook.lines;
    const most = Math.min(to - from, lines.length) - 1;
    let [head, tail] = [0, 0];
    while (head < most && old[from + head] === lines[head]) head++;
    while (head + tail < most && old[to - 1 - tail] === lines.at(-1 - tail)) tail++;
    const change = this.notebook.edit(from + head, to - tail, lines.slice(head, lines.length - tail));
    this.anchors.follow(change, cause);
    this.ledger.invalidate();
    return change;
  }

  /** The `ns` or `in-ns` cell behind a namespace, and the notebook that has it. */
  declaration(own: Cell | undefined): { book: LiveNotebook; cell: Cell } | undefined {
    if (own) return { book: this, cell: own };
    const book = this.source?.();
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

  isStale(anchor: Anchor): boolean {
    const result = this.results.get(anchor);
    if (!result || result.outcome.state === 'running') return false;
    return result.run ? this.ledger.isStale(result.run) : anchor.cell?.code !== result.source.code;
  }

  /** What there is to show of a result; `anchor` is its cell's, if it has one. */
  show(result: Result, anchor?: Anchor): ResultView {
    const { outcome, output, ms, tests } = result;
    return {
      outcome,
      output,
      ms,
      tests,
      stale: anchor !== undefined && this.isStale(anchor),
      place: describePlace(this, result),
    };
  }
}

/** Reads a file that no buffer has. */
export function openNotebook(file: string): LiveNotebook {
  if (isFile(file) && statSync(file).size > MAX_BYTES)
    throw new Problem(`${file} is over 10 MB, the limit for a notebook.`);
  return new LiveNotebook(toLines(readText(file)), resolve(file));
}
