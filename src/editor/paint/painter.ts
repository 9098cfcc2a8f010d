/**
 * Painting is a diff. Layers give the marks that some rows should have, and a frame sends Neovim what
 * differs from the marks that are there. A frame covers only the rows near the windows, so its cost does
 * not depend on the size of the buffer. The other rows catch up once things are quiet.
 */
import { setGlyphRules } from '../../present/width.ts';
import type { Rows } from '../../syntax/position.ts';
import type { Lua } from '../lua.ts';
import type { Layer, Mark, View } from './marks.ts';
import { type PaintedRow, PaintedRows } from './painted.ts';

/** What goes to Neovim with a frame's marks. What has not changed is left out. */
export interface FrameExtras {
  readonly status?: string;
  readonly diagnostics?: readonly object[];
  /** The data of `CljEvalDone` events. */
  readonly events?: readonly object[];
}

/** A buffer, as far as painting goes. */
export interface PaintTarget {
  readonly id: number;
  /** The `b:changedtick` of the text that the layers have. */
  tick: number;
  readonly view: View;
  readonly layers: readonly Layer[];
  readonly height: number;
  /** The rows of a cell whose result is to be scrolled into view. */
  takeReveal(): Rows | undefined;
  extras(): FrameExtras;
  delivered(extras: FrameExtras): void;
}

/** Rows that are painted above and below those in view, so that scrolling finds them ready. */
const MARGIN = 40;
/** The rest of the buffer is brought up to date after this much quiet, in slices that leave room for a key. */
const QUIET_MS = 150;
const SLICE = 500;
const SETTLE_MS = 30;

function merge(ranges: readonly Rows[]): Rows[] {
  const merged: Rows[] = [];
  for (const next of ranges.toSorted((a, b) => a.from - b.from)) {
    const last = merged.at(-1);
    if (last && next.from <= last.to)
      merged[merged.length - 1] = { from: last.from, to: Math.max(last.to, next.to) };
    else merged.push(next);
  }
  return merged;
}

function* rowsIn(ranges: readonly Rows[]): Generator<number> {
  for (const { from, to } of ranges) for (let row = from; row < to; row++) yield row;
}

/** A cell's first and last rows, and how many lines the frame puts under it. */
function revealOf(cell: Rows | undefined, marks: readonly Mark[]) {
  if (!cell) return undefined;
  const row = cell.to - 1;
  const under = marks.find(([at, , options]) => at === row && options.virt_lines)?.[2].virt_lines;
  return { from: cell.from, row, lines: Array.isArray(under) ? under.length : 0 };
}

/** Keeps a buffer's marks equal to what its layers want, by sending the difference in one call a frame. */
export class Painter {
  private readonly painted = new Map<Layer, PaintedRows>();
  private lastId = 0;
  /** The rows of the latest change, which the next frame paints even if they are out of view. */
  private latest: Rows | undefined;
  /** The row from which the rest of the buffer is being brought up to date. */
  private sweepAt: number | undefined;
  private state: 'idle' | 'busy' | 'again' | 'closed' = 'idle';
  /** Whether frames wait for a result: see `expectResult`. */
  private held = false;
  /** Whether the next frame is to paint only the latest rows, since the user waits for those. */
  private hurried = false;
  /** The rows that the last whole frame painted, unless the text has changed since. */
  private covered: readonly Rows[] = [];
  private hasScrolled = false;
  private later: NodeJS.Timeout | undefined;
  private delay: NodeJS.Timeout | undefined;
  private readonly quiet: NodeJS.Timeout;

  constructor(
    private readonly lua: Lua,
    private readonly target: PaintTarget,
    private readonly report: (error: unknown) => void,
  ) {
    this.quiet = setTimeout(() => {
      this.sweepAt = 0;
      this.request();
    }, QUIET_MS);
  }

  /** The rows `[from, to)` were replaced by `growth` more. */
  edited(rows: Rows, growth: number): void {
    for (const painted of this.painted.values()) painted.edited(rows, growth);
    this.covered = [];
    this.changed();
  }

  /** Something has changed that may show anywhere, and above all on `rows`. */
  changed(rows?: Rows): void {
    if (rows) this.hurried = this.held;
    this.held = false;
    this.latest = rows ?? this.latest;
    this.sweepAt = undefined;
    if (this.state !== 'closed') this.quiet.refresh();
    this.request();
  }

  /** Asks for a repaint after a short wait, for what is likely to change again at once, such as streaming output. */
  changing(): void {
    this.delay ??= setTimeout(() => {
      this.delay = undefined;
      this.changed();
    }, SETTLE_MS);
  }

  /** A cell is about to run. Frames wait a moment for its result, so that a quick cell is painted once and never shows as running. */
  expectResult(): void {
    clearTimeout(this.delay);
    this.delay = undefined;
    this.changing();
    this.held = true;
  }

  /** The windows show other rows. While those lie in the margin that is painted already, there is no hurry. */
  scrolled(): void {
    this.hasScrolled = true;
    const isCovered = ({ from, to }: Rows) =>
      this.covered.some((rows) => rows.from <= from && Math.min(to, this.target.height) <= rows.to);
    if (this.target.view.windows.every(({ rows }) => rows.every(isCovered))) this.requestLater();
    else this.request();
  }

  private requestLater(): void {
    this.later ??= setTimeout(() => {
      this.later = undefined;
      this.request();
    }, SETTLE_MS);
  }

  /** Paints a frame soon. Requests that come while one is under way make one more. */
  request(): void {
    if (this.state === 'busy') this.state = 'again';
    if (this.state !== 'idle') return;
    this.state = 'busy';
    setImmediate(() => void this.run());
  }

  /** Whether any mark has this highlight group, or may have it once the next frame is painted. */
  uses(group: string): boolean {
    const has = ({ look }: PaintedRow) => look === undefined || look.includes(`"${group}"`);
    return [...this.painted.values()].some(
      ({ rows, loose }) => loose.length > 0 || [...rows.values()].some(has),
    );
  }

  close(): void {
    this.state = 'closed';
    clearTimeout(this.quiet);
  }

  private async run(): Promise<void> {
    if (this.state === 'closed') return;
    this.state = 'busy';
    const again = !this.held && (await this.frame().catch(this.report));
    const state = this.state as Painter['state'];
    if (state === 'closed') return;
    this.state = 'idle';
    if (again || state === 'again') this.request();
  }

  /** The next slice of the buffer to bring up to date, if it is quiet. */
  private takeSweep(): Rows | undefined {
    if (this.sweepAt === undefined) return undefined;
    const rows = { from: this.sweepAt, to: this.sweepAt + SLICE };
    this.sweepAt = rows.to < this.target.height ? rows.to : undefined;
    return rows;
  }

  /** Returns whether there is more to do. */
  private async frame(): Promise<boolean> {
    const { target, latest } = this;
    const { joins_emoji: joinsEmoji = false, ambiguous_wide: ambiguousAsWide = false } = target.view;
    setGlyphRules({ joinsEmoji, ambiguousAsWide });
    const { removed, fresh, marks } = this.difference(this.takeScopes());
    const reveal = revealOf(target.takeReveal(), marks);
    const extras = target.extras();
    if (removed.size === 0 && marks.length === 0 && !reveal && Object.keys(extras).length === 0)
      return this.sweepAt !== undefined;

    const { id, tick } = target;
    const frame = {
      ...extras,
      removed: [...removed.values()].flat(),
      added: marks,
      ...(reveal && { reveal }),
    };
    const answer = await this.lua.call<true | number>('paint', 'frame', id, tick, frame);
    if (answer === true) {
      target.delivered(extras);
      return this.sweepAt !== undefined;
    }

    // The text had changed, so Neovim did nothing.
    this.covered = [];
    for (const row of fresh) row.look = undefined;
    for (const [painted, ids] of removed) for (const each of ids) painted.loose.push(each);
    this.latest ??= latest;
    // Edits come before this answer. Without one, the tick went up by itself, as it does on a write.
    if (target.tick === tick && answer >= 0) target.tick = answer;
    return target.tick !== tick;
  }

  /** The rows that each layer is to paint in this frame. */
  private takeScopes(): [Layer, Rows[]][] {
    const { target, latest, hurried, hasScrolled } = this;
    this.latest = undefined;
    this.hurried = this.hasScrolled = false;
    if (hurried && latest) {
      this.hasScrolled = hasScrolled;
      this.requestLater();
      return target.layers.filter(({ lasting }) => lasting).map((layer) => [layer, [latest]]);
    }

    // A key can change every result. Those in the margin then wait for the sweep, or for a scroll.
    const near = this.near(MARGIN);
    this.covered = hasScrolled ? near : this.near(0);
    const lasting = merge([
      ...this.covered,
      ...[latest, this.takeSweep()].filter((rows) => rows !== undefined),
    ]);
    return target.layers.map((layer) => [layer, layer.lasting ? lasting : merge(near)]);
  }

  /** The rows that the windows show, with a margin. */
  private near(most: number): Rows[] {
    const { view, height } = this.target;
    return view.windows.flatMap(({ rows }) => {
      // Rows between closed folds come one by one.
      const margin = rows.length > 1 ? Math.min(most, 2) : most;
      return rows.map(({ from, to }) => ({
        from: Math.max(0, from - margin),
        to: Math.min(height, to + margin),
      }));
    });
  }

  /** What to remove and to add. It is recorded as done, so that edits that arrive meanwhile move the new marks. */
  private difference(scopes: readonly [Layer, Rows[]][]) {
    const removed = new Map<PaintedRows, number[]>();
    const fresh: PaintedRow[] = [];
    const marks: Mark[] = [];
    for (const [layer, scope] of scopes) {
      const painted = this.painted.get(layer) ?? new PaintedRows();
      this.painted.set(layer, painted);
      const wanted = this.wanted(layer, scope);

      for (const row of layer.lasting ? rowsIn(scope) : [...painted.rows.keys()]) {
        const look = painted.rows.get(row)?.look;
        if (look !== undefined && look === wanted.get(row)?.look) wanted.delete(row);
        else painted.drop(row);
      }
      if (painted.loose.length > 0) removed.set(painted, painted.loose.splice(0));

      for (const [row, { look, onRow }] of wanted) {
        const ids = onRow.map(([, byte, options]) => {
          marks.push([row, byte, { ...options, id: ++this.lastId }]);
          return this.lastId;
        });
        const paintedRow = { look, ids };
        painted.rows.set(row, paintedRow);
        fresh.push(paintedRow);
      }
    }
    return { removed, fresh, marks };
  }

  private wanted(layer: Layer, scope: readonly Rows[]): Map<number, { look: string; onRow: Mark[] }> {
    const byRow = new Map<number, { look: string; onRow: Mark[] }>();
    for (const rows of scope) {
      for (const mark of layer.marks(rows, this.target.view)) {
        const [row, byte, options] = mark;
        if (row < rows.from || row >= rows.to) continue;
        const found = byRow.get(row) ?? { look: '', onRow: [] };
        found.look += byte + JSON.stringify(options);
        found.onRow.push(mark);
        byRow.set(row, found);
      }
    }
    return byRow;
  }
}
