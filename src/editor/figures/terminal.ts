// Decides whether the terminal shows pixels. A wrong yes fills the screen with boxes and accents, so the
// answer is yes only when the terminal itself has said what it is.
import { type Rgb, seriesColours, TABLEAU, type Theme } from '../../rich/charts/colour.ts';
import type { Size } from '../../rich/charts/job.ts';
import type { Config } from '../config.ts';

/** What `figures.lua` reports. */
export interface Display {
  /** Whether Neovim's only UI is a terminal that it can write to. */
  readonly writable: boolean;
  /** The terminal's answer when asked for its version, such as `kitty(0.41.1)`. Inside tmux, the outer one's. */
  readonly version?: string;
  /** `features` lists the outer terminal's name in terminfo, and what else tmux knows that it can do. */
  readonly tmux?: { readonly passthrough: string; readonly features: string };
  readonly cell?: Size;
  readonly rows: number;
  readonly ambiwidth: string;
  readonly termguicolors: boolean;
  readonly dark: boolean;
  readonly foreground?: Rgb;
  readonly background?: Rgb;
  /** Colours of the colour scheme, the best for a series first. */
  readonly colours: readonly Rgb[];
  /** Goes up whenever the terminal may have lost its images. */
  readonly epoch: number;
}

/** Whether figures are drawn in pixels, and why, for `:checkhealth`. */
export interface PixelChoice {
  readonly pixels: boolean;
  readonly reason: string;
}

/** Kitty has had placeholders since 0.28, and Ghostty since its first release. */
function hasPlaceholders(version: string): boolean {
  const [, major, minor] = /^kitty\((\d+)\.(\d+)/.exec(version) ?? [];
  return Number(major) > 0 || Number(minor) >= 28 || /^ghostty\b/i.test(version);
}

export function choosePixels(option: Config['images'], display: Display): PixelChoice {
  const { writable, version, tmux, ambiwidth, termguicolors } = display;
  const text = (reason: string) => ({ pixels: false, reason });
  if (option === 'text') return text('the option "images" is "text"');
  if (!writable) return text('Neovim is not running in a terminal that it can write to');
  if (ambiwidth === 'double') return text(`'ambiwidth' is "double"`);
  if (option === 'kitty') return { pixels: true, reason: 'the option "images" is "kitty"' };

  if (!version) return text('the terminal is not known to be kitty or Ghostty');
  if (!hasPlaceholders(version))
    return text(`the terminal is ${version}, not kitty 0.28 or later, or Ghostty`);
  // tmux 3.3 writes "on" as 1.
  if (tmux && !['1', 'on', 'all'].includes(tmux.passthrough))
    return text('tmux lets no image through. Put "set -g allow-passthrough on" in tmux.conf');
  // An image's id travels as a colour, which tmux would round. Both terminals' own terminfo has true colour.
  if (tmux && termguicolors && !/RGB|kitty|ghostty/.test(tmux.features))
    return text(`tmux has no true colour. Put "set -as terminal-features ',*:RGB'" in tmux.conf`);
  return { pixels: true, reason: `the terminal is ${version}${tmux ? ', through tmux' : ''}` };
}

/** Can be read on black and on white. */
const NEUTRAL = 0x8a8a8a;

/** Without 'termguicolors' the scheme's colours are not those on the screen, so none is relied on. */
export function themeOf({ termguicolors, dark, foreground, background, colours }: Display): Theme {
  const paper = (termguicolors ? background : undefined) ?? (dark ? 0x101010 : 0xffffff);
  if (!termguicolors) return { foreground: NEUTRAL, background: paper, series: TABLEAU };
  return { foreground: foreground ?? NEUTRAL, background: paper, series: seriesColours(colours, paper) };
}
