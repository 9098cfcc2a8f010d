// Plotly's heatmaps: a rectangle for each cell.
import { max, sort } from 'd3-array';
import { asArray, type Json } from '../json.ts';
import { type Axis, cannotDraw, coordinates, type Trace, toNumber } from './axis.ts';
import { levelChannel } from './paint.ts';

type Interval = readonly [from: number, to: number];

/** Cells meet halfway between their centres. */
function spansAround(centres: readonly (number | undefined)[], axis: Axis): (Interval | undefined)[] {
  const sorted = sort(new Set(centres.filter((centre) => centre !== undefined)));
  const spans = new Map<number | undefined, Interval>(
    sorted.map((centre, at) => {
      const [before, after] = axis.type === 'category' ? [] : [sorted[at - 1], sorted[at + 1]];
      const [down, up] = [
        before === undefined ? undefined : centre - before,
        after === undefined ? undefined : after - centre,
      ];
      return [centre, [centre - (down ?? up ?? 1) / 2, centre + (up ?? down ?? 1) / 2]];
    }),
  );
  return centres.map((centre) => spans.get(centre));
}

/** With one coordinate more than there are cells, the coordinates are their edges. */
function spansOf(trace: Trace, side: 'x' | 'y', cells: number): (Interval | undefined)[] {
  const axis = trace[side];
  if (axis.type === 'log') throw cannotDraw('a Plotly heatmap on a log axis');
  axis.isTight = true;
  const places = coordinates(trace.given, side, cells).map((value) => axis.place(value));
  if (places.length <= cells || axis.type === 'category') return spansAround(places, axis);
  return places.map((from, at) => {
    const to = places[at + 1];
    return from === undefined || to === undefined ? undefined : [from, to];
  });
}

/** `z` is either rows of cells, or one value for each pair of `x` and `y`. */
export function heatmapLayer(trace: Trace): Json {
  const z = asArray(trace.given.z);
  const cells = z.flatMap((row, at) => {
    if (!Array.isArray(row)) return [{ column: at, row: at, value: row }];
    return row.map((value, other) =>
      trace.given.transpose ? { column: at, row: other, value } : { column: other, row: at, value },
    );
  });
  const xs = spansOf(trace, 'x', max(cells, ({ column }) => column + 1) ?? 0);
  const ys = spansOf(trace, 'y', max(cells, ({ row }) => row + 1) ?? 0);

  const values = cells.flatMap(({ column, row, value }) => {
    const [x, y, level] = [xs[column], ys[row], toNumber(value)];
    return x && y && level !== undefined ? [{ x: x[0], x2: x[1], y: y[0], y2: y[1], level }] : [];
  });
  const fill = levelChannel(
    trace.given,
    values.map(({ level }) => level),
    'z',
  );
  return {
    data: { values },
    mark: { type: 'rect' },
    encoding: { x2: { field: 'x2' }, y2: { field: 'y2' }, fill },
  };
}
