const PIXELS: Readonly<Record<string, number>> = {
  '': 1,
  px: 1,
  in: 96,
  cm: 96 / 2.54,
  mm: 96 / 25.4,
  pt: 4 / 3,
  em: 16,
  rem: 16,
  ex: 7,
};

/** A length of CSS in pixels. A percentage is one of `whole`, and has no length without it. */
export function pixelsOf(length: string | undefined, whole?: number): number | undefined {
  const [, number, unit = ''] = /^\s*(\d*\.?\d+)(%|px|in|cm|mm|pt|r?em|ex|)\s*$/.exec(length ?? '') ?? [];
  const scale = unit === '%' ? whole && whole / 100 : PIXELS[unit];
  return (scale && Number(number) * scale) || undefined;
}

/** About how many of a page's pixels one column of a terminal stands for. */
export const COLUMN_PIXELS = 8.5;
/** Room for the line that gives a picture's size. */
const MIN_COLUMNS = 24;
/** The width of the text on an exported page, in pixels. */
export const PAGE_WIDTH = 736;

/** The columns that a picture may take, if it asks for so many pixels. */
export const columnsFor = (pixels: number | undefined, room: number): number =>
  pixels === undefined ? room : Math.min(room, Math.max(MIN_COLUMNS, Math.round(pixels / COLUMN_PIXELS)));
