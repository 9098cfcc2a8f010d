// The one font of pictures. Vega lays text out by its widths, which are read from the font's own tables.
import { readFileSync } from 'node:fs';
import type { Item } from './scene.ts';

export const FAMILY = 'Arimo';

class Face {
  readonly bytes: Buffer;
  private readonly advances = new Map<number, number>();

  constructor(name: string) {
    this.bytes = readFileSync(new URL(name, import.meta.url));
  }

  /** In ems. */
  width(text: string): number {
    let sum = 0;
    for (const char of text) {
      const code = char.codePointAt(0) ?? 0;
      if (!this.advances.has(code)) this.advances.set(code, this.advance(this.glyph(code)));
      sum += this.advances.get(code) ?? 0;
    }
    return sum;
  }

  /** Whether it has a glyph for every character that shows. */
  covers(text: string): boolean {
    const unusual = new Set(text.match(/[^\s\p{ASCII}\p{Cf}]/gu));
    return [...unusual].every((char) => this.glyph(char.codePointAt(0) ?? 0) !== 0);
  }

  private word(at: number): number {
    return this.bytes.readUInt16BE(at);
  }

  private table(tag: string): number {
    return this.bytes.readUInt32BE(this.bytes.indexOf(tag, 12, 'latin1') + 8);
  }

  private advance(glyph: number): number {
    const last = this.word(this.table('hhea') + 34) - 1;
    return this.word(this.table('hmtx') + 4 * Math.min(glyph, last)) / this.word(this.table('head') + 18);
  }

  /** Looks in the first character map, which has format 4: ranges of characters, in four parallel arrays. */
  private glyph(code: number): number {
    const map = this.table('cmap') + this.bytes.readUInt32BE(this.table('cmap') + 8);
    const length = this.word(map + 6);
    for (let end = map + 14; end < map + 14 + length; end += 2) {
      if (this.word(end) < code) continue;
      const [start, delta, offset] = [end + 2 + length, end + 2 + 2 * length, end + 2 + 3 * length];
      if (this.word(start) > code) return 0;
      const base = this.word(offset)
        ? this.word(offset + this.word(offset) + 2 * (code - this.word(start)))
        : code;
      return (base + this.word(delta)) & 0xffff;
    }
    return 0;
  }
}

let loaded: readonly [regular: Face, bold: Face] | undefined;

export function faces(): readonly [regular: Face, bold: Face] {
  loaded ??= [new Face('arimo-regular.ttf'), new Face('arimo-bold.ttf')];
  return loaded;
}

export function measureInFont({ fontSize = 11, fontWeight }: Item, text: string): number {
  const isBold = fontWeight === 'bold' || Number(fontWeight) >= 600;
  return Math.ceil(faces()[isBold ? 1 : 0].width(text) * fontSize);
}
