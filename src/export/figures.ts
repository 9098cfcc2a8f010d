import type { Element, ElementContent, Properties } from 'hast';
import type { Line } from '../present/line.ts';
import { abridge } from '../present/values/layout.ts';
import { describeNumbers, extent, heights, shortNumber } from '../present/values/plot.ts';
import type { Shape, Table } from '../present/values/shape.ts';
import { isNumeric } from '../present/values/table.ts';
import { hiddenCount } from '../present/values/value.ts';
import { MAX_LINES, WIDTH } from './outcome.ts';

/** An element. Strings become text nodes, so nothing that goes through here can be markup. */
export function element(
  tagName: string,
  properties: Properties,
  ...children: (ElementContent | string | readonly ElementContent[])[]
): Element {
  const nodes = children
    .flat()
    .map((child): ElementContent => (typeof child === 'string' ? { type: 'text', value: child } : child));
  return { type: 'element', tagName, properties, children: nodes };
}

export const spans = (line: Line): ElementContent[] =>
  line.map(([value, ...styles]) =>
    styles.length > 0 && styles[0] !== 'Value'
      ? element('span', { className: styles }, value)
      : { type: 'text', value },
  );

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
