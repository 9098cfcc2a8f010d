import type { Stream } from '../repl/evaluation.ts';
import { harmless, type Line, type Span } from './line.ts';
import type { Style } from './style.ts';

const ESC = '\x1b';
/** A CSI sequence, an OSC string, or a short escape such as that for a character set. */
const ESCAPE = `${ESC}(?:\\[([0-?]*)[ -/]*([@-~])|\\][^\x07${ESC}\\n]{0,2000}(?:\x07|${ESC}\\\\)|[()][0-~]|[=>78cDEM])`;
const BREAK_OR_ESCAPE = new RegExp(`[\\r\\n]|${ESCAPE}`, 'g');
/** The start of a sequence at the end of a chunk. */
const UNFINISHED = new RegExp(`${ESC}(?:\\[[0-?]{0,60}|\\][^\x07${ESC}\\n]{0,2000}${ESC}?|[()])?$`);

/** A longer line goes on in the next. With the count of lines, this bounds the memory. */
const MAX_LINE = 1000;

/** The nearest of the 16 terminal colours. */
function nearest(red: number, green: number, blue: number): number {
  const top = Math.max(red, green, blue);
  if (top - Math.min(red, green, blue) < 40) return 8;
  const lit = (part: number) => (part > top * 0.6 ? 1 : 0);
  return lit(red) + 2 * lit(green) + 4 * lit(blue);
}

function paletteColour(index: number): number {
  if (index < 16) return index;
  const cube = index - 16;
  return index > 231
    ? 8
    : nearest(51 * Math.floor(cube / 36), 51 * (Math.floor(cube / 6) % 6), 51 * (cube % 6));
}

/** What a cell printed: its last lines, coloured, however the text was cut into chunks. */
export class Output {
  /** Goes up with every write. */
  version = 0;
  private stored: Span[][] = [];
  private total = 0;
  /** The length of the last line, if it has not ended. */
  private open: number | undefined;
  /** Whether a carriage return has come, so that the next text replaces the open line. */
  private returned = false;
  private held = '';
  private colour: number | undefined;
  private bold = false;

  constructor(private readonly limit = 10_000) {}

  /** The count of lines, those that were dropped included. */
  get length(): number {
    return this.total;
  }

  get dropped(): number {
    return Math.max(0, this.total - this.limit);
  }

  last(count = this.limit): Line[] {
    return count > 0 ? this.stored.slice(-Math.min(count, this.limit)) : [];
  }

  write(stream: Stream, chunk: string): void {
    this.version++;
    const all = this.held + chunk;
    this.held = UNFINISHED.exec(all.slice(-2100))?.[0] ?? '';
    const text = all.slice(0, all.length - this.held.length);
    let from = 0;
    for (const match of text.matchAll(BREAK_OR_ESCAPE)) {
      this.append(stream, text.slice(from, match.index));
      from = match.index + match[0].length;
      if (match[2] === 'm') this.restyle(match[1] ?? '');
      else if (match[0] === '\r') this.returned = true;
      else if (match[0] === '\n') {
        if (this.open === undefined) this.startLine();
        this.open = undefined;
      }
    }
    this.append(stream, text.slice(from));
  }

  /** Adds a line that is ready as it is. */
  add(line: Line): void {
    this.version++;
    this.startLine();
    this.stored[this.stored.length - 1] = [...line];
    this.open = undefined;
  }

  private startLine(): void {
    if (this.stored.length >= this.limit * 2) this.stored = this.stored.slice(-this.limit);
    this.stored.push([]);
    this.total++;
  }

  private append(stream: Stream, text: string): void {
    if (text === '') return;
    if (this.returned && this.open !== undefined) {
      this.stored[this.stored.length - 1] = [];
      this.open = 0;
    }
    this.returned = false;

    const styles: Style[] = [
      this.colour === undefined ? (stream === 'err' ? 'Stderr' : 'Output') : `Ansi${this.colour}`,
    ];
    if (this.bold) styles.push('Strong');
    for (let at = 0; at < text.length; ) {
      if (this.open === undefined || this.open >= MAX_LINE) {
        this.startLine();
        this.open = 0;
      }
      let end = at + MAX_LINE - this.open;
      if (/[\uD800-\uDBFF]/.test(text[end - 1] ?? '')) end++;
      const part = harmless(text.slice(at, end), this.open);
      const line = this.stored.at(-1) as Span[];
      const [before, ...beforeStyles] = line.at(-1) ?? [''];
      if (beforeStyles.join() === styles.join()) line[line.length - 1] = [before + part, ...styles];
      else line.push([part, ...styles]);
      this.open += part.length;
      at = end;
    }
  }

  private restyle(parameters: string): void {
    const codes = parameters.split(/[;:]/).map(Number);
    for (let code = codes.shift(); code !== undefined; code = codes.shift()) {
      if (code === 0 || code === 39) this.colour = undefined;
      if (code === 0 || code === 1 || code === 22) this.bold = code === 1;
      if (code >= 30 && code <= 37) this.colour = code - 30;
      if (code >= 90 && code <= 97) this.colour = code - 82;
      if (code !== 38 && code !== 48) continue;
      const isPalette = codes.shift() === 5;
      const [first = 0, green = 0, blue = 0] = codes.splice(0, isPalette ? 1 : 3);
      if (code === 38) this.colour = isPalette ? paletteColour(first) : nearest(first, green, blue);
    }
  }
}
