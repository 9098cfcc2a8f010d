import { basename } from 'node:path';
import { errorTitle, wrappersOf } from '../present/error.ts';
import { cut, harmless, type Line } from '../present/line.ts';
import { Output } from '../present/output.ts';
import type { Style } from '../present/style.ts';
import { testMark, testSummary } from '../present/tests/failures.ts';
import { firstLines, textLines } from '../present/values/value.ts';
import type { EvalRequest, Stream, ThrownError } from '../repl/evaluation.ts';
import type { Result } from '../results/result.ts';
import type { Lua } from './lua.ts';
import { Page } from './page.ts';

const MAX_LINES = 10_000;
/** The log keeps this many columns and lines of one form or value. The inspector has all of it. */
const MAX_WIDTH = 1000;
const MAX_ENTRY = 30;
/** New lines are sent to the log's window in one write, this long after the first of them. */
const FLUSH_MS = 30;
/** The wait while output comes so fast that each write replaces the whole log. */
const FLOOD_MS = 500;

/** The transcript of all that was sent and came back. It costs Neovim nothing while its window is closed. */
export class Log {
  private readonly lines = new Output(MAX_LINES);
  private readonly page: Page;
  /** How many lines the log had when it last wrote to its window. Undefined while that is closed. */
  private shown: number | undefined;
  private flushing = false;

  constructor(lua: Lua) {
    this.page = new Page(lua, 'log');
  }

  async open(origin: number, isVertical = false): Promise<void> {
    await this.page.open(origin, {}, isVertical);
    this.shown = 0;
    this.changed();
  }

  output(stream: Stream, text: string): void {
    this.lines.write(stream, text);
    this.changed();
  }

  note(text: string): void {
    this.add(text.replace(/^/gm, '; '), 'Note');
  }

  sent({ code, ns, file, line }: EvalRequest): void {
    if (this.lines.length > 0) this.lines.add([]);
    this.lines.add([[harmless(`; ${ns}${file ? `, ${basename(file)}:${line}` : ''}`), 'Note']]);
    this.add(code, 'Prose');
  }

  finished({ outcome, tests }: Result): void {
    if (outcome.state === 'failed') {
      const told = (cause: ThrownError) => `${errorTitle(cause)} ${cause.data?.text ?? ''}`.trimEnd();
      this.add(`✗ ${told(outcome.error)}`, 'Error');
      for (const wrapper of wrappersOf(outcome.error)) this.add(`  wrapped in ${told(wrapper)}`, 'Error');
    } else if (outcome.state !== 'done') this.add('✗ interrupted', 'Error');
    else if (tests) this.add(`=> ${testSummary(tests)}`, testMark(tests)[1]);
    else this.add(`=> ${outcome.value?.text ?? 'no value'}`, 'Value');
  }

  private add(text: string, style: Style): void {
    // Copied, since a slice would keep the whole of a large value in memory.
    const start = Buffer.from(text.slice(0, MAX_WIDTH * MAX_ENTRY)).toString();
    const own = (line: Line): Line =>
      cut(line, MAX_WIDTH).map(([part, ...styles]) => [Buffer.from(part).toString(), ...styles]);
    for (const line of firstLines(textLines(start, style), MAX_ENTRY)) this.lines.add(own(line));
    this.changed();
  }

  private changed(): void {
    if (this.shown === undefined || this.flushing) return;
    this.flushing = true;
    setTimeout(() => void this.flush(), this.lines.length - this.shown > MAX_LINES ? FLOOD_MS : FLUSH_MS);
  }

  private async flush(): Promise<void> {
    const { length, version } = this.lines;
    // The last line that was shown may have grown since.
    const kept = Math.max(0, (this.shown ?? 0) - 1);
    const at = length - kept >= MAX_LINES ? 0 : Math.min(kept, MAX_LINES - 1);
    const before = this.shown;
    const open = await this.page
      .write(at, this.lines.last(length - kept), { most: MAX_LINES, coloured: MAX_LINES })
      .catch(() => false);
    if (this.shown === before) this.shown = open ? length : undefined;
    this.flushing = false;
    if (this.lines.version !== version || this.shown !== length) this.changed();
  }
}
