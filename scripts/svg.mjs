const CELL = { width: 8.4, height: 18 };
const MARGIN = 12;

const hex = (colour) => `#${colour.toString(16).padStart(6, '0')}`;
const escaped = (text) => text.replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`);

/** The runs of cells with one highlight in a row of the screen. */
function runsOf(row) {
  const runs = [];
  for (const [col, [char, id]] of row.entries()) {
    if (runs.at(-1)?.id !== id) runs.push({ id, col, chars: [] });
    runs.at(-1).chars.push(char);
  }
  return runs;
}

/** A picture of some rows of a `Screen`, cell for cell. */
export function toSvg({ grid, highlights, colours }, from = 0, to = grid.length) {
  const backgrounds = [];
  const texts = [];
  const x = (col) => (MARGIN + col * CELL.width).toFixed(1);
  for (const [row, cells] of grid.slice(from, to).entries()) {
    const y = MARGIN + row * CELL.height;
    for (const { id, col, chars } of runsOf(cells)) {
      const look = { ...colours, ...highlights.get(id) };
      const [ink, paper] = look.reverse
        ? [look.background, look.foreground]
        : [look.foreground, look.background];
      const size = `width="${(chars.length * CELL.width + 0.5).toFixed(1)}" height="${CELL.height}"`;
      if (paper !== colours.background)
        backgrounds.push(`<rect x="${x(col)}" y="${y}" ${size} fill="${hex(paper)}"/>`);
      const style = [
        look.bold && ' font-weight="bold"',
        look.italic && ' font-style="italic"',
        (look.underline || look.strikethrough) &&
          ` text-decoration="${look.underline ? 'underline' : 'line-through'}"`,
      ];
      // Word by word, so that a font of another width cannot drift.
      const cellText = chars.map((char) => (char === ' ' ? ' ' : 'x')).join('');
      for (const { 0: word, index } of cellText.matchAll(/x+/g)) {
        const text = escaped(chars.slice(index, index + word.length).join(''));
        texts.push(
          `<text x="${x(col + index)}" y="${y + 14}" fill="${hex(ink)}"${style.filter(Boolean).join('')}>${text}</text>`,
        );
      }
    }
  }
  const size = `width="${Math.ceil(2 * MARGIN + grid[0].length * CELL.width)}" height="${2 * MARGIN + (to - from) * CELL.height}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="'DejaVu Sans Mono', Menlo, Consolas, monospace" font-size="14">`,
    '<title>A Clojure file in reading mode, with its results</title>',
    `<rect width="100%" height="100%" rx="6" fill="${hex(colours.background)}"/>`,
    ...backgrounds,
    ...texts,
    '</svg>\n',
  ].join('\n');
}
