// Files whose cells are reordered and reformatted, and the many series of hunks that can do that.
import fc from 'fast-check';

const GAPS = [' ', '\n', '\n  ', '\n\n ', ', '];
const BETWEEN = ['\n', '\n\n', '\n', ' ', '\n;; prose\n'];

/** Cells that all evaluate to `value`. A `_` is a gap, and a `~` one that may be empty. */
const SHAPES = [
  (value) => `(+_${value}_0~)`,
  (value) => `(~first_[~${value}_"a ) b"~]~)`,
  (value) => `(let~[x_${value}]~x~)`,
  (value) => `${value}`,
];

function write(cells, rich, picks) {
  const next = (choices) => choices[picks.next().value % choices.length];
  const texts = cells.map((cell) =>
    cell.replace(/[_~]/g, (gap) => next(gap === '_' ? GAPS : ['', '', '\n'])),
  );
  const body = texts.map((text, index) => (index > 0 ? next(BETWEEN) : '') + text).join('');
  return (rich ? `(comment\n${body}${next(['', '\n'])})` : body).split('\n');
}

const numbers = fc.array(fc.nat(99), { minLength: 12, maxLength: 12 });

function* cycle(items) {
  for (;;) yield* items;
}

/**
 * `order` has, for each cell of `after`, its index in `before`; `values` has what each cell of `before`
 * evaluates to. Twins come only where nothing moves, since no one could tell which went where.
 */
export const rewrites = fc
  .record({
    shapes: fc.array(fc.nat(SHAPES.length - 1), { minLength: 2, maxLength: 6 }),
    ranks: numbers,
    moves: fc.boolean(),
    rich: fc.boolean(),
    looks: fc.tuple(numbers, numbers),
    cuts: fc.array(fc.tuple(fc.nat(40), fc.nat(40), fc.nat(99), fc.nat(2)), { maxLength: 7 }),
  })
  .map(({ shapes, ranks, moves, rich, looks, cuts }) => {
    const values = shapes.map((_, index) => 100 + (moves ? index : ranks[index] % 3));
    const cells = shapes.map((shape, index) => SHAPES[shape](values[index]));
    const order = [...cells.keys()].sort((a, b) => (moves ? ranks[a] - ranks[b] : 0));
    const before = write(cells, rich, cycle(looks[0]));
    const after = write(
      order.map((index) => cells[index]),
      rich,
      cycle(looks[1]),
    );
    return { before, after, order, values, cuts };
  });

/** Replacements `[from, to, lines]` that turn `before` into `after`. They come in any order, and heed no cell. */
export function hunksOf({ before, after, cuts }) {
  const edges = (lines, side) => [
    0,
    ...cuts.map((cut) => cut[side] % lines.length).sort((a, b) => a - b),
    lines.length,
  ];
  const [old, fresh] = [edges(before, 0), edges(after, 1)];
  const pieces = old.slice(1).map((end, index) => ({
    height: end - old[index],
    lines: after.slice(fresh[index], fresh[index + 1]),
    turn: cuts[index]?.[2] ?? 50,
    way: cuts[index]?.[3] ?? 0,
  }));
  const heightOf = (some) => some.reduce((sum, { height }) => sum + height, 0);
  return pieces
    .toSorted((a, b) => a.turn - b.turn)
    .flatMap((piece) => {
      const { height, lines, way } = piece;
      const from = heightOf(pieces.slice(0, pieces.indexOf(piece)));
      const isAll = height === heightOf(pieces);
      piece.height = lines.length;
      // A buffer cannot be left without a line.
      if (isAll && lines.length === 0) piece.height = 1;
      if (isAll || way === 0) return [[from, from + height, isAll && lines.length === 0 ? [''] : lines]];
      const [deletion, insertion] = [
        [from, from + height, []],
        [from, from, lines],
      ];
      return way === 1 ? [deletion, insertion] : [[from + height, from + height, lines], deletion];
    })
    .filter(([from, to, lines]) => to > from || lines.length > 0);
}

/** The lines after the hunks, and the hunks that undo them. */
export function applied(before, hunks) {
  const lines = [...before];
  const undo = hunks.map(([from, to, text]) => [
    from,
    from + text.length,
    lines.splice(from, to - from, ...text),
  ]);
  return { lines, undo: undo.reverse() };
}
