// Draws a Neovim screen as an SVG. Text is left to the reader's font. Blocks, braille and rules are drawn as
// shapes, as terminals draw them, since a font's own would leave gaps between the cells.
const CELL = { width: 8.4, height: 18 };
const MARGIN = 12;

const hex = (colour) => `#${colour.toString(16).padStart(6, '0')}`;
const escaped = (text) => text.replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`);
const rounded = (number) => Number(number.toFixed(1));

const [LEFT, RIGHT, UP, DOWN] = [
  [0, 3.8, 4.5, 4.2],
  [3.5, 3.8, 8, 4.2],
  [3.5, 0, 4.5, 4.2],
  [3.5, 3.8, 4.5, 8],
];

/** The boxes that make up a character, as left, top, right and bottom in eighths of a cell. */
const BOXES = {
  ...Object.fromEntries([...'▁▂▃▄▅▆▇█'].map((char, at) => [char, [[0, 7 - at, 8, 8]]])),
  ...Object.fromEntries([...'▏▎▍▌▋▊▉'].map((char, at) => [char, [[0, 0, at + 1, 8]]])),
  '▀': [[0, 0, 8, 4]],
  '▐': [[4, 0, 8, 8]],
  '─': [LEFT, RIGHT],
  '│': [UP, DOWN],
  '┤': [UP, DOWN, LEFT],
  '┬': [LEFT, RIGHT, DOWN],
  '┼': [LEFT, RIGHT, UP, DOWN],
  '└': [UP, RIGHT],
};

/** The column and row of the dot for each bit of a braille character. */
const DOTS = ['00', '01', '02', '10', '11', '12', '03', '13'].map((place) => [...place].map(Number));
const isBraille = (char) => /^[\u2800-\u28ff]$/.test(char);

function boxPath([left, top, right, bottom], x, y) {
  const [x1, x2] = [left, right].map((eighths) => rounded(x + (eighths * CELL.width) / 8));
  const [y1, y2] = [top, bottom].map((eighths) => rounded(y + (eighths * CELL.height) / 8));
  return `M${x1} ${y1}H${x2}V${y2}H${x1}z`;
}

/** Lines of no length, which round ends turn into dots. */
const dotsPath = (char, x, y) =>
  DOTS.filter((_, bit) => (char.charCodeAt(0) >> bit) & 1)
    .map(([col, row]) => [x + ((col + 0.5) * CELL.width) / 2, y + ((row + 0.5) * CELL.height) / 4])
    .map((point) => `M${point.map(rounded).join(' ')}h0`)
    .join('');

/** The runs of cells with one highlight in a row of the screen. */
function runsOf(row) {
  const runs = [];
  for (const [col, [char, id]] of row.entries()) {
    if (runs.at(-1)?.id !== id) runs.push({ id, col, chars: [] });
    runs.at(-1).chars.push(char);
  }
  return runs;
}

/** The text of a run. It is placed word by word, so that a font of another width cannot drift. */
function wordsOf(chars, look, ink, x, y) {
  const style = [
    look.bold && ' font-weight="bold"',
    look.italic && ' font-style="italic"',
    (look.underline || look.strikethrough) &&
      ` text-decoration="${look.underline ? 'underline' : 'line-through'}"`,
  ];
  const isText = (char) => char !== ' ' && !BOXES[char] && !isBraille(char);
  const pattern = chars.map((char) => (isText(char) ? 'x' : ' ')).join('');
  return [...pattern.matchAll(/x+/g)].map(({ 0: word, index }) => {
    const text = escaped(chars.slice(index, index + word.length).join(''));
    const place = `x="${rounded(x + index * CELL.width)}" y="${y + 14}"`;
    return `<text ${place} fill="${hex(ink)}"${style.filter(Boolean).join('')}>${text}</text>`;
  });
}

/** A picture of some rows of a `Screen`, cell for cell. */
export function toSvg({ grid, highlights, colours }, from = 0, to = grid.length) {
  // Each holds one path for each colour.
  const [papers, boxes, dots] = [new Map(), new Map(), new Map()];
  const add = (paths, colour, path) => paths.set(colour, (paths.get(colour) ?? '') + path);
  const texts = [];

  for (const [row, cells] of grid.slice(from, to).entries()) {
    for (const { id, col, chars } of runsOf(cells)) {
      const [x, y] = [MARGIN + col * CELL.width, MARGIN + row * CELL.height];
      const look = { ...colours, ...highlights.get(id) };
      const [ink, paper] = look.reverse
        ? [look.background, look.foreground]
        : [look.foreground, look.background];

      if (paper !== colours.background) add(papers, paper, boxPath([0, 0, 8 * chars.length, 8], x, y));
      for (const [at, char] of chars.entries()) {
        const left = x + at * CELL.width;
        if (isBraille(char)) add(dots, ink, dotsPath(char, left, y));
        for (const box of BOXES[char] ?? []) add(boxes, ink, boxPath(box, left, y));
      }
      texts.push(...wordsOf(chars, look, ink, x, y));
    }
  }

  const draw = (paths, paint) =>
    [...paths].map(([colour, d]) => `<path ${paint}="${hex(colour)}" d="${d}"/>`);
  const width = Math.ceil(2 * MARGIN + grid[0].length * CELL.width);
  const height = 2 * MARGIN + (to - from) * CELL.height;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"`,
    `  font-family="'DejaVu Sans Mono', Menlo, Consolas, monospace" font-size="14" stroke-width="2.8" stroke-linecap="round">`,
    '<title>A Clojure file in reading mode, with its results</title>',
    `<rect width="100%" height="100%" rx="6" fill="${hex(colours.background)}"/>`,
    ...draw(papers, 'fill'),
    ...draw(boxes, 'fill'),
    ...draw(dots, 'stroke'),
    ...texts,
    '</svg>\n',
  ].join('\n');
}
