import type { Change, Notebook } from '../../cells/notebook.ts';
import { textWidth } from '../../present/line.ts';
import type { Decoration } from '../../prose/decoration.ts';
import { draw } from '../../prose/draw.ts';
import { Earmuffs } from '../../prose/earmuffs.ts';
import { readProse } from '../../prose/markdown.ts';
import { reflow } from '../../prose/reflow.ts';
import { overlap, type Rows, toBytes } from '../../syntax/position.ts';
import { groupOf, type Layer, type Mark, narrowest, toChunks, type View } from './marks.ts';

/** Above the comment colour of any highlighter, and above the italics of rich comments. */
const PRIORITY = 150;
/** How many drawn cells are remembered: a few screens. */
const REMEMBERED = 200;

/** Reading mode: turns the decorations of the prose cells near the windows into extmarks. */
export class ProseLayer implements Layer {
  readonly lasting = false;
  private known: Earmuffs | undefined;
  private readonly drawn = new Map<string, Decoration[][]>();

  constructor(private readonly notebook: Notebook) {}

  get earmuffs(): Earmuffs {
    this.known ??= new Earmuffs(this.notebook);
    return this.known;
  }

  edited(change: Change): void {
    this.known?.follow(change);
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
      return this.decorations(own, wrap ? width : Number.POSITIVE_INFINITY).flatMap((decorations, offset) => {
        const row = own.from + offset;
        const isRaw = raw && raw.from <= row && row < raw.to;
        return row < rows.from || row >= rows.to || isRaw ? [] : this.line(row, decorations, view);
      });
    });
  }

  private line(row: number, decorations: readonly Decoration[], view: View): Mark[] {
    const { lines } = this.notebook;
    const { width } = narrowest(view);
    // Marks belong to the buffer, so all its windows must wrap alike.
    const wrapsAlike = view.windows.every((window) => window.plain && window.width === width);
    const flowed = wrapsAlike ? reflow(lines[row] ?? '', decorations, width) : undefined;
    if (!flowed)
      return decorations.flatMap((decoration, index) =>
        this.mark(row, decoration, PRIORITY + Math.min(index, 3000), view),
      );
    return flowed.rows.map(({ at, line }, index) => {
      const more = index === 0 && flowed.more.length > 0 && { virt_lines: flowed.more.map(toChunks) };
      return [
        row,
        toBytes(lines, { row, col: at })[1],
        { virt_text: toChunks(line), virt_text_win_col: 0, ...more },
      ];
    });
  }

  /** The decorations of each line of a cell, cached by the cell's text. */
  private decorations({ from, to }: Rows, width: number): Decoration[][] {
    const lines = this.notebook.lines.slice(from, to);
    const key = `${this.earmuffs.version} ${width} ${lines.join('\n')}`;
    const found = this.drawn.get(key) ?? draw(readProse(lines, this.earmuffs), width);
    this.drawn.delete(key);
    this.drawn.set(key, found);
    if (this.drawn.size > REMEMBERED) this.drawn.delete(this.drawn.keys().next().value ?? '');
    return found;
  }

  private mark(row: number, decoration: Decoration, priority: number, view: View): Mark[] {
    const byte = (col: number) => toBytes(this.notebook.lines, { row, col })[1];
    const at = (options: Mark[2]): Mark[] => [[row, byte(decoration.from), { ...options, priority }]];
    const overlay = (chunks: unknown[]): Mark[] => {
      // A column of the window, since the hidden semicolons before it still count as columns of the line.
      const line = this.notebook.lines[row] ?? '';
      const column = textWidth(line.slice(0, decoration.from).replace(/;+ ?/, ''), view.tabstop);
      return at({ virt_text: chunks, virt_text_win_col: column });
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
        return overlay(toChunks(decoration.line));
      case 'rigid':
        return [];
      case 'omit':
        return view.conceals_lines ? at({ conceal_lines: '' }) : [];
      case 'fill':
        return at({ line_hl_group: groupOf(decoration.style) });
      case 'rule':
        return overlay(
          toChunks([['─'.repeat(Math.max(1, ...view.windows.map(({ width }) => width))), 'Rule']]),
        );
    }
  }
}
