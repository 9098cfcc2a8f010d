import { count } from '../problem.ts';
import { MAX_DEPTH } from '../syntax/brackets.ts';
import { canonical, type Form, isValue, read } from '../syntax/form.ts';
import type { Declaration } from '../syntax/namespace.ts';
import { type Position, type Range, type Rows, rowsOf } from '../syntax/position.ts';
import type { Fault } from '../syntax/recovery.ts';

/** Offsets into the text of a block. */
export interface Extent {
  readonly start: number;
  readonly end: number;
}

/** What a cell needs to know of its block. */
interface Home {
  readonly text: string;
  position(offset: number): Position;
}

interface Traits {
  readonly rich: boolean;
  /** Where the form starts after its `#_`, in a discarded cell. */
  readonly formStart?: number;
  readonly fault?: Fault;
  readonly declares?: Declaration | undefined;
  /** The `ns` or `in-ns` cell in force here, if it is in the same block. */
  readonly declaredBy?: Cell | undefined;
}

/** A form or a run of prose. An edit to its block replaces it; an edit elsewhere only moves it. */
export class Cell implements Extent {
  readonly start: number;
  readonly end: number;
  readonly text: string;
  /** The `;; => value` comment that belongs to the cell. */
  recorded: (Extent & { readonly value: string; readonly ownLine: boolean }) | undefined;
  private print: string | undefined;

  constructor(
    readonly home: Home,
    readonly kind: 'code' | 'prose',
    { start, end }: Extent,
    readonly traits: Traits,
  ) {
    this.start = start;
    this.end = end;
    this.text = home.text.slice(start, end);
  }

  get range(): Range {
    return { start: this.home.position(this.start), end: this.home.position(this.end) };
  }

  get rows(): Rows {
    return rowsOf(this.range);
  }

  /** The range with the recorded result. */
  get fullRange(): Range {
    return { start: this.home.position(this.start), end: this.home.position(this.recorded?.end ?? this.end) };
  }

  get rich(): boolean {
    return this.traits.rich;
  }

  get discarded(): boolean {
    return this.traits.formStart !== undefined;
  }

  get broken(): boolean {
    return this.traits.fault !== undefined;
  }

  /** Whether it is code that loading the file would run. */
  get loaded(): boolean {
    return this.kind === 'code' && !this.rich && !this.discarded;
  }

  /** Where `code` starts in the block. */
  get codeStart(): number {
    return this.traits.formStart ?? this.start;
  }

  /** What evaluating the cell sends. */
  get code(): string {
    return this.home.text.slice(this.codeStart, this.end);
  }

  /** Parses `code`. The tree is not kept, since most cells are never asked for it twice. */
  read(): Form | undefined {
    return this.broken || this.kind === 'prose' ? undefined : read(this.code).find(isValue);
  }

  /** The code without its spacing and comments. */
  get fingerprint(): string {
    if (this.print === undefined) {
      const form = this.read();
      this.print = form ? canonical(form) : this.code;
    }
    return this.print;
  }

  /** Why the cell is broken. */
  get complaint(): string | undefined {
    const { fault } = this.traits;
    return fault && describeFault(fault, this.home);
  }
}

export function describeFault(fault: Fault, home: Home): string {
  const line = (at: number) => `line ${home.position(at).row + 1}`;
  const bracket = (at: number) => `${home.text[at]} on ${line(at)}`;
  switch (fault.kind) {
    case 'string':
      return `The string on ${line(fault.at)} is never closed.`;
    case 'unclosed': {
      const outer =
        line(fault.outermost) === line(fault.at) ? '' : `, nor is the ${bracket(fault.outermost)}`;
      return `The ${bracket(fault.at)} is never closed${outer}.`;
    }
    case 'mismatch':
      return `The ${bracket(fault.at)} is closed by the ${bracket(fault.closer)}.`;
    case 'stray':
      return `The ${bracket(fault.at)} closes nothing.`;
    case 'deep':
      return `The form on ${line(fault.at)} has more than ${count(MAX_DEPTH, 'level')} of nesting.`;
    case 'unreadable':
      return `The form on ${line(fault.at)} is incomplete.`;
  }
}
