import type { Rows } from '../../syntax/position.ts';
import type { Lua } from '../lua.ts';
import type { Layer, Mark, View } from './marks.ts';

/** The marks of one layer on one row, as they are in Neovim. */
interface Painted {
  readonly layer: Layer;
  row: number;
  /** Cleared when an edit may have moved the marks. */
  look: string | undefined;
  readonly ids: readonly number[];
}

/** What goes to Neovim with a frame's marks. What has not changed is left out. */
export interface FrameExtras {
  readonly status?: string;
  readonly diagnostics?: readonly object[];
  /** The data of `CljEvalDone` events. */
  readonly events?: readonly object[];
}

export interface PaintTarget {
  readonly id: number;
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

const covers = (ranges: readonly Rows[], row: number): boolean =>
  ranges.some(({ from, to }) => from <= row && row < to);

/** Keeps a buffer's marks equal to what its layers want, by sending the difference in one call a frame. */
export class Painter {
  private painted = new Set<Painted>();
  private lastId = 0;
  private extra: Rows[] = [];
  private sweepAt: number | undefined;
  private state: 'idle' | 'busy' | 'again' | 'closed' = 'idle';
  private held = false;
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

  /** Neovim moves marks with the text; only those on the changed rows need painting again. */
  edited({ from, to }: Rows, growth: number): void {
    const reach = growth === 0 ? 0 : 1;
    for (const each of this.painted) {
      if (each.row >= to + reach) each.row += growth;
      else if (each.row >= from - reach) each.look = undefined;
    }
    this.changed();
  }

  /** Something has changed that may show anywhere. `rows` are painted now, even if out of view. */
  changed(rows?: Rows): void {
    this.held = false;
    if (rows) this.extra.push(rows);
    this.sweepAt = undefined;
    if (this.state !== 'closed') this.quiet.refresh();
    this.request();
  }

  /** As `changed`, for what is likely to change again at once, as output that streams in does. */
  changing(): void {
    this.delay ??= setTimeout(() => {
      this.delay = undefined;
      this.changed();
    }, SETTLE_MS);
  }

  /** Also puts off a frame that is due, so that a quick cell is painted once and never shows as running. */
  expectResult(): void {
    clearTimeout(this.delay);
    this.delay = undefined;
    this.changing();
    this.held = true;
  }

  request(): void {
    if (this.state === 'busy') this.state = 'again';
    if (this.state !== 'idle') return;
    this.state = 'busy';
    setImmediate(() => void this.run());
  }

  /** Whether any mark has this highlight group, or may have it once the next frame is painted. */
  uses(group: string): boolean {
    return [...this.painted].some(({ look }) => look === undefined || look.includes(`"${group}"`));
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

  /** Returns whether there is more to do. */
  private async frame(): Promise<boolean> {
    const { target } = this;
    const extra = this.extra.splice(0);
    const sweep = this.sweepAt === undefined ? [] : [{ from: this.sweepAt, to: this.sweepAt + SLICE }];
    this.sweepAt = sweep[0] && sweep[0].to < target.height ? sweep[0].to : undefined;
    const { gone, fresh, marks } = this.difference([...extra, ...sweep]);
    const cell = target.takeReveal();
    const under =
      cell && marks.find(([row, , options]) => row === cell.to - 1 && options.virt_lines)?.[2].virt_lines;
    const reveal =
      cell && Array.isArray(under) ? { from: cell.from, row: cell.to - 1, lines: under.length } : undefined;
    const extras = target.extras();
    if (gone.length === 0 && fresh.length === 0 && Object.keys(extras).length === 0)
      return this.sweepAt !== undefined;
    // Edits that arrive meanwhile must move both the old and the new, whichever turn out to stand.
    for (const each of fresh) this.painted.add(each);
    const { id, tick } = target;
    const frame = {
      ...extras,
      removed: gone.flatMap(({ ids }) => ids),
      added: marks,
      ...(reveal && { reveal }),
    };
    const answer = await this.lua.call<true | number>('paint', 'frame', id, tick, frame);
    for (const each of answer === true ? gone : fresh) this.painted.delete(each);
    if (answer === true) {
      target.delivered(extras);
      return this.sweepAt !== undefined;
    }
    // Edits come before this answer. Without one, the tick went up by itself, as it does on a write.
    if (target.tick === tick && answer >= 0) target.tick = answer;
    this.extra.push(...extra);
    return target.tick !== tick;
  }

  private difference(beyond: readonly Rows[]): { gone: Painted[]; fresh: Painted[]; marks: Mark[] } {
    const { view, layers, height } = this.target;
    const near = view.windows.flatMap(({ rows }) => {
      // Rows between closed folds come one by one.
      const margin = rows.length > 1 ? 2 : MARGIN;
      return rows.map(({ from, to }) => ({
        from: Math.max(0, from - margin),
        to: Math.min(height, to + margin),
      }));
    });
    const gone: Painted[] = [];
    const fresh: Painted[] = [];
    const marks: Mark[] = [];
    for (const layer of layers) {
      const scope = merge(layer.lasting ? [...near, ...beyond] : near);
      const wanted = this.wanted(layer, scope);
      for (const each of this.painted) {
        if (each.layer !== layer) continue;
        const inScope = covers(scope, each.row);
        if (each.look !== undefined && each.look === wanted.get(each.row)?.look) wanted.delete(each.row);
        else if (each.look === undefined || inScope || !layer.lasting) gone.push(each);
      }
      for (const [row, { look, onRow }] of wanted) {
        const ids = onRow.map(([, byte, options]) => {
          marks.push([row, byte, { ...options, id: ++this.lastId }]);
          return this.lastId;
        });
        fresh.push({ layer, row, look, ids });
      }
    }
    return { gone, fresh, marks };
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
