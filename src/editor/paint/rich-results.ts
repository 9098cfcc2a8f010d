/** Results whose values are marked with a kind: tables, markup, charts and pictures. */
import { cut, ELLIPSIS, harmless, type Line, lineWidth, plainText } from '../../present/line.ts';
import { display, type ResultLines, type ResultView } from '../../present/result.ts';
import { GUTTER, inGutter, type Space } from '../../present/space.ts';
import { hiddenCount } from '../../present/values/value.ts';
import { count } from '../../problem.ts';
import { readMarkdown } from '../../prose/markdown.ts';
import type { PrintedValue } from '../../repl/evaluation.ts';
import type { RichValue } from '../../repl/values/rich-value.ts';
import { figuresIn, type RichBlock } from '../../rich/block.ts';
import type { DrawFigure, Figure } from '../../rich/charts/figure.ts';
import { describeFigure } from '../../rich/charts/picture.ts';
import type { PictureFolders } from '../../rich/picture-files.ts';
import { blockOf, loadBlock } from '../../rich/read.ts';
import { isLine, type Row } from '../../rich/row.ts';
import { MAX_DOCUMENT, nameOf, rowsOf, wholeLine } from '../../rich/rows.ts';

/** A marked value asks to be seen. So each of its parts, and the whole, get these multiples of `max_lines`. */
const PART = 2;
const WHOLE = 10;
const MAX_FIGURES = 12;
/** Enough for every row that the REPL sends of a table. */
const INSPECTED_LINES = 1000;

const richOf = (value: PrintedValue | undefined): RichValue | undefined =>
  value?.rich?.kind === 'plain' ? undefined : value?.rich;

/** The first rows, and a count of the rest. A figure does not count as lines. */
function firstRows(rows: readonly Row[], most: number): readonly Row[] {
  let [lines, figures] = [0, 0];
  const end = rows.findIndex((row) => (isLine(row) ? ++lines > most : ++figures > MAX_FIGURES));
  if (end < 0) return rows;
  const rest = rows.slice(end);
  const restLines = rest.filter(isLine).length;
  const counts = [
    hiddenCount(restLines, 'line', rows.length >= MAX_DOCUMENT),
    restLines < rest.length && count(rest.length - restLines, 'more figure'),
  ];
  return [...rows.slice(0, end), [[`${ELLIPSIS} ${counts.filter(Boolean).join(', ')}`, 'Note']]];
}

interface Layout {
  /** All of the value, if it may fit beside the code. */
  readonly whole: Line | undefined;
  readonly name: Line;
  readonly rows: readonly Row[];
}

const layouts = new WeakMap<RichBlock, { key: string; layout: Layout }>();

/** Each frame asks again, so the last layout of a block is kept. */
function layoutOf(block: RichBlock, width: number, lines: number): Layout {
  const key = `${width} ${lines}`;
  const known = layouts.get(block);
  if (known?.key === key) return known.layout;

  const whole = wholeLine(block, width);
  // The name of what is not drawn stands beside the code.
  const under = block.kind === 'notice' ? { ...block, name: 'This' } : block;
  const rows = lines > 0 ? rowsOf(under, width, lines * PART) : [];
  const layout: Layout = {
    whole: whole && lineWidth(whole) > 0 ? whole : undefined,
    name: [[harmless(nameOf(block)), 'Note']],
    rows: firstRows(rows, lines * WHOLE).map((row) => (isLine(row) ? cut(row, width) : row)),
  };
  layouts.set(block, { key, layout });
  return layout;
}

export class RichResults {
  constructor(
    private readonly drawFigure: DrawFigure,
    /** Called when something that was not ready can be painted. */
    private readonly changed: () => void,
    private readonly report: (error: unknown) => void,
    private readonly folders: () => PictureFolders,
  ) {}

  /** Lays out a result, with its table or chart. A value with no kind goes to the plain `display`. */
  display(shown: ResultView, space: Space): ResultLines {
    const rich = shown.outcome.state === 'done' && !shown.tests ? richOf(shown.outcome.value) : undefined;
    if (!rich) return display(shown, space);
    const block = blockOf(rich, readMarkdown, this.folders);
    if (!block) {
      loadBlock(rich, readMarkdown, this.folders).then(this.changed, this.report);
      return display({ ...shown, summary: () => [[ELLIPSIS, 'Pending']] }, space);
    }

    const width = Math.max(4, space.width - GUTTER.length);
    const { whole, name, rows } = layoutOf(block, width, space.lines);
    if (whole) {
      const lines = display({ ...shown, summary: () => whole }, space);
      const headline = lines.inline.length > 0 ? lines.inline : (lines.below[0] ?? []);
      if (plainText(headline).includes(plainText(whole))) return lines;
    }

    const body = rows.flatMap((row) => this.lines(row, shown.stale === true, width));
    // Where a picture cannot be shown, its one line is its name and size, and that is said once.
    const first = block.kind === 'figure' ? plainText(body[0] ?? []).slice(GUTTER.length) : '';
    const isDescribed = /^\w+ image/.test(first) && first.startsWith(plainText(name));
    const summary: Line = isDescribed ? [[first, 'Note']] : name;
    const { inline, below } = display({ ...shown, summary: () => summary }, space);
    return { inline, below: [...below, ...body.slice(isDescribed ? 1 : 0)] };
  }

  private lines(row: Row, stale: boolean, width: number): Line[] {
    if (isLine(row)) return inGutter([row], false, stale);
    const [margin = []] = inGutter([row.margin], false, stale);
    const room = Math.min(row.width, width - lineWidth(row.margin));
    const { state, lines } = this.drawFigure(row.figure, Math.max(4, room), stale, this.changed);
    const data = state === 'refused' ? row.data().map((line) => cut([...row.margin, ...line], width)) : [];
    const notes = state === 'drawn' ? row.notes.map((line) => [...row.margin, ...line]) : data;
    return [...lines.map((line) => [...margin, ...line]), ...inGutter(notes, false, stale)];
  }
}

/** All that is held of a marked value, for the inspector. Figures are only named. */
export async function richLines(value: PrintedValue, width: number): Promise<Line[] | undefined> {
  const rich = richOf(value);
  if (!rich) return undefined;
  return rowsOf(await loadBlock(rich, readMarkdown), width, INSPECTED_LINES).map((row) =>
    isLine(row) ? row : [...row.margin, [describeFigure(row.figure), 'Note']],
  );
}

export async function figuresOf(value: PrintedValue): Promise<Figure[]> {
  const rich = richOf(value);
  return rich ? figuresIn(await loadBlock(rich, readMarkdown)).map(({ figure }) => figure) : [];
}
