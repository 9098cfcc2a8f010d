// Figures as files, and as pixels for the terminal.
import { count } from '../../../problem.ts';
import { brightness, css, isGrey, PAPER, standsOut, type Theme } from '../colour.ts';
import { type Figure, type Picture, Refusal } from '../figure.ts';
import { canDecode, readImage } from '../image.ts';
import type { FileJob, PixelJob, Pixels, Size } from '../job.ts';
import { asObject } from '../json.ts';
import { PAGE_WIDTH } from '../length.ts';
import { FAMILY, faces, measureInFont } from './font.ts';
import { rasterise, sizeOfSvg } from './raster.ts';
import { colourOf, marksIn, type Paint } from './scene.ts';
import { vegaSpec } from './spec.ts';
import { withPixelSize } from './svg-size.ts';
import { Chart } from './view.ts';

interface Svg extends Size {
  readonly text: string;
}

const SVG_NAMESPACE = 'http://www.w3.org/2000/svg';
/** With more marks than this, an SVG is larger than a PNG, and slow in a browser. */
const MAX_SVG_MARKS = 2000;
const MAX_FILE_SIDE = 4000;
const MAX_IMAGE_PIXELS = 50_000_000;
/** At this height of a terminal's cell, in pixels, a chart's text goes well with the terminal's. */
const USUAL_CELL_HEIGHT = 17;
/** A chart's labels must stay readable, so it may be taller than the window. */
const MAX_CHART_ROWS = 100;

/** Black lines and text, which the spec's author chose for white paper, take the colour of the text. */
function lightenInk(chart: Chart, { foreground, background }: Theme): void {
  if (brightness(background) > 0.5) return;
  for (const { items, marktype } of marksIn(chart.scene)) {
    for (const paint of marktype === 'text' || marktype === 'symbol'
      ? (['fill', 'stroke'] as const)
      : (['stroke'] as const)) {
      const first = items[0]?.[paint];
      const colour = colourOf(first)?.rgb;
      const isLost = colour !== undefined && isGrey(colour) && !standsOut(colour, background);
      const isOurs = items[0]?.mark.role === 'axis-grid' || marktype === 'group';
      // Colours that vary within a mark carry data.
      if (!isLost || isOurs || items.some((item) => item[paint] !== first)) continue;
      for (const item of items) item[paint] = css(foreground);
    }
  }
}

/** resvg draws each translucent shape on a layer of its own, which is slow. One with a single paint needs none. */
function moveOpacityToPaint(chart: Chart): void {
  for (const item of chart.dataMarks.flatMap(({ items }) => items)) {
    const [paint, second] = (['fill', 'stroke'] as const).filter((each) => colourOf(item[each]));
    if (!paint || second || item.opacity == null) continue;
    item[`${paint}Opacity`] = item.opacity * (item[`${paint}Opacity`] ?? 1);
    item.opacity = 1;
  }
}

/** A spec that sets its own background was made for it. */
function themeFor(figure: Figure, theme: Theme): Theme {
  const spec = asObject('spec' in figure && figure.spec);
  const own = colourOf((spec.background ?? asObject(spec.config).background) as Paint)?.rgb;
  if (own === undefined) return theme;
  return { ...theme, background: own, foreground: brightness(own) > 0.5 ? 0x000000 : 0xeeeeee };
}

function chartSvg(figure: Figure, given: Theme, maxWidth: number): Promise<Svg & { marks: number }> {
  const theme = themeFor(figure, given);
  const spec = vegaSpec(figure, theme);
  if (given === PAPER && !colourOf(spec.background as Paint)) spec.background = 'white';

  return Chart.open(spec, measureInFont, async (chart) => {
    const width = () => chart.scene.bounds.x2 - chart.scene.bounds.x1 + 10;
    const views = chart.scene.items[0]?.width || width();
    const hasAxes = [...marksIn(chart.scene)].some(({ role }) => role === 'axis');
    if (width() > maxWidth && hasAxes) {
      const factor = Math.max(0.4, 1 - (width() - maxWidth) / views);
      await chart.resize(({ direction, value }) => (direction === 'x' ? Math.floor(value * factor) : value));
    }

    lightenInk(chart, theme);
    moveOpacityToPaint(chart);
    const text = (await chart.toSvg())
      .replaceAll('font-family="sans-serif"', `font-family="${FAMILY}, Arial, Helvetica, sans-serif"`)
      // XML allows no control characters, and links were emptied by the loader.
      .replace(/[^\P{Cc}\n\t]|<a [^>]*>|<\/a>/gu, '');
    const side = (name: string) => Number(new RegExp(` ${name}="([^"]*)"`).exec(text)?.[1]);
    const marks = chart.dataMarks.reduce(
      (sum, { marktype, items }) =>
        sum + (marktype === 'line' || marktype === 'area' ? items.length / 20 : items.length),
      0,
    );
    return { text, width: side('width'), height: side('height'), marks };
  });
}

/** Adds the namespaces and the size that an SVG inside HTML can do without. `room` is the width that there is. */
async function standaloneSvg(given: string, room: number): Promise<Svg> {
  const url = /<(?:image|use|feImage)\b[^<>]*?href\s*=\s*["'](?!data:|#)([^"']+)/.exec(given)?.[1];
  if (url) throw new Refusal(`An SVG reads no file or URL, and this one names ${JSON.stringify(url)}.`);

  const text = given.replace(/<svg\b[^>]*/, (tag) => {
    const plain = /\sxmlns\s*=/.test(tag) ? '' : ` xmlns="${SVG_NAMESPACE}"`;
    const links = tag.includes('xmlns:xlink') ? '' : ' xmlns:xlink="http://www.w3.org/1999/xlink"';
    return withPixelSize(`<svg${plain}${links}${tag.slice(4)}`, room);
  });
  return { text, ...(await sizeOfSvg(text)) };
}

const svgOf = ({ width, height }: Size, content: string): Svg => ({
  text: `<svg xmlns="${SVG_NAMESPACE}" width="${width}" height="${height}">${content}</svg>`,
  width,
  height,
});

function imageSvg(bytes: Uint8Array): Svg {
  const image = readImage(bytes);
  const { mime, width, height } = image;
  if (!canDecode(image)) throw new Refusal(`Cannot convert an image of type ${mime}.`);
  if (width * height > MAX_IMAGE_PIXELS)
    throw new Refusal(`This image has over ${count(MAX_IMAGE_PIXELS, 'pixel')}, the limit.`);
  const data = Buffer.from(bytes).toString('base64');
  return svgOf(image, `<image width="${width}" height="${height}" href="data:${mime};base64,${data}"/>`);
}

export async function drawFile({ figure, format }: FileJob): Promise<Picture> {
  let svg: Svg & { marks?: number };
  if (figure.kind === 'image') svg = imageSvg(figure.bytes);
  else if (figure.kind === 'svg') svg = await standaloneSvg(figure.text, PAGE_WIDTH);
  else svg = await chartSvg(figure, PAPER, Number.POSITIVE_INFINITY);

  const { text, width, height, marks = 0 } = svg;
  if (format === 'best' && marks <= MAX_SVG_MARKS)
    return { mime: 'image/svg+xml', bytes: Buffer.from(text), width, height };
  const zoom = Math.min(figure.kind === 'image' ? 1 : 2, MAX_FILE_SIDE / Math.max(width, height));
  return { mime: 'image/png', bytes: await rasterise(text, zoom), width, height };
}

export async function drawPixels({
  figure,
  theme,
  columns,
  rows,
  cell,
  opacity,
}: PixelJob): Promise<Pixels | undefined> {
  const usual = cell.height / USUAL_CELL_HEIGHT;
  const zoomFor = ({ width, height }: Size, wanted: number, maxRows: number) =>
    Math.min(wanted, (columns * cell.width) / width, (maxRows * cell.height) / height);

  let svg: Svg;
  let zoom = 1;
  if (figure.kind === 'image') {
    svg = imageSvg(figure.bytes);
    zoom = zoomFor(svg, Math.max(1, Math.floor(usual)), rows);
  } else if (figure.kind === 'svg') {
    // Its author had a white page in mind.
    const own = await standaloneSvg(figure.text, (columns * cell.width) / usual);
    svg = imageSvg(await rasterise(own.text, zoomFor(own, usual, rows), 'white'));
  } else {
    svg = await chartSvg(figure, theme, (columns * cell.width) / usual);
    if (!faces()[0].covers(svg.text)) return undefined;
    zoom = zoomFor(svg, usual, MAX_CHART_ROWS);
  }

  // The terminal would stretch a picture that did not fill its cells, and blur it.
  const cells = (length: number, side: number) => Math.max(1, Math.ceil((length * zoom) / side - 1e-6));
  const taken = { columns: cells(svg.width, cell.width), rows: cells(svg.height, cell.height) };
  const size = { width: taken.columns * cell.width, height: taken.rows * cell.height };
  const { text } = svgOf(size, `<g opacity="${opacity}" transform="scale(${zoom})">${svg.text}</g>`);
  return { png: await rasterise(text), ...taken };
}
