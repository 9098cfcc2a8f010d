/** The Node side of a scratch window, such as the log or the inspector. lua/clj-notebook/page.lua is the other. */
import { type Line, plainText } from '../present/line.ts';
import { Problem } from '../problem.ts';
import type { BytePosition } from '../syntax/position.ts';
import type { Lua } from './lua.ts';
import { groupOf } from './paint/marks.ts';

/** A page is sent in chunks of at most this size, so that no single call stalls Neovim. */
const CHUNK_LINES = 500;
const CHUNK_SPANS = 2000;

/** Where the user is in a page. */
export interface Spot {
  readonly cursor: BytePosition;
  /** The first row on the screen. */
  readonly top: number;
}

/** The state of a page's window when a key is pressed in it. */
export interface PageEvent extends Spot {
  /** The count before the key, or 0. */
  readonly count: number;
  readonly width: number;
}

/** The options of `Page.write`. */
export interface Writing {
  /** The most lines that the page may have. Any more are dropped from its top. */
  readonly most?: number;
  /** Only this many of the new lines get highlights. */
  readonly coloured?: number;
  /** Where the user is put, or by how many new rows their place has moved down. */
  readonly spot?: Spot | { readonly shift: number } | undefined;
}

/** A scratch window. Writes to it go out in order. */
export class Page {
  private writing: Promise<unknown> = Promise.resolve();
  /** Counts the writes that replace the whole page. One of them ends any earlier write that is under way. */
  private generation = 0;

  constructor(
    private readonly lua: Lua,
    private readonly name: string,
  ) {}

  /** Opens the window or goes to it, and returns its width. `origin` is the buffer whose REPL it uses. */
  async open(
    origin: number,
    keys: Record<string, { action: string; desc: string }> = {},
    isVertical = false,
  ): Promise<number> {
    const width = await this.lua.call<number | string>('page', 'open', this.name, origin, keys, isVertical);
    if (typeof width === 'string') throw new Problem(width);
    return width;
  }

  /** Shows a passing note at the end of the cursor's line. An empty one removes it. */
  note(text: string): void {
    this.lua.post('page', 'note', this.name, text);
  }

  /** Replaces its lines from `at` on. Resolves to false if the page is closed. */
  write(
    at: number,
    lines: readonly Line[],
    { most = Number.POSITIVE_INFINITY, coloured = 3000, spot }: Writing = {},
  ): Promise<boolean> {
    const generation = at === 0 ? ++this.generation : this.generation;
    const send = async () => {
      let from = 0;
      let top = at;
      do {
        let to = from;
        for (let spans = 0; to < lines.length && to - from < CHUNK_LINES && spans < CHUNK_SPANS; to++) {
          spans += to < coloured ? (lines[to]?.length ?? 0) : 0;
        }
        const chunk = lines.slice(from, to);
        const drop = Math.max(0, top + chunk.length - most);
        const marks = from < coloured ? chunk.flatMap(marksOf) : [];
        const place = { at: top, drop, last: to === lines.length, ...(from === 0 && spot && { spot }) };
        const isOpen = await this.lua.call('page', 'write', this.name, {
          ...place,
          lines: chunk.map(plainText),
          marks,
        });
        if (!isOpen) return false;
        top += chunk.length - drop;
        from = to;
      } while (from < lines.length && generation === this.generation);
      return true;
    };
    const written = this.writing.then(send, send);
    this.writing = written;
    return written;
  }
}

/** A line's highlights, each as its row, first byte, end byte and group. */
function marksOf(line: Line, row: number): unknown[] {
  let byte = 0;
  return line.flatMap(([text, ...styles]) => {
    const from = byte;
    byte += Buffer.byteLength(text);
    return text === ''
      ? []
      : styles.filter((style) => style !== 'Output').map((style) => [row, from, byte, groupOf(style)]);
  });
}
