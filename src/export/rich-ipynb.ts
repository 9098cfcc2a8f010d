/** Marked values as Jupyter's MIME bundles: the same thing in several types, of which a viewer picks its best. */
import { toHtml } from 'hast-util-to-html';
import type { FigureBlock, RichBlock } from '../rich/block.ts';
import { describeFigure } from '../rich/charts/picture.ts';
import { isLine } from '../rich/row.ts';
import { nameOf, rowsOf } from '../rich/rows.ts';
import { joinLines, MAX_LINES, WIDTH } from './outcome.ts';
import { base64Of, dataUrlOf, type Pictures } from './pictures.ts';
import { serialize } from './prose/serialize.ts';
import { RichHtml } from './rich-html.ts';
import { RichMarkdown } from './rich-markdown.ts';

export interface Bundle {
  readonly data: Readonly<Record<string, unknown>>;
  readonly metadata: object;
}

const SPEC_TYPES = {
  'vega-lite': 'application/vnd.vegalite.v5+json',
  vega: 'application/vnd.vega.v5+json',
  plotly: 'application/vnd.plotly.v1+json',
};

const asText = (block: RichBlock): string =>
  joinLines(
    rowsOf(block, WIDTH, MAX_LINES).map((row) => (isLine(row) ? row : [[describeFigure(row.figure)]])),
  ) || nameOf(block);

function figureBundle(block: FigureBlock, pictures: Pictures): Bundle {
  const { figure } = block;
  const picture = pictures.of(block);
  const spec = 'spec' in figure ? { [SPEC_TYPES[figure.kind]]: figure.spec } : {};
  if (Array.isArray(picture)) {
    // Jupyter can draw the Plotly traces that we cannot. A Vega spec was refused for being wrong, or for its URL.
    const kept = figure.kind === 'plotly' ? spec : {};
    return { data: { 'text/plain': picture.map(asText).join('\n'), ...kept }, metadata: {} };
  }
  const { mime, bytes, width, height } = picture;
  const content = mime === 'image/svg+xml' ? Buffer.from(bytes).toString() : base64Of(picture);
  return {
    data: { 'text/plain': describeFigure(figure), [mime]: content, ...spec },
    metadata: { [mime]: { width: Math.round(width), height: Math.round(height) } },
  };
}

/** One bundle for each item of a fragment, and else one. */
export function bundlesOf(block: RichBlock, pictures: Pictures): Bundle[] {
  const bundle = (others: object = {}): Bundle[] => [
    { data: { 'text/plain': asText(block), ...others }, metadata: {} },
  ];
  const inPieces = (...blocks: RichBlock[]) => [
    ...blocks.flatMap((each) => bundlesOf(each, pictures)),
    ...(block.caption ? bundlesOf({ kind: 'text', text: block.caption }, pictures) : []),
  ];
  if (block.kind === 'hidden') return [];
  if (block.kind === 'figure') {
    const text = pictures.omissionsOf(block);
    return [figureBundle(block, pictures), ...(text ? inPieces({ kind: 'text', text }) : inPieces())];
  }
  if (block.kind === 'group' && !block.more && block.entries.every(({ key }) => key === undefined))
    return inPieces(...block.entries.map((entry) => entry.block));

  if (block.kind === 'code' || (block.kind === 'markup' && !block.html)) {
    return bundle({
      'text/markdown': serialize(new RichMarkdown(pictures, dataUrlOf).nodes(block), 'jupyter'),
    });
  }
  const isPlain = block.kind === 'pprint' || block.kind === 'text' || block.kind === 'notice';
  return bundle(isPlain ? {} : { 'text/html': toHtml(new RichHtml(pictures).elements(block)) });
}
