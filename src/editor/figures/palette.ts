// Gives a chart's characters their colours, through a highlight group for each foreground and each background.
import type { Line, Span } from '../../present/line.ts';
import type { Style } from '../../present/style.ts';
import { blend, channels, fromChannels, hex, type Rgb, terminalColour } from '../../rich/charts/colour.ts';
import type { TextRun } from '../../rich/charts/job.ts';
import type { Lua } from '../lua.ts';
import { groupOf } from '../paint/marks.ts';

/** How much of its colour a stale figure keeps. */
export const STALE_OPACITY = 0.5;

/** Neovim allows 20,000 groups in all and never frees one. Past this many of ours, colours are rounded. */
const MAX_EXACT = 3000;
const ROUNDING = 51;

export class Palette {
  private readonly defined = new Set<Style>();
  private fresh: Record<string, object> = {};

  constructor(private readonly lua: Lua) {}

  /** With `fadeTo`, the colours fade towards it, as those of a stale chart. */
  linesOf(rows: readonly TextRun[][], fadeTo: Rgb | undefined): Line[] {
    const lines = rows.map((runs) => runs.map((run) => this.spanOf(run, fadeTo)));
    if (Object.keys(this.fresh).length > 0) this.lua.post('figures', 'define', this.fresh);
    this.fresh = {};
    return lines;
  }

  private spanOf({ text, fg, bg, look }: TextRun, fadeTo: Rgb | undefined): Span {
    const shade = (colour: Rgb) => (fadeTo === undefined ? colour : blend(colour, fadeTo, STALE_OPACITY));
    const styles: Style[] = [];
    if (fg !== undefined) styles.push(this.colourStyle('Fg', shade(fg)));
    else if (fadeTo !== undefined) styles.push('Stale');
    else if (look === 'quiet') styles.push('Marker');
    if (bg !== undefined) styles.push(this.colourStyle('Bg', shade(bg)));
    if (look === 'bold') styles.push('Strong');
    if (look === 'reverse')
      styles.push(this.define('FgReverse', { reverse: true, cterm: { reverse: true } }));
    return [text, ...styles];
  }

  private colourStyle(side: 'Fg' | 'Bg', exact: Rgb): Style {
    const mayBeExact = this.defined.size < MAX_EXACT || this.defined.has(`${side}${hex(exact)}`);
    const colour = mayBeExact
      ? exact
      : fromChannels(channels(exact).map((part) => Math.round(part / ROUNDING) * ROUNDING));
    const key = side.toLowerCase();
    return this.define(`${side}${hex(colour)}`, { [key]: colour, [`cterm${key}`]: terminalColour(colour) });
  }

  private define(style: Style, look: object): Style {
    if (!this.defined.has(style)) this.fresh[groupOf(style)] = look;
    this.defined.add(style);
    return style;
  }
}
