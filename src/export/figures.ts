/** The table or the plot that an unmarked value gets on a page. */
import type { Element } from 'hast';
import { abridge } from '../present/values/layout.ts';
import { describeNumbers, extent, heights, shortNumber } from '../present/values/plot.ts';
import type { Shape, Table } from '../present/values/shape.ts';
import { isNumeric } from '../present/values/table.ts';
import { hiddenCount } from '../present/values/value.ts';
import { element, spans } from './nodes.ts';
import { MAX_LINES, WIDTH } from './outcome.ts';

function tableFigure(table: Table, partial: boolean): Element {
  const numeric = table.keys.map((_, column) => isNumeric(table, column));
  const row = (tag: string, forms: Table['rows'][number]) =>
    element(
      'tr',
      {},
      forms.map((form, column) =>
        element(tag, numeric[column] ? { align: 'right' } : {}, form ? spans(abridge(form, WIDTH)) : []),
      ),
    );
  const body = table.rows.slice(0, MAX_LINES).map((forms) => row('td', forms));
  const hidden = hiddenCount(table.rows.length - MAX_LINES, 'row', partial);
  return element(
    'figure',
    {},
    element('table', {}, element('thead', {}, row('th', table.keys)), element('tbody', {}, body)),
    hidden ? element('figcaption', {}, `... ${hidden}`) : [],
  );
}

const PLOT = { width: 600, height: 120, points: 300 };

function plotFigure(numbers: readonly number[], partial: boolean): Element {
  const { width, height } = PLOT;
  const levels = heights(numbers, PLOT.points);
  const points = levels
    .map(
      (level, index) =>
        `${((index * width) / (levels.length - 1)).toFixed(1)},${(2 + (1 - level) * (height - 4)).toFixed(1)}`,
    )
    .join(' ');
  const caption = describeNumbers(numbers, partial);
  const svg = element(
    'svg',
    {
      viewBox: `0 0 ${width} ${height}`,
      preserveAspectRatio: 'none',
      height,
      width: '100%',
      role: 'img',
      ariaLabel: caption,
    },
    element('polygon', {
      points: `0,${height} ${points} ${width},${height}`,
      fill: 'currentColor',
      opacity: '0.15',
    }),
    element('polyline', {
      points,
      fill: 'none',
      stroke: 'currentColor',
      strokeWidth: '2',
      vectorEffect: 'non-scaling-stroke',
    }),
  );
  const axis = element(
    'div',
    { className: ['axis'] },
    extent(numbers)
      .reverse()
      .map((limit) => element('span', {}, shortNumber(limit))),
  );
  return element(
    'figure',
    {},
    element('div', { className: ['plot'] }, axis, svg),
    element('figcaption', {}, caption),
  );
}

/** The table or the plot of a value, if it has one. */
export function figure(shape: Shape): Element | undefined {
  if (shape.kind === 'table') return tableFigure(shape.table, shape.partial);
  return shape.kind === 'numbers' ? plotFigure(shape.numbers, shape.partial) : undefined;
}
