import type { Change, Notebook } from '../../cells/notebook.ts';
import { type Line, lineWidth, textWidth } from '../../present/line.ts';
import type { Decoration } from '../../prose/decoration.ts';
import { draw } from '../../prose/draw.ts';
import { Earmuffs } from '../../prose/earmuffs.ts';
import { readProse } from '../../prose/markdown.ts';
import { References } from '../../prose/references.ts';
import { drawOver, type Overdrawing, reflow } from '../../prose/reflow.ts';
import { overlap, type Rows, toBytes } from '../../syntax/position.ts';
import type { ProsePictures } from '../figures/prose-pictures.ts';
import { groupOf, type Layer, type Mark, narrowest, toChunks, type View } from './marks.ts';

/** Above the comment colour of any highlighter, and above the italics of rich comments. */
const PRIORITY = 150;
/** How many drawn cells are remembered: a few screens. */
const REMEMBERED = 200;

const linesUnder = (row: number, lines: readonly Line[]): Mark[] =>
  lines.length > 0 ? [[row, 0, { virt_lines: lines.map(toChunks) }]] : [];

/** The rows of a cell that show their text: those in `raw`, and those that are drawn as one with them. */
function rawRows(drawn: readonly Decoration[][], first: number, raw: Rows | undefined): Rows {
  if (!raw) return { from: 0, to: 0 };
  const ties = drawn
    .flat()
    .flatMap((each) => (each.kind === 'tie' ? { from: first + each.row, to: first + each.last + 1 } : []))
    .filter((tie) => overlap(tie, raw));
  return {
    from: Math.min(raw.from, ...ties.map(({ from }) => from)),
    to: Math.max(raw.to, ...ties.map(({ to }) => to)),
  };
}

/** Reading mode: turns the decorations of the prose cells near the windows into extmarks. */
export class ProseLayer implements Layer {
  readonly lasting = false;
  private known: Earmuffs | undefined;
  private knownReferences: References | undefined;
  private readonly drawn = new Map<string, Decoration[][]>();

  constructor(
    private readonly notebook: Notebook,
    private readonly pictures: ProsePictures,
  ) {}

  get earmuffs(): Earmuffs {
    this.known ??= new Earmuffs(this.notebook);
    return this.known;
  }

  get references(): References {
    this.knownReferences ??= new References(this.notebook);
    return this.knownReferences;
  }

  edited(change: Change): void {
    this.known?.follow(change);
    this.knownReferences?.follow(change);
  }

  marks(rows: Rows, view: View): Mark[] {
    if (!view.reading) return [];
    const { raw, inserting } = view;
    const { width, wrap } = narrowest(view);
    const cells = this.notebook
      .blocksIn(rows)
      .flatMap((block) => (block.text.includes(';;') ? block.contents.cells : []));
    return cells.flatMap((cell) => {
      const own = cell.rows;
      if (cell.kind !== 'prose' || !overlap(own, rows) || (inserting && raw && overlap(own, raw))) return [];
      const drawn = this.decorations(own, wrap ? width : Number.POSITIVE_INFINITY);
      const shown = rawRows(drawn, own.from, raw && overlap(own, raw) ? raw : undefined);
      return drawn.flatMap((decorations, offset) => {
        const row = own.from + offset;
        if (row < rows.from || row >= rows.to) return [];
        const isRaw = shown.from <= row && row < shown.to;
        const under = this.addedLines(decorations, width, isRaw);
        return isRaw ? linesUnder(row, under) : this.line(row, decorations, under, view);
      });
    });
  }

  /** The lines under a row. A picture stays under the cursor's line, or the screen would jump. */
  private addedLines(decorations: readonly Decoration[], width: number, isRaw: boolean): Line[] {
    const lines: Line[] = [];
    for (const each of decorations) {
      if (each.kind === 'under' && !isRaw) lines.push(...each.lines);
      if (each.kind === 'picture') lines.push(...this.pictures.lines(each, width));
    }
    return lines;
  }

  private line(row: number, decorations: readonly Decoration[], under: readonly Line[], view: View): Mark[] {
    const text = this.notebook.lines[row] ?? '';
    const { width } = narrowest(view);
    // Marks belong to the buffer, so all its windows must wrap alike.
    const wrapsAlike = view.windows.every((window) => window.plain && window.width === width);
    const cover = decorations.find(({ kind }) => kind === 'cover');
    if (cover?.kind === 'cover') return this.covered(row, cover.lines, wrapsAlike, view);

    const flowed = wrapsAlike ? reflow(text, decorations, width) : undefined;
    if (flowed) return this.overdrawn(row, { ...flowed, more: [...flowed.more, ...under] });
    const marks = decorations.flatMap((decoration, index) =>
      this.mark(row, decoration, PRIORITY + Math.min(index, 3000), view),
    );
    return under.length > 0 ? [...marks, ...linesUnder(row, under)] : marks;
  }

  /** Hides a row, and shows these lines instead. */
  private covered(row: number, lines: readonly Line[], wrapsAlike: boolean, view: View): Mark[] {
    const text = this.notebook.lines[row] ?? '';
    const { width } = narrowest(view);
    const wraps = view.windows.some((window) => window.wrap && textWidth(text, view.tabstop) > window.width);
    if (lines.length > 0 && wraps && wrapsAlike) return this.overdrawn(row, drawOver(text, lines, width));

    const hidden = this.mark(row, { kind: 'hide', row, from: 0, to: text.length }, PRIORITY, view);
    if (lines.length === 0)
      return [...hidden, ...this.mark(row, { kind: 'omit', row, from: 0 }, PRIORITY, view)];
    // Blank rows follow the first of a line that wraps, so the drawing then starts under them.
    const [first = [], ...more] = wraps ? [[], ...lines] : lines;
    return [
      ...hidden,
      ...this.overdrawn(row, { rows: lineWidth(first) > 0 ? [{ at: 0, line: first }] : [], more }),
    ];
  }

  private overdrawn(row: number, { rows, more }: Overdrawing): Mark[] {
    const marks = rows.map(
      ({ at, line }): Mark => [
        row,
        toBytes(this.notebook.lines, { row, col: at })[1],
        { virt_text: toChunks(line), virt_text_win_col: 0 },
      ],
    );
    return [...marks, ...linesUnder(row, more)];
  }

  /** The decorations of each line of a cell, cached by all that they depend on. */
  private decorations({ from, to }: Rows, width: number): Decoration[][] {
    const { earmuffs, references } = this;
    const lines = this.notebook.lines.slice(from, to);
    const open = references.openAt(from);
    const fences = open.map(({ written }) => written);
    const key = `${earmuffs.version} ${references.version} ${width} ${fences}\n${lines.join('\n')}`;
    const surroundings = { open, noteNumber: (label: string) => references.noteNumber(label) };
    const found = this.drawn.get(key) ?? draw(readProse(lines, earmuffs, references), width, surroundings);
    this.drawn.delete(key);
    this.drawn.set(key, found);
    if (this.drawn.size > REMEMBERED) this.drawn.delete(this.drawn.keys().next().value ?? '');
    return found;
  }

  private mark(row: number, decoration: Decoration, priority: number, view: View): Mark[] {
    const byte = (col: number) => toBytes(this.notebook.lines, { row, col })[1];
    const at = (options: Mark[2]): Mark[] => [[row, byte(decoration.from), { ...options, priority }]];
    const overlay = (chunks: unknown[], shift: number): Mark[] => {
      // A column of the window, since the hidden semicolons before it still count as columns of the line.
      const line = this.notebook.lines[row] ?? '';
      const column = textWidth(line.slice(0, decoration.from).replace(/;+ ?/, ''), view.tabstop);
      return at({ virt_text: chunks, virt_text_win_col: column + shift });
    };
    switch (decoration.kind) {
      case 'style':
        return at({ end_col: byte(decoration.to), hl_group: groupOf(decoration.style) });
      case 'hide': {
        const [char = '', style] = decoration.as ?? [];
        return at({
          end_col: byte(decoration.to),
          conceal: char,
          ...(style && { hl_group: groupOf(style) }),
        });
      }
      case 'insert':
        return at({ virt_text: toChunks(decoration.line), virt_text_pos: 'inline', hl_mode: 'combine' });
      case 'overlay':
        return overlay(toChunks(decoration.line), decoration.shift);
      case 'omit':
        return view.conceals_lines ? at({ conceal_lines: '' }) : [];
      case 'fill':
        return at({ line_hl_group: groupOf(decoration.style) });
      case 'rule':
        return overlay(
          toChunks([['─'.repeat(Math.max(1, ...view.windows.map(({ width }) => width))), 'Rule']]),
          decoration.shift,
        );
      default:
        return [];
    }
  }
}
