// Draws a chart in characters. Vega lays it out as if each cell were 8 by 16 pixels and each character one
// cell wide. The chart is resized until it fits the window and its ticks fall on whole cells, and then its
// scene graph is drawn: marks as braille and blocks, all else as real text.
import { type Item, itemsIn, itemsWithRole, type SceneMark } from '../child/scene.ts';
import { vegaSpec } from '../child/spec.ts';
import { Chart } from '../child/view.ts';
import type { Theme } from '../colour.ts';
import { Refusal } from '../figure.ts';
import type { TextJob, TextRun } from '../job.ts';
import { max } from '../statistics.ts';
import { drawAxis, isUpright, tickPositions } from './axes.ts';
import { Brush } from './brush.ts';
import { Canvas, CELL_HEIGHT, CELL_WIDTH, joinRuns, rowAt } from './canvas.ts';
import { drawFitted } from './fit.ts';
import { measureInCells, placeText } from './labels.ts';
import { flow, legendLines, widthOf } from './legends.ts';
import { drawMark, takeCensus } from './marks.ts';
import { restyleForText } from './restyle.ts';

const MAX_ROWS = 200;
/** What lies further out than this, in pixels, is not drawn. It is enough to make a chart too large. */
const REACH = { x1: -4000, y1: -4000, x2: 4000, y2: 4000 };
/** A legend goes under the chart rather than leave it less than this. */
const LEAST_CHART_COLUMNS = 48;
const LEGEND_GAP = 2;

/** How far below the top of a row each view starts, so that its first label is in the middle of one. */
function phaseOf(scene: SceneMark): number {
  const axis = itemsIn(scene, 'axis').find(isUpright);
  const [first = 0] = axis ? tickPositions(axis) : [];
  return (((CELL_HEIGHT / 2 - Math.round(first)) % CELL_HEIGHT) + CELL_HEIGHT) % CELL_HEIGHT;
}

function drawScene(chart: Chart, theme: Theme, parts: 'guides' | 'all'): Canvas {
  const canvas = new Canvas(theme.background);
  const census = takeCensus(chart.dataMarks);
  const phase = phaseOf(chart.scene);
  const titles: [Item, Brush][] = [];

  const enter = (group: Item, outer: Brush): Brush => {
    const brush = outer.moved(group.x ?? 0, group.y ?? 0);
    const isView =
      group.mark.role === 'frame' ||
      /cell$/.test(group.mark.name ?? '') ||
      group.items?.some(({ role }) => role === 'axis');
    if (!isView) return brush;
    const aligned = brush.moved(
      Math.round(brush.x / CELL_WIDTH) * CELL_WIDTH - brush.x,
      Math.round((brush.y - phase) / CELL_HEIGHT) * CELL_HEIGHT + phase - brush.y,
    );
    const height = Math.min(REACH.y2, group.height ?? 0);
    if (group.items?.some(({ role }) => role === 'mark' || role === 'scope') && height > 0)
      for (let row = rowAt(aligned.y); row <= rowAt(aligned.y + height - 1); row++) canvas.keep(row);
    return aligned;
  };

  const visit = (mark: SceneMark, outer: Brush): void => {
    const brush = mark.clip ? outer.clipped(mark.group?.width ?? 0, mark.group?.height ?? 0) : outer;
    if (mark.role === 'legend' || (mark.role === 'mark' && mark.marktype !== 'group' && parts === 'guides'))
      return;
    if (mark.role.startsWith('title-'))
      titles.push(...mark.items.map((item): [Item, Brush] => [item, brush]));
    else if (mark.role === 'axis')
      for (const axis of mark.items)
        drawAxis(axis, brush.moved(Math.floor(axis.x ?? 0), Math.floor(axis.y ?? 0)));
    else if (mark.marktype !== 'group') drawMark(mark, brush, theme, census);
    else {
      for (const group of mark.items) {
        const inner = enter(group, brush);
        for (const each of group.items ?? [])
          visit(each, group.clip ? inner.clipped(group.width ?? 0, group.height ?? 0) : inner);
      }
    }
  };
  visit(chart.scene, new Brush(canvas, 0, 0, REACH));

  for (const [item, brush] of titles) {
    for (const { column, row, text, width } of placeText(item, brush)) {
      let free = row;
      while (!canvas.isFree(column, free, width)) free--;
      canvas.write(column, free, text, item.mark.role === 'title-text' ? { look: 'bold' } : {});
    }
  }
  return canvas;
}

function beside(chart: readonly TextRun[][], legends: readonly TextRun[][], from: number): TextRun[][] {
  const width = max(chart.map(widthOf)) + LEGEND_GAP;
  return Array.from({ length: Math.max(chart.length, from + legends.length) }, (_, row) => {
    const [line = [], entry] = [chart[row], legends[row - from]];
    return entry?.length ? [...line, { text: ' '.repeat(width - widthOf(line)) }, ...entry] : line;
  });
}

export function drawText({ figure, theme, columns }: TextJob): Promise<TextRun[][]> {
  return Chart.open(restyleForText(vegaSpec(figure, theme), columns), measureInCells, async (chart) => {
    const legends = itemsIn(chart.scene, 'legend').map((legend) => legendLines(legend, theme));
    const column = legends.flatMap((lines, at) => (at > 0 ? [[], ...lines] : lines));
    const rest = columns - (column.length > 0 ? max(column.map(widthOf)) + LEGEND_GAP : 0);
    const axes = itemsIn(chart.scene, 'axis');
    const hasRoom =
      rest >= (axes.length > 0 ? LEAST_CHART_COLUMNS : LEAST_CHART_COLUMNS / 2) && column.length <= 24;

    const draw = (parts: 'guides' | 'all') => drawScene(chart, theme, parts);
    const narrowed = hasRoom ? await drawFitted(chart, rest, draw) : undefined;
    const canvas = narrowed ?? (await drawFitted(chart, columns, draw));
    if (!canvas) throw new Refusal('This chart needs a wider window.');

    const lines = canvas.toRuns();
    if (lines.length > MAX_ROWS) throw new Refusal(`This chart needs over ${MAX_ROWS} lines, the limit.`);
    const headings = chart.scene.items.flatMap((root) =>
      (root.items ?? []).flatMap((mark) => (mark.role === 'title' ? mark.items : [])),
    );
    const top = headings.flatMap((title) => itemsWithRole(title, 'title-text')).length;
    const whole = narrowed
      ? beside(lines, column, top)
      : [...lines, ...legends.flatMap((each) => flow(each, columns))];
    return whole.map(joinRuns);
  });
}
