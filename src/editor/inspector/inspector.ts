/**
 * The inspector is a stack of levels in one window: going into a value pushes one, and going back pops it.
 * A key always means what is on the screen, so a newer key overtakes one whose answer has not come yet.
 */
import { breadcrumb } from '../../present/inspector/inspection.ts';
import type { Section, SectionPart } from '../../present/inspector/sections.ts';
import { plainText } from '../../present/line.ts';
import { Problem } from '../../problem.ts';
import { callGetters } from '../../repl/values/live-value.ts';
import { type BytePosition, fromBytes } from '../../syntax/position.ts';
import type { Editor } from '../editor.ts';
import type { Page, PageEvent, Spot, Writing } from '../page.ts';
import { type InspectorContents, partContents } from './contents.ts';

/** The user is told of an answer that takes longer than this. */
const SLOW_MS = 300;
/** After this long, a result is shown as it was printed until the REPL answers. */
const STAND_IN_MS = 1000;
/** The most pages that one key turns. */
const MAX_TURN = 10_000;

interface InspectorLevel {
  readonly steps: readonly string[];
  contents: InspectorContents;
  /** What is on the screen under the breadcrumb. */
  sections: readonly Section[];
  /** The width for which those sections were made, unless they are out of date. */
  width?: number | undefined;
  /** Where the user was when they went deeper. */
  left?: Spot | undefined;
  /** The first item of each page before this one, since pages differ in length. */
  earlier: number[];
}

/** Where a new page has the cursor: on its value, under the breadcrumb and any caption. */
const startOf = ([first]: readonly Section[]): Spot => ({
  cursor: [1 + (first?.isCaption ? first.lines.length : 0), 0],
  top: 0,
});

export class Inspector {
  private readonly levels: InspectorLevel[] = [];
  /** Counts the user's requests. An answer to any but the last is dropped. */
  private request = 0;
  private isClosed = false;
  private turning: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly editor: Editor,
    private readonly page: Page,
    private width: number,
  ) {}

  private get level(): InspectorLevel {
    const level = this.levels.at(-1);
    if (!level) throw new Problem('The inspector is still opening.');
    return level;
  }

  /** Draws the page. Without `spot`, the cursor and the scroll position stay. */
  private async draw(level: InspectorLevel, spot: Writing['spot'] | 'start' = { shift: 0 }): Promise<void> {
    const { contents } = level;
    const sections = await contents.sections(this.width);
    if (level !== this.levels.at(-1) || contents !== level.contents) return;
    level.sections = sections;
    level.width = this.width;
    await this.write(level, spot === 'start' ? startOf(sections) : spot);
  }

  private async write({ steps, sections }: InspectorLevel, spot: Writing['spot']): Promise<void> {
    await this.page.write(0, [breadcrumb(steps, this.width), ...sections.flatMap(({ lines }) => lines)], {
      spot,
    });
  }

  private push(steps: readonly string[], contents: InspectorContents): Promise<void> {
    const level: InspectorLevel = { steps, contents, sections: [], earlier: [] };
    this.levels.push(level);
    contents.watch?.((rows) => this.follow(level, rows).catch((error) => this.editor.report(error)));
    return this.draw(level, 'start');
  }

  /** Rows came in at the top. The cursor stays on its own, unless it is on the first. */
  private async follow(level: InspectorLevel, rows: number): Promise<void> {
    if (level === this.levels.at(-1)) return this.draw(level, { shift: rows });
    level.width = undefined;
    if (!level.left) return;
    const { cursor, top } = level.left;
    level.left = { cursor: [cursor[0] + rows, cursor[1]], top: top && top + rows };
  }

  private replace(level: InspectorLevel, contents: InspectorContents, at?: 'start'): Promise<void> {
    level.contents.release?.();
    level.contents = contents;
    level.width = undefined;
    return this.draw(level, at);
  }

  /** Waits for the REPL, with a note at the cursor if it is slow. */
  private async waitFor<T>(answer: Promise<T>): Promise<T> {
    const timer = setTimeout(() => this.page.note('asking the REPL...'), SLOW_MS);
    return answer.finally(() => {
      clearTimeout(timer);
      this.page.note('');
    });
  }

  /** Waits for contents, and gives nothing if the user has asked for something else meanwhile. */
  private async latest(coming: Promise<InspectorContents | undefined>) {
    const request = ++this.request;
    const contents = await this.waitFor(coming);
    if (request === this.request) return { contents };
    contents?.release?.();
    return undefined;
  }

  /** Shows the first level. `meanwhile` stands in for it if it is slow to come. */
  async start(
    title: string,
    coming: Promise<InspectorContents>,
    meanwhile?: () => InspectorContents,
  ): Promise<void> {
    const standIn = () => meanwhile && !this.isClosed && this.push([title], meanwhile());
    const timer = setTimeout(
      () => Promise.resolve(standIn()).catch((error) => this.editor.report(error)),
      STAND_IN_MS,
    );
    const contents = await this.waitFor(coming).finally(() => clearTimeout(timer));
    const [first] = this.levels;
    if (this.isClosed) contents.release?.();
    else await (first ? this.replace(first, contents) : this.push([title], contents));
  }

  private sectionAt([line, byte]: BytePosition) {
    let row = line - 1;
    for (const section of this.level.sections) {
      const found = section.lines[row];
      if (found) return { section, at: { row, col: fromBytes([plainText(found)], [0, byte]).col } };
      row -= section.lines.length;
    }
    return undefined;
  }

  private partAt(cursor: BytePosition): SectionPart | undefined {
    const found = this.sectionAt(cursor);
    return found?.section.partAt?.(found.at);
  }

  /** The value at the cursor, or else the one that the page is about. */
  valueAt({ cursor }: PageEvent): SectionPart {
    const part = this.partAt(cursor) ?? this.level.contents.subject;
    if (!part) throw new Problem('No value at the cursor.');
    return part;
  }

  async enter(event: PageEvent): Promise<void> {
    const { level } = this;
    const found = this.sectionAt(event.cursor);
    const getters = found?.section.gettersAt?.(found.at.row);
    if (getters && level.contents.view) {
      await this.waitFor(callGetters(level.contents.view, getters));
      level.width = undefined;
      return this.draw(level);
    }

    // A number has nothing in it, so there the key means the collection around it.
    for (let part = this.partAt(event.cursor); part; part = part.outer) {
      const answer = await this.latest(partContents(part));
      if (!answer) return;
      if (!answer.contents) continue;
      level.left = event;
      const nav = answer.contents.view?.navigated ? ['nav'] : [];
      return this.push([...level.steps, ...part.steps, ...nav], answer.contents);
    }
    throw new Problem('No nested value at the cursor.');
  }

  leave(): Promise<void> {
    if (this.levels.length <= 1) throw new Problem('This is the top. q closes it.');
    this.request++;
    this.levels.pop()?.contents.release?.();
    const { level } = this;
    return level.width === this.width ? this.write(level, level.left) : this.draw(level, level.left);
  }

  private async reopen(from: number, at?: 'start'): Promise<boolean> {
    const { level } = this;
    if (!level.contents.reopen) throw new Problem('This page is not that of a live value.');
    const { contents } = (await this.latest(level.contents.reopen(from))) ?? {};
    if (contents) await this.replace(level, contents, at);
    return contents !== undefined;
  }

  async refresh(): Promise<void> {
    await this.reopen(this.level.contents.view?.page?.from ?? 0);
  }

  /** Goes `pages` on, or back if that is negative. Keys that come quickly each turn a page. */
  turn(pages: number): Promise<void> {
    const run = async () => {
      const { level } = this;
      const page = level.contents.view?.page;
      if (!page || (pages > 0 ? !page.more : page.from === 0))
        throw new Problem(`There is no ${pages > 0 ? 'next' : 'previous'} page.`);

      const { from, shown } = page;
      if (pages > 0) {
        const passed = Array.from({ length: Math.min(pages, MAX_TURN) }, (_, index) => from + index * shown);
        if (await this.reopen(from + passed.length * shown, 'start')) level.earlier.push(...passed);
      } else {
        // A count may have gone past the end, and then not all the pages that it passed exist.
        const earlier = level.earlier.filter((start) => start < from);
        if (await this.reopen(earlier.at(pages) ?? 0, 'start')) level.earlier = earlier.slice(0, pages);
      }
    };
    const turned = this.turning.then(run, run);
    this.turning = turned;
    return turned;
  }

  async resize(width: number): Promise<void> {
    if (width === this.width) return;
    this.width = width;
    if (this.levels.length > 0) await this.draw(this.level);
  }

  close(): void {
    this.isClosed = true;
    this.request++;
    for (const { contents } of this.levels.splice(0)) contents.release?.();
  }
}
