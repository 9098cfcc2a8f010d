/** What the server says of a recording. runtime/recording/sites.cljc explains addresses, sites and scopes. */
import type { Preview } from '../present/recording/note.ts';

export type FormAddress = readonly (number | string)[];

interface Site {
  readonly scope: number;
  readonly kind: 'binding' | 'step' | 'branch' | 'place';
  readonly address: FormAddress;
  readonly name: string | null;
}

/** The recorded function itself, which is the first, or a function or a loop inside it. */
interface RecordedScope {
  readonly parent: number | null;
  readonly kind: 'call' | 'loop';
  readonly address: FormAddress | null;
}

/** The text that was compiled with probes. */
export interface SiteTable {
  readonly code: string;
  readonly line: number;
  readonly column: number;
  /** 2 for all probes. A huge function has 1, without steps and branches, or 0, without bindings too. */
  readonly level: number;
  readonly scopes: readonly RecordedScope[];
  readonly sites: readonly Site[];
}

/** One call or iteration. */
interface RecordedFrame {
  readonly number: number;
  readonly state: 'running' | 'returned' | 'threw' | 'iteration';
  /** The site at which it ended. */
  readonly place: number | null;
  readonly value?: Preview;
  readonly error?: { readonly type: string | null; readonly message: string };
}

/** What is on show: a frame for each scope, and a value for each site, if there is one. */
export interface Look {
  readonly serial: number;
  readonly frames: readonly ((RecordedFrame & { readonly total: number }) | null)[];
  readonly values: readonly (Preview | null)[];
  /** Whether something else is in the function's place now. */
  readonly replaced: boolean;
  /** Whether the JVM has dropped the calls for want of memory. */
  readonly emptied: boolean | null;
}

export type LookReply =
  | (Look & { readonly id: number; readonly definition?: SiteTable; readonly gone?: undefined })
  | { readonly gone: true; readonly reason: string | null };

export interface ListedCall extends RecordedFrame {
  readonly bindings: readonly (Preview & { readonly site: number })[];
  /** Its place among the calls of a run. */
  readonly trace: {
    readonly run: number;
    readonly serial: number;
    readonly caller: number | null;
    readonly depth: number;
  } | null;
}

export interface CallList {
  readonly total: number;
  readonly calls: readonly ListedCall[];
}
