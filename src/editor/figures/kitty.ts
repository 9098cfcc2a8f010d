// Images by kitty's graphics protocol. A PNG is sent to the terminal once, under an id. It then shows wherever
// the screen has placeholder characters whose colour is that id, so it scrolls, splits and folds as text does.
import type { Line } from '../../present/line.ts';
import type { Style } from '../../present/style.ts';
import type { Pixels } from '../../rich/charts/job.ts';

const PLACEHOLDER = '\u{10EEEE}';
const CHUNK = 4096;

/** The protocol writes the number n as the nth of these combining marks. */
const NUMERALS = (
  '305 30d-30e 310 312 33d-33f 346 34a-34c 350-352 357 35b 363-36f 483-487 592-595 597-599 59c-5a1 5a8-5a9 ' +
  '5ab-5ac 5af 5c4 610-617 657-65b 65d-65e 6d6-6dc 6df-6e2 6e4 6e7-6e8 6eb-6ec 730 732-733 735-736 73a 73d ' +
  '73f-741 743 745 747 749-74a 7eb-7f1 7f3 816-819 81b-823 825-827 829-82d'
)
  .split(' ')
  .flatMap((range) => {
    const [first = 0, last = first] = range.split('-').map((code) => Number.parseInt(code, 16));
    return Array.from({ length: last - first + 1 }, (_, at) => String.fromCharCode(first + at));
  });

/** The most columns, and rows, of an image. */
export const MAX_CELLS = NUMERALS.length;

/** The first sixteen colours have escape sequences of their own, which not every terminal takes for an id. */
const FIRST_COLOUR = 16;
const COLOURS = 256 - FIRST_COLOUR;

/**
 * The id of this process's nth image. Its low byte is a colour, which works with and without 'termguicolors',
 * and its high byte a third mark. That starts from the process's id, as Neovims in tmux share a terminal.
 */
export function imageId(nth: number, pid = process.pid): number {
  const high = 1 + ((pid + Math.floor(nth / COLOURS)) % 127);
  return high * 2 ** 24 + FIRST_COLOUR + (nth % COLOURS);
}

export const imageStyle = (id: number): Style => `Image${id}`;
export const imageColour = (id: number): number => id % 256;

export function placeholders(id: number, { columns, rows }: Pixels): Line[] {
  const high = NUMERALS[Math.floor(id / 2 ** 24)];
  return NUMERALS.slice(0, rows).map((row) => {
    const cells = NUMERALS.slice(0, columns).map((column) => PLACEHOLDER + row + column + high);
    return [[cells.join(''), imageStyle(id)]];
  });
}

/** `q=2` forbids an answer, which Neovim 0.10 would take for typed keys. */
function command(keys: string, data: string, inTmux: boolean): string {
  const sequence = `\x1b_G${keys},q=2;${data}\x1b\\`;
  return inTmux ? `\x1bPtmux;${sequence.replaceAll('\x1b', '\x1b\x1b')}\x1b\\` : sequence;
}

export function transmission(id: number, { png, columns, rows }: Pixels, inTmux: boolean): string {
  const data = Buffer.from(png).toString('base64');
  let sequences = '';
  for (let at = 0; at < data.length; at += CHUNK) {
    const opening = at === 0 ? `a=T,U=1,f=100,i=${id},c=${columns},r=${rows},` : '';
    sequences += command(
      `${opening}m=${Number(at + CHUNK < data.length)}`,
      data.slice(at, at + CHUNK),
      inTmux,
    );
  }
  return sequences;
}

export const deletion = (id: number, inTmux: boolean): string => command(`a=d,d=I,i=${id}`, '', inTmux);
