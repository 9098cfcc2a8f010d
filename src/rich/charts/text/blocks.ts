// Chooses the block character that looks most like a patch of fill.
import { mean } from 'd3-array';
import { channels, distance, fromChannels } from '../colour.ts';
import type { TextRun } from '../job.ts';

/** A patch has this many samples each way. */
export const PATCH = 8;
export const EMPTY = -1;
/** A patch of more colours than this is part of a fine heatmap, and is shown by the means of its halves. */
const MAX_COLOURS = 4;

type BlockGlyph = readonly [text: string, covers: (x: number, y: number) => boolean];

const BLOCKS: readonly BlockGlyph[] = [
  ...[...'▁▂▃▄▅▆▇'].map((text, at): BlockGlyph => [text, (_, y) => y >= PATCH - 1 - at]),
  ...[...'▏▎▍▌▋▊▉'].map((text, at): BlockGlyph => [text, (x) => x <= at]),
  ['▖', (x, y) => x < 4 && y >= 4],
  ['▗', (x, y) => x >= 4 && y >= 4],
  ['▘', (x, y) => x < 4 && y < 4],
  ['▝', (x, y) => x >= 4 && y < 4],
  // For a bar too short to reach from the middle of the axis's row to its edge.
  ['━', (_, y) => y === 3],
  ['━', (_, y) => y === 4],
  ['━', (_, y) => y === 2 || y === 3],
  ['━', (_, y) => y === 4 || y === 5],
];

/** The complements that Unicode has. The others are drawn in reverse video. */
const COMPLEMENTS: Record<string, string> = {
  '▄': '▀',
  '▌': '▐',
  '▇': '▔',
  '▉': '▕',
  '▖': '▜',
  '▗': '▛',
  '▘': '▟',
  '▝': '▙',
};

/** The values in `samples`, the commonest first. */
export function commonest(samples: Int32Array): number[] {
  const counts = new Map<number, number>();
  for (const sample of samples) counts.set(sample, (counts.get(sample) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1]).map(([sample]) => sample);
}

/** Any two colours are nearer each other than either is to nothing. */
function difference(one: number, other: number): number {
  if (one === other) return 0;
  return one === EMPTY || other === EMPTY ? 400 : Math.min(300, 50 + distance(one, other));
}

function meanColour(samples: Int32Array): number {
  const parts = [...samples].map(channels);
  return fromChannels([0, 1, 2].map((at) => mean(parts, (each) => each[at]) ?? 0));
}

export function bestBlock(patch: Int32Array): TextRun | undefined {
  const colours = commonest(patch);
  if (colours.length > MAX_COLOURS && !colours.includes(EMPTY)) {
    const half = patch.length / 2;
    return { text: '▄', fg: meanColour(patch.subarray(half)), bg: meanColour(patch.subarray(0, half)) };
  }

  const [first = EMPTY, second] = colours;
  // The background closes the seams that some fonts leave between rows.
  const whole = first === EMPTY ? undefined : { text: '█', fg: first, bg: first };
  if (second === undefined) return whole;

  const errorOf = (covers: BlockGlyph[1], ink: number, paper: number) =>
    patch.reduce(
      (error, sample, at) =>
        error + difference(sample, covers(at % PATCH, Math.floor(at / PATCH)) ? ink : paper),
      0,
    );
  let best: TextRun | undefined = whole;
  let least = errorOf(() => true, first, first);
  for (const [text, covers] of BLOCKS) {
    for (const [ink, paper] of [
      [first, second],
      [second, first],
    ] as const) {
      const error = errorOf(covers, ink, paper);
      if (error >= least || (text === '━' && paper !== EMPTY)) continue;
      least = error;
      const complement = COMPLEMENTS[text];
      if (ink !== EMPTY) best = { text, fg: ink, bg: paper === EMPTY ? undefined : paper };
      else best = complement ? { text: complement, fg: paper } : { text, fg: paper, look: 'reverse' };
    }
  }
  return best;
}
