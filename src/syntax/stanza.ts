import { type Brackets, scan } from './brackets.ts';

/** Whether a form starts in column 0 of this line, if the line is not inside a string. */
export const startsStanza = (line: string): boolean => /^[^\s,;)\]}]/.test(line);

/** The lines from one form in column 0 up to the next: the unit that an edit scans again. */
export class Stanza {
  readonly text: string;
  readonly height: number;
  readonly brackets: Brackets;
  private quoted: Brackets | undefined;

  constructor(lines: readonly string[]) {
    this.text = lines.join('\n');
    this.height = lines.length;
    this.brackets = scan(this.text);
  }

  /** Its brackets, when it starts inside a string. */
  get bracketsInString(): Brackets {
    this.quoted ??= scan(this.text, true);
    return this.quoted;
  }
}

export function toStanzas(lines: readonly string[], from: number, to: number): Stanza[] {
  const stanzas: Stanza[] = [];
  for (let start = from, row = from + 1; row <= to; row++) {
    if (row < to && !startsStanza(lines[row] ?? '')) continue;
    stanzas.push(new Stanza(lines.slice(start, row)));
    start = row;
  }
  return stanzas;
}
