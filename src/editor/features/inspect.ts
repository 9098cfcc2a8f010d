import { cellAround } from '../../cells/cursor.ts';
import type { Result } from '../../evaluation/result.ts';
import { breadcrumb, resultSections, type Section, valueSections } from '../../present/inspection.ts';
import { plainText } from '../../present/line.ts';
import type { ResultView } from '../../present/result.ts';
import { Problem } from '../../problem.ts';
import { type BytePosition, fromBytes } from '../../syntax/position.ts';
import type { Context, Feature } from '../command.ts';
import { Page, type PageEvent } from '../page.ts';

const KEYS = {
  '<CR>': { action: 'enter', desc: 'Go into the value' },
  '<BS>': { action: 'leave', desc: 'Go back' },
  '-': { action: 'leave', desc: 'Go back' },
};

/** The result at the cursor: that of `:CljEval` on its line, or else its cell's. */
export function resultAt({ buffer, cursor }: Context): { result: Result; shown: ResultView } | undefined {
  const { book } = buffer;
  const lineResult = buffer.lineResults.findLast(({ row }) => row === cursor.row)?.result;
  if (lineResult) return { result: lineResult, shown: book.show(lineResult) };
  const cell = cellAround(book.notebook, cursor);
  const result = book.resultOf(cell);
  return cell && result && { result, shown: book.show(result, book.anchors.find(cell)) };
}

interface Level {
  readonly steps: readonly string[];
  readonly sections: readonly Section[];
  cursor: BytePosition;
}

/** Shows what was printed of a result. It has no REPL, so it can run nothing again. */
class Inspector {
  private readonly levels: Level[] = [];

  constructor(
    private readonly page: Page,
    private readonly width: number,
    private readonly stale: boolean,
  ) {}

  private lines({ steps, sections }: Level) {
    return [breadcrumb(steps, this.stale, this.width), ...sections.flatMap(({ lines }) => lines)];
  }

  private async show(level: Level): Promise<void> {
    await this.page.write(0, this.lines(level), { cursor: level.cursor });
  }

  push(steps: readonly string[], sections: readonly Section[]): Promise<void> {
    const level: Level = { steps, sections, cursor: [1, 0] };
    this.levels.push(level);
    return this.show(level);
  }

  async act(action: string, cursor: BytePosition): Promise<void> {
    const level = this.levels.at(-1) as Level;
    if (action === 'leave') {
      if (this.levels.length === 1) throw new Problem('This is the whole result. q closes it.');
      this.levels.pop();
      return this.show(this.levels.at(-1) as Level);
    }
    level.cursor = cursor;
    let row = cursor[0] - 1;
    for (const { lines, partAt } of level.sections) {
      const line = lines[row];
      const part = line && partAt?.({ row, col: fromBytes([plainText(line)], [0, cursor[1]]).col });
      if (part) return this.push([...level.steps, ...part.steps], valueSections(part.value, this.width));
      row -= lines.length;
    }
    throw new Problem('No nested value at the cursor.');
  }
}

let inspector: Inspector | undefined;

/** A key in the inspector's window, or its closing. */
export function inspectorAction(action: string, { cursor }: PageEvent): Promise<void> | undefined {
  if (action === 'resize') return undefined;
  if (action === 'close') inspector = undefined;
  return inspector?.act(action, cursor);
}

export const inspection: Feature = {
  commands: {
    CljInspect: {
      async run(call) {
        const found = resultAt(call);
        if (!found) throw new Problem('No result here. Evaluate the cell first.');
        const page = new Page(call.editor.lua, 'inspect');
        const width = await page.open(call.buffer.id, KEYS);
        inspector = new Inspector(page, width, found.shown.stale === true);
        await inspector.push([], resultSections(found.shown, width));
      },
    },
  },
};
