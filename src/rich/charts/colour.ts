// Colours as numbers, and the choice of a chart's colours from a colour scheme.

/** 0xRRGGBB. */
export type Rgb = number;

export interface Theme {
  readonly foreground: Rgb;
  readonly background: Rgb;
  /** The colours of the first series, the second, and so on. */
  readonly series: readonly Rgb[];
}

/** Vega's own series colours, which are readable on both black and white. */
export const TABLEAU: readonly Rgb[] = [
  0x4c78a8, 0xf58518, 0xe45756, 0x72b7b2, 0x54a24b, 0xeeca3b, 0xb279a2, 0xff9da6, 0x9d755d, 0xbab0ac,
];

export const PAPER: Theme = { foreground: 0x000000, background: 0xffffff, series: TABLEAU };

export const channels = (colour: Rgb): [number, number, number] => [
  colour >> 16,
  (colour >> 8) & 255,
  colour & 255,
];

export const fromChannels = (parts: readonly number[]): Rgb =>
  parts.reduce((sum, part) => sum * 256 + Math.round(part), 0);

export const hex = (colour: Rgb): string => colour.toString(16).padStart(6, '0');
export const css = (colour: Rgb): string => `#${hex(colour)}`;

/** `amount` of `top`, from 0 to 1, over `bottom`. */
export function blend(top: Rgb, bottom: Rgb, amount: number): Rgb {
  const under = channels(bottom);
  return fromChannels(channels(top).map((part, at) => part * amount + (under[at] ?? 0) * (1 - amount)));
}

/** From 0 for black to 1 for white. */
export function brightness(colour: Rgb): number {
  const [red, green, blue] = channels(colour);
  return (0.299 * red + 0.587 * green + 0.114 * blue) / 255;
}

/** How different two colours look, from 0 to 765. */
export function distance(one: Rgb, other: Rgb): number {
  const [[r1, g1, b1], [r2, g2, b2]] = [channels(one), channels(other)];
  return Math.sqrt(3 * (r1 - r2) ** 2 + 4 * (g1 - g2) ** 2 + 2 * (b1 - b2) ** 2);
}

export const isGrey = (colour: Rgb): boolean =>
  Math.max(...channels(colour)) - Math.min(...channels(colour)) < 40;

export const standsOut = (colour: Rgb, background: Rgb): boolean =>
  Math.abs(brightness(colour) - brightness(background)) > 0.18;

/** The colour, made lighter or darker if thin lines of it would be lost on the background. */
export function legible(colour: Rgb, background: Rgb): Rgb {
  const isDark = brightness(background) < 0.5;
  const [own, wanted] = [brightness(colour), brightness(background) + (isDark ? 0.3 : -0.25)];
  if (isDark) return own < wanted ? blend(0xffffff, colour, (wanted - own) / (1 - own)) : colour;
  return own > wanted ? blend(colour, 0x000000, wanted / own) : colour;
}

/** Ten colours that can be told apart: the scheme's own, faded as values are, and then Vega's. */
export function seriesColours(scheme: readonly Rgb[], background: Rgb): Rgb[] {
  const own = scheme.filter((each) => !isGrey(each) && standsOut(each, background));
  const candidates = [...own.map((each) => blend(each, background, 0.85)), ...TABLEAU];
  const chosen: Rgb[] = [];
  for (const gap of [110, 80, 50, 0]) {
    for (const colour of candidates)
      if (chosen.every((other) => distance(colour, other) > gap)) chosen.push(colour);
  }
  return chosen.slice(0, TABLEAU.length);
}

const CUBE = [0, 95, 135, 175, 215, 255];

/** The nearest of a terminal's 256 colours, leaving out the first sixteen, which users redefine. */
export function terminalColour(colour: Rgb): number {
  const steps = channels(colour).map((part) => (part < 48 ? 0 : Math.max(1, Math.round((part - 55) / 40))));
  const inCube = fromChannels(steps.map((step) => CUBE[step] ?? 0));
  const grey = Math.min(23, Math.max(0, Math.round((brightness(colour) * 255 - 8) / 10)));
  if (distance(colour, (8 + grey * 10) * 0x010101) < distance(colour, inCube)) return 232 + grey;
  return 16 + steps.reduce((sum, step) => sum * 6 + step, 0);
}
