// Gives the lines that show a figure under its cell. Painting cannot wait for the chart process, so a figure
// shows its last drawing, or a note, until the one that suits the window and the colours has come.
import { cut, harmless, type Line, wrap } from '../../present/line.ts';
import { messageOf } from '../../problem.ts';
import { TABLEAU, type Theme } from '../../rich/charts/colour.ts';
import type { DrawFigure, Figure, FigureLines } from '../../rich/charts/figure.ts';
import { canDecode, readImage } from '../../rich/charts/image.ts';
import type { PixelJob, Pixels, TextRun } from '../../rich/charts/job.ts';
import { describePicture, pictureOf } from '../../rich/charts/picture.ts';
import { chartProcess, OverLimit } from '../../rich/charts/process.ts';
import type { Config } from '../config.ts';
import type { Lua } from '../lua.ts';
import { TerminalImages } from './images.ts';
import { MAX_CELLS } from './kitty.ts';
import { Palette, STALE_OPACITY } from './palette.ts';
import { choosePixels, type Display, themeOf } from './terminal.ts';

/** What figures need of the editor. */
export interface FigureHost {
  readonly lua: Lua;
  readonly config: Config;
  readonly buffers: ReadonlyMap<number, { painter: { changed(): void; uses(group: string): boolean } }>;
}

interface PixelDrawing {
  readonly pixels: Pixels;
  /** The copy that shows while it is stale, or how far that has come. */
  faded?: Pixels | 'waiting' | 'due' | 'coming';
}

/** What came of drawing a figure. A final refusal is not tried again at another size. */
type Drawing =
  | { readonly text: readonly TextRun[][]; lines?: readonly Line[]; staleLines?: readonly Line[] }
  | PixelDrawing
  | { readonly description: string }
  | { readonly refusal: string; readonly isFinal: boolean };

interface Drawn {
  /** The key holds all that a drawing depends on, such as its width and colours. The latest is last. */
  readonly drawings: Map<string, Drawing>;
  /** Who to tell, while a drawing is being made. */
  waiting: Set<() => void> | undefined;
}

const KEPT_DRAWINGS = 3;
const MAX_TEXT_COLUMNS = 120;
/** For a terminal that does not say. It scales the image if this is wrong. */
const USUAL_CELL = { width: 10, height: 20 };
const MAX_REFUSAL_LINES = 4;
const FADE_DELAY_MS = 300;

/** Code that is likely to give a chart: by Kindly, by Tableplot's usual aliases, or by Clerk. */
const MAKES_CHART = /\b(kind\/(vega|plotly)|plotly\/|hanami\/|clerk\/(vl|plotly))/;
const WARM_UP_COLUMNS = 40;
const WARM_UP: Figure = {
  kind: 'plotly',
  spec: { data: [{ y: [0, 1] }], layout: { width: 200, height: 200 } },
};

const note = (text: string, width: number, stale: boolean): Line[] => [
  cut([[text, stale ? 'Stale' : 'Note']], width),
];

export class Figures {
  private readonly drawn = new WeakMap<Figure, Drawn>();
  private readonly images: TerminalImages;
  private readonly palette: Palette;
  private look: { display: Display; theme: Theme } | undefined;
  private firstLook: Promise<Display> | undefined;
  private heard = (_: Display) => {};

  constructor(private readonly editor: FigureHost) {
    const isShown = (group: string) =>
      [...editor.buffers.values()].some(({ painter }) => painter.uses(group));
    this.images = new TerminalImages(editor.lua, isShown);
    this.palette = new Palette(editor.lua);
  }

  readonly draw: DrawFigure = (figure, width, stale, ready) => {
    const pending: FigureLines = { state: 'drawing', lines: note('drawing...', width, stale) };
    if (!this.look) {
      void this.watchDisplay().then(ready);
      return pending;
    }

    const drawn = this.drawn.get(figure) ?? { drawings: new Map<string, Drawing>(), waiting: undefined };
    this.drawn.set(figure, drawn);
    const { key, make } = this.plan(figure, width, this.look);
    const latest = [...drawn.drawings.values()].at(-1);
    const current = latest && 'isFinal' in latest && latest.isFinal ? latest : drawn.drawings.get(key);
    if (!current) {
      if (!drawn.waiting) void this.remember(drawn, key, make);
      drawn.waiting?.add(ready);
    }
    const shown = current ?? latest;
    return (shown && this.linesOf(shown, width, stale, ready)) ?? pending;
  };

  /** Called as a cell starts. The chart process takes half a second to start, which can pass while the REPL works. */
  expect(code: string): void {
    if (chartProcess.pid !== undefined || !MAKES_CHART.test(code)) return;
    this.watchDisplay()
      .then(() => this.look && this.plan(WARM_UP, WARM_UP_COLUMNS, this.look).make())
      // The cell's own chart will report any fault.
      .catch(() => undefined);
  }

  /** Called when the terminal or the colours have changed. */
  displayChanged(display: Display): void {
    this.look = { display, theme: themeOf(display) };
    this.heard(display);
    for (const { painter } of this.editor.buffers.values()) painter.changed();
  }

  /** A line for `:checkhealth`. */
  async health(): Promise<{ level: 'ok' | 'info'; text: string }> {
    const first = await this.watchDisplay();
    const { pixels, reason } = choosePixels(this.editor.config.images, this.look?.display ?? first);
    return pixels
      ? { level: 'ok', text: `Charts and images are drawn in pixels: ${harmless(reason)}.` }
      : { level: 'info', text: `Charts are drawn as text, and images are not drawn: ${harmless(reason)}.` };
  }

  /** The terminal is asked nothing until there is a figure to show. */
  private watchDisplay(): Promise<Display> {
    this.firstLook ??= new Promise((resolve) => {
      this.heard = resolve;
      this.editor.lua.post('figures', 'watch');
    });
    return this.firstLook;
  }

  /** How to draw a figure for this display, and the key under which to remember the drawing. */
  private plan(figure: Figure, width: number, { display, theme }: NonNullable<Figures['look']>) {
    const { pixels } = choosePixels(this.editor.config.images, display);
    const isPicture = figure.kind === 'image' || figure.kind === 'svg';
    const describe = async (): Promise<Drawing> => ({
      description: describePicture(await pictureOf(figure)),
    });
    if (isPicture && !pixels) return { key: 'description', make: describe };

    const textJob = { as: 'text', theme, columns: Math.min(width, MAX_TEXT_COLUMNS) } as const;
    const asText = async (): Promise<Drawing> => ({ text: await chartProcess.draw({ ...textJob, figure }) });
    if (!pixels) return { key: JSON.stringify(textJob), make: asText };

    const job = {
      as: 'pixels',
      theme: { ...theme, series: TABLEAU },
      columns: Math.min(width, MAX_CELLS),
      rows: Math.min(MAX_CELLS, Math.max(8, Math.floor(display.rows * 0.7))),
      cell: display.cell ?? USUAL_CELL,
      opacity: 1,
    } as const;
    const make = async (): Promise<Drawing> => {
      if (figure.kind === 'image' && !canDecode(readImage(figure.bytes))) return describe();
      const drawn = await chartProcess.draw({ ...job, figure });
      // As text, the characters that our font lacks are drawn in the terminal's fonts.
      return drawn ? { pixels: drawn } : asText();
    };
    return { key: JSON.stringify([job, theme]), make };
  }

  private async remember(drawn: Drawn, key: string, make: () => Promise<Drawing>): Promise<void> {
    const waiting = new Set<() => void>();
    drawn.waiting = waiting;
    const refused = (error: unknown) => ({ refusal: messageOf(error), isFinal: error instanceof OverLimit });
    drawn.drawings.set(key, await make().catch(refused));
    for (const old of [...drawn.drawings.keys()].slice(0, -KEPT_DRAWINGS)) drawn.drawings.delete(old);
    drawn.waiting = undefined;
    for (const ready of waiting) ready();
  }

  /** Nothing for pixels that can no longer be shown. */
  private linesOf(
    drawing: Drawing,
    width: number,
    stale: boolean,
    ready: () => void,
  ): FigureLines | undefined {
    if (!this.look) return undefined;
    const { display, theme } = this.look;
    if ('description' in drawing) return { state: 'drawn', lines: note(drawing.description, width, stale) };
    if ('refusal' in drawing) {
      const lines = wrap([[harmless(drawing.refusal), stale ? 'Stale' : 'Stderr']], width, MAX_REFUSAL_LINES);
      return { state: 'refused', lines };
    }
    if ('text' in drawing) {
      const which = stale ? 'staleLines' : 'lines';
      drawing[which] ??= this.palette.linesOf(drawing.text, stale ? theme.background : undefined);
      return { state: 'drawn', lines: drawing[which].map((line) => cut(line, width)) };
    }

    if (!choosePixels(this.editor.config.images, display).pixels) return undefined;
    if (stale) advanceFade(drawing, theme, ready);
    const pixels = stale && typeof drawing.faded === 'object' ? drawing.faded : drawing.pixels;
    const lines = this.images.linesOf(pixels, display);
    return { state: 'drawn', lines: pixels.columns > width ? lines.map((line) => cut(line, width)) : lines };
  }
}

/** Fading waits a moment: a cell that was edited often runs at once, and its new chart should not queue behind that. */
function advanceFade(drawing: PixelDrawing, theme: Theme, ready: () => void): void {
  const become = (faded: Pixels | 'due') => {
    drawing.faded = faded;
    ready();
  };
  if (drawing.faded === undefined) {
    drawing.faded = 'waiting';
    setTimeout(() => become('due'), FADE_DELAY_MS).unref();
  } else if (drawing.faded === 'due') {
    drawing.faded = 'coming';
    void fade(drawing.pixels, theme).then(become);
  }
}

/** If that fails, the label beside the code still says that it is stale. */
async function fade(pixels: Pixels, theme: Theme): Promise<Pixels> {
  const { png, columns, rows } = pixels;
  const { width, height } = readImage(png);
  const cell = { width: width / columns, height: height / rows };
  const figure = { kind: 'image', bytes: png } as const;
  const job: PixelJob = { as: 'pixels', figure, theme, columns, rows, cell, opacity: STALE_OPACITY };
  return (await chartProcess.draw(job).catch(() => undefined)) ?? pixels;
}
