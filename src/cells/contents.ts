/** Divides the text of a block into cells: forms, the forms inside `(comment ...)`, and runs of prose. */
import { scan } from '../syntax/brackets.ts';
import { bodyStart, descendants, type Form, isRichComment, read } from '../syntax/form.ts';
import { declaration, mayDeclare, unfinishedDeclaration } from '../syntax/namespace.ts';
import { dangles, type Fault, fillerFor, findFault } from '../syntax/recovery.ts';
import { Cell, type Extent } from './cell.ts';

export interface RichComment extends Extent {
  /** The offset of the opening bracket, after any metadata. */
  readonly open: number;
  /** The symbol `comment`. */
  readonly word: Extent;
}

/** What a block holds, in order. */
export interface Contents {
  readonly cells: readonly Cell[];
  readonly comments: readonly RichComment[];
  /** The `comment` forms inside its cells. */
  readonly nestedComments: readonly Extent[];
  /** Its last top-level `ns` or `in-ns` cell. */
  readonly declares: Cell | undefined;
}

const ARROW = /^;+[ \t]*=>[ \t]?/;

/** Collects the cells of one level: the top, or the inside of a rich comment. */
class Level {
  constructor(
    private readonly home: Cell['home'],
    private readonly found: { cells: Cell[]; comments: RichComment[]; nestedComments: Extent[] },
    private readonly rich: boolean,
    public declaredBy: Cell | undefined,
  ) {}

  collect(items: readonly Form[]): void {
    let owner: Cell | undefined;
    for (let index = 0; index < items.length; ) {
      const item = items[index] as Form;
      if (item.kind === 'comment') {
        const taken = (owner && this.record(owner, items, index)) || this.prose(items, index);
        // A remark after the code may stand between it and its recorded result.
        if (taken || this.startsLine(item)) owner = undefined;
        index += taken || 1;
      } else {
        owner = this.form(item);
        index++;
      }
    }
  }

  broken(extent: Extent, fault: Fault): undefined {
    const declares = unfinishedDeclaration(this.home.text.slice(extent.start, extent.end));
    this.code(extent, { fault, declares });
  }

  private code(extent: Extent, traits: Omit<Cell['traits'], 'rich'>): Cell {
    const cell = new Cell(this.home, 'code', extent, {
      ...traits,
      rich: this.rich,
      declaredBy: this.declaredBy,
    });
    this.found.cells.push(cell);
    if (traits.declares) this.declaredBy = cell;
    return cell;
  }

  private form(form: Form): Cell | undefined {
    if (form.kind === 'error') return this.broken(form, { kind: 'unreadable', at: form.start });
    if (form.kind === 'discard') return this.discarded(form, form.start);
    const word = form.children[0];
    if (!word || !isRichComment(form)) {
      for (const { start, end } of descendants(form).filter(isRichComment))
        this.found.nestedComments.push({ start, end });
      return this.code(form, { declares: declaration(form) });
    }
    const { start, end } = form;
    this.found.comments.push({
      start,
      end,
      open: bodyStart(form),
      word: { start: word.start, end: word.end },
    });
    const last = form.children.at(-1);
    const body = form.items.filter(
      (item) => item.start >= word.end && !(item === last && item.text === ':rcf'),
    );
    new Level(this.home, this.found, true, this.declaredBy).collect(body);
    return undefined;
  }

  /** `#_#_a b` nests one discard in another, and is two cells. */
  private discarded(form: Form, start: number): Cell {
    const value = form.children[0] ?? form;
    const inner = form.items.filter((item) => item.kind === 'discard');
    for (const [index, item] of inner.entries()) this.discarded(item, index === 0 ? start : item.start);
    return this.code(
      { start: inner.length > 0 ? value.start : start, end: form.end },
      { formStart: value.start },
    );
  }

  private newlinesBetween(from: number, to: number): number {
    return this.home.text.slice(from, to).split('\n', 3).length - 1;
  }

  private startsLine({ start }: Form): boolean {
    const { text } = this.home;
    return text.slice(text.lastIndexOf('\n', start) + 1, start).trim() === '';
  }

  /** The comment at `index`, and those on the next lines that pass `test`. */
  private run(items: readonly Form[], index: number, test: (text: string) => boolean): Form[] {
    const run = [items[index] as Form];
    for (let next = items[index + 1]; next?.kind === 'comment'; next = items[index + run.length]) {
      if (this.newlinesBetween(run.at(-1)?.end ?? 0, next.start) !== 1 || !test(next.text)) break;
      run.push(next);
    }
    return run;
  }

  /** Takes a recorded result, and returns how many comments that was. */
  private record(owner: Cell, items: readonly Form[], index: number): number {
    const first = items[index] as Form;
    const newlines = this.newlinesBetween(owner.end, first.start);
    if (newlines > 1 || !ARROW.test(first.text)) return 0;
    let value = first.text.replace(ARROW, '');
    const run = this.run(items, index, (text) => {
      const rest = text.replace(/^;+/, '');
      if (!/^(\s\s|\t)\s*\S/.test(rest) && value.trim() !== '') {
        const { open, openString } = scan(value);
        if (open.length === 0 && openString === undefined) return false;
      }
      value += `\n${rest}`;
      return true;
    });
    owner.recorded = {
      start: first.start,
      end: run.at(-1)?.end ?? first.end,
      value: value.trim(),
      ownLine: newlines === 1,
    };
    return run.length;
  }

  /** Lines with one semicolon are remarks, but those between a `$$` and its closer are lines of that formula. */
  private proseRun(items: readonly Form[], index: number): Form[] {
    let isInFormula = false;
    const passes = (text: string) => {
      const isProse = isInFormula || text.startsWith(';;');
      if (isProse && text.split('$$').length % 2 === 0) isInFormula = !isInFormula;
      return isProse;
    };
    passes((items[index] as Form).text);
    const run = this.run(items, index, passes);
    return isInFormula ? this.run(items, index, (text) => text.startsWith(';;')) : run;
  }

  /** Takes a prose cell, and returns how many comments that was. */
  private prose(items: readonly Form[], index: number): number {
    const first = items[index] as Form;
    if (!first.text.startsWith(';;') || !this.startsLine(first)) return 0;
    const run = this.proseRun(items, index);
    const extent = { start: first.start, end: run.at(-1)?.end ?? first.end };
    this.found.cells.push(
      new Cell(this.home, 'prose', extent, { rich: this.rich, declaredBy: this.declaredBy }),
    );
    return run.length;
  }
}

/** Moves the start of a broken form back over its prefixes, such as `^:private` or `#_`. */
function withPrefixes(text: string, start: number): number {
  const before = text.slice(0, start);
  const filler = fillerFor(before);
  if (!filler) return start;
  const prefixed = read(`${before}${filler}`, 0).find((form) => form.end > start);
  return Math.min(start, prefixed?.start ?? start);
}

/** Where a broken cell ends: before the blank lines and column-0 comments that end its block. */
function brokenEnd(text: string, start: number): number {
  let end = text.trimEnd().length;
  for (let line = text.lastIndexOf('\n', end - 1) + 1; line > start && text[line] === ';'; ) {
    end = text.slice(0, line).trimEnd().length;
    line = text.lastIndexOf('\n', end - 1) + 1;
  }
  return Math.max(end, start + 1);
}

export function readContents(home: Cell['home']): Contents {
  const { text } = home;
  const found = { cells: [], comments: [], nestedComments: [] };
  const level = new Level(home, found, false, undefined);
  const items = (part: string) => read(part, /comment|#_/.test(part) || mayDeclare(part) ? undefined : 0);
  const unfinished = scan(text).prefixed && !findFault(text) && dangles(text);
  const broken = unfinished ? { start: text.length + 1, fault: undefined } : findFault(text);
  if (broken) {
    const start = withPrefixes(`${text}\n`, broken.start);
    const end = brokenEnd(text, start);
    level.collect(items(text.slice(0, start)));
    level.broken({ start, end }, broken.fault ?? { kind: 'unreadable', at: start });
    level.collect(items(' '.repeat(end) + text.slice(end)));
  } else {
    level.collect(items(text));
  }
  return { ...found, declares: level.declaredBy };
}
