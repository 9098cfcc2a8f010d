/**
 * Turns a result into what is drawn: a headline at the end of its cell's last line, and lines under that.
 * A headline that has no room after the code becomes the first of those lines.
 */
import { count } from '../problem.ts';
import type { Outcome } from '../repl/evaluation.ts';
import type { TestReport } from '../repl/runtime/test-report.ts';
import { viewError } from './error.ts';
import { cut, ELLIPSIS, fits, harmless, type Line, lineWidth, plainText, restyle, wrap } from './line.ts';
import type { Output } from './output.ts';
import { GUTTER, inGutter, type Space } from './space.ts';
import { testMark, testSummary } from './tests/failures.ts';
import { cachedView, type ValueView } from './values/value.ts';

export type Status =
  | { readonly state: 'queued'; readonly waitingFor?: string | undefined }
  | { readonly state: 'running'; readonly step?: string | undefined }
  | Outcome;

/** All that is shown of a result. */
export interface ResultView {
  readonly outcome: Status;
  readonly output?: Output;
  /** How long it took, or has taken so far. */
  readonly ms?: number;
  readonly stale?: boolean;
  /** What made it stale, for `stale: price/vat`. Left out if that is its own code. */
  readonly staleCause?: string | undefined;
  /** Out-of-date state that it reaches, for `kept: db/conn`; or, if it holds that state, what has changed. */
  readonly kept?: string | undefined;
  /** Whether it is not known yet if it is stale, as a large project is still being read. */
  readonly checking?: boolean;
  /** Whether its code is a definition, such as `ns`, `defn` or `require`, whose value tells nothing. */
  readonly definition?: boolean;
  /** A sentence on what to do, to go under an error or a stale result. */
  readonly hint?: string | undefined;
  /** Stands for a value whose lines are drawn elsewhere, as a chart's are. */
  readonly summary?: ((room: number) => Line) | undefined;
  readonly tests?: TestReport | undefined;
  /** Where its error happened: `line 3`, `core.clj:12`. */
  readonly place?: string | undefined;
  /** What was evaluated, when that is not the code beside it. */
  readonly label?: string | undefined;
}

export interface ResultLines {
  readonly inline: Line;
  readonly below: readonly Line[];
}

/** With less room than this after the code, a headline that does not fit goes under it. */
const MIN_ROOM = 16;
const MAX_LABEL = 24;

function duration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  return ms < 60_000
    ? `${(ms / 1000).toFixed(1)} s`
    : `${Math.floor(ms / 60_000)} min ${Math.floor(ms / 1000) % 60} s`;
}

function headline(
  { outcome, tests, place, definition, summary }: ResultView,
  space: Space,
): [mark: Line, view: (room: number) => ValueView] {
  const words = (line: Line) => (room: number) => ({ summary: cut(line, room), body: [] });
  switch (outcome.state) {
    case 'queued':
      return [
        [],
        words([[outcome.waitingFor ? `queued, ${harmless(outcome.waitingFor)}` : 'queued', 'Pending']]),
      ];
    case 'running':
      return [[], words([[`running${outcome.step ? ` ${outcome.step}` : ELLIPSIS}`, 'Pending']])];
    case 'interrupted':
      return [[['✗ ', 'Error']], words([['interrupted', 'Error']])];
    case 'failed':
      return [[['✗ ', 'Error']], (room) => viewError(outcome.error, place, room, space)];
    case 'done': {
      const { value } = outcome;
      if (tests) {
        const [mark, style] = testMark(tests);
        return [[[mark, style]], words([[testSummary(tests), style]])];
      }
      if (summary) return [[['=> ', 'Marker']], (room) => words(summary(room))(room)];
      if (definition && space.ticksDefinitions) return [[], words([['✓', 'Marker']])];
      return [
        [['=> ', 'Marker']],
        value ? (room) => cachedView(value, room, space) : words([['no value', 'Note']]),
      ];
    }
  }
}

/** The last lines of output. */
function outputLines(output: Output | undefined, { width, lines }: Space): Line[] {
  if (!output || lines === 0) return [];
  const shown = output.length > lines ? lines - 1 : lines;
  const hidden: Line[] =
    output.length > shown ? [[[`${ELLIPSIS} ${count(output.length - shown, 'earlier line')}`, 'Note']]] : [];
  // Lines that are too long may use the room that is left.
  const wrapped = output.last(shown).flatMap((line) => wrap(line, width, lines + 1));
  return [...hidden, ...(wrapped.length <= shown ? wrapped : output.last(shown))].map((line) =>
    cut(line, width),
  );
}

/** What follows the headline: the time, and whether it is stale. */
function notesOf({ ms, stale, kept, checking }: ResultView, slow: number, cause?: string): Line {
  const notes: string[] = [];
  if (ms !== undefined && ms >= slow) notes.push(duration(ms));
  if (stale) notes.push(cause ? `stale: ${harmless(cause)}` : 'stale');
  else if (kept !== undefined) notes.push(cause ? `kept: ${harmless(cause)}` : 'kept');
  else if (checking) notes.push('checking');
  return notes.length > 0 ? [[`  ${notes.join(', ')}`, 'Note']] : [];
}

function labelOf({ label }: ResultView, width: number): Line {
  if (label === undefined) return [];
  return [...cut([[harmless(label.replace(/\s+/g, ' ')), 'Note']], Math.min(MAX_LABEL, width >> 2)), [' ']];
}

/** Picks the view for the `room` after the code, or failing that for a whole line of `width` under it. */
function arrange(
  view: (room: number) => ValueView,
  room: number,
  width: number,
): ValueView & { beside: boolean } {
  if (room >= MIN_ROOM) return { ...view(room), beside: true };
  const short = view(MIN_ROOM);
  const under = view(Math.max(4, width));
  const isWhole = plainText(short.summary) === plainText(under.summary);
  return isWhole && lineWidth(short.summary) <= room
    ? { ...short, beside: true }
    : { ...under, beside: false };
}

/** A result as the end of its cell's last line, and the lines under that. */
export function display(shown: ResultView, outer: Space): ResultLines {
  const space = { ...outer, width: Math.max(4, outer.width - GUTTER.length) };
  const [mark, view] = headline(shown, space);
  const lead: Line = [...labelOf(shown, outer.width), ...mark];
  const notes = notesOf(shown, space.slow);
  const frame = lineWidth([...lead, ...notes]);
  const { summary, body, beside } = arrange(view, outer.room - frame, outer.width - frame);

  // The cause of staleness only gets the room that the value leaves.
  const withCause: Line = [
    ...lead,
    ...summary,
    ...notesOf(shown, space.slow, shown.staleCause ?? shown.kept),
  ];
  const whole = fits(withCause, beside ? outer.room : outer.width)
    ? withCause
    : [...lead, ...summary, ...notes];
  const top = shown.stale ? restyle(whole, 'Stale') : whole;

  const failed = shown.outcome.state === 'failed';
  const hint = shown.hint ? wrap([[harmless(shown.hint), 'Note']], space.width) : [];
  const below = [
    ...inGutter(outputLines(shown.output, space), false, shown.stale),
    ...inGutter([...body, ...hint], failed, shown.stale),
  ];
  return beside ? { inline: top, below } : { inline: [], below: [cut(top, outer.width), ...below] };
}
