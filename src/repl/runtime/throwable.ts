/** Turns what a server says of an exception into a `ReplError`, with frames named as in Clojure source. */
import { CUT, field, numberOf, readData, textOf } from '../../syntax/data.ts';
import { descendants, type Form } from '../../syntax/form.ts';
import type { Frame, Place, PrintedValue, ReplError, ThrownError } from '../evaluation.ts';

/** How the compiler spells the characters that a class name cannot have. */
const MUNGED: Readonly<Record<string, string>> = {
  COLON: ':',
  PLUS: '+',
  GT: '>',
  LT: '<',
  EQ: '=',
  TILDE: '~',
  BANG: '!',
  CIRCA: '@',
  SHARP: '#',
  SINGLEQUOTE: "'",
  PERCENT: '%',
  CARET: '^',
  AMPERSAND: '&',
  STAR: '*',
  BAR: '|',
  SLASH: '/',
  QMARK: '?',
  DOT: '.',
};
const MUNGED_PATTERN = new RegExp(`_(${Object.keys(MUNGED).join('|')})_|_`, 'g');

/** How much of a printed exception is read. Only one with huge or endless ex-data is longer. */
const MAX_READ = 200_000;

export const demunge = (name: string): string =>
  name.replace(MUNGED_PATTERN, (_, word?: string) => MUNGED[word ?? ''] ?? '-');

const knownFile = (file: string | null | undefined): string | undefined =>
  !file || /^(REPL|NO_SOURCE_(FILE|PATH)|form-init\d+\.clj)$/.test(file) ? undefined : file;

/** An element of a JVM stack trace. */
type TraceRow = readonly [
  type: string,
  method: string,
  file: string | null | undefined,
  line: number | undefined,
];

/** `[my.app$go_BANG_$fn__12 invoke "app.clj" 3]` is `my.app/go!/fn`. */
function readFrame([type, method, file, line]: TraceRow): Frame {
  const [owner = '', ...path] = type.split('$');
  const place = { file: knownFile(file), line: line !== undefined && line > 0 ? line : undefined };
  if (place.file?.endsWith('.java') || path.length === 0) {
    const isClojure = !place.file?.endsWith('.java') && Boolean(file);
    const ns = isClojure ? demunge(owner.replace(/\.[^.]*$/, '')) : undefined;
    return { name: `${type}.${method}`, ns, ...place };
  }
  const names = path.map((name) => demunge(name.replace(/__\d+(__auto__.*)?$|(?<=^eval)\d+$/, '')));
  if (names.length > 1 && names[0] === 'eval') names.shift();
  return { name: `${demunge(owner)}/${names.join('/')}`, ns: demunge(owner), ...place };
}

function readFrames(rows: readonly TraceRow[]): Frame[] {
  // A function is on the stack twice: as `invokeStatic`, and as the `invoke` that calls it.
  const isBridge = (row: TraceRow, above: TraceRow | undefined) =>
    above?.[1] === 'invokeStatic' && above[0] === row[0];
  // The plugin's own code, which called the user's, is on every stack and never the cause.
  const isOurs = ([type]: TraceRow) => type.startsWith('clj_notebook.runtime');
  return rows.filter((row, index) => !isBridge(row, rows[index - 1]) && !isOurs(row)).map(readFrame);
}

const printedTrace = (trace: Form | undefined): TraceRow[] =>
  (trace?.children ?? []).flatMap(({ children: [type, method, file, line] }): TraceRow[] =>
    type && method && line ? [[type.text, method.text, textOf(file), numberOf(line)]] : [],
  );

function readPlace(via: readonly Form[]): Place | undefined {
  for (const data of via.map((link) => field(link, ':data')).reverse()) {
    const line = numberOf(field(data, ':clojure.error/line'));
    if (!line) continue;
    const file = knownFile(textOf(field(data, ':clojure.error/source')));
    return { file, line, column: numberOf(field(data, ':clojure.error/column')) };
  }
  return undefined;
}

/** The one frame in `Execution error at my.app/f (app.clj:3).` */
export function reportedFrames(heading: string): Frame[] {
  const [, ns, name = '', file, line] = / at ([^\s/]+)\/(\S+) \((.*):(\d+)\)/.exec(heading) ?? [];
  return ns
    ? [{ name: `${ns}/${name.replace(/^eval\d+.*/, 'eval')}`, ns, file: knownFile(file), line: Number(line) }]
    : [];
}

export const simpleName = (type: string | undefined): string | undefined => type?.replace(/^.*[. ]/, '');

/** Reads a JVM exception, printed as `#error {...}`, as far as it goes. */
export function readThrowable({ text, cut }: PrintedValue): ReplError | undefined {
  const isCut = cut || text.length > MAX_READ;
  const map = readData(text.slice(0, MAX_READ), isCut);
  const via = field(map, ':via')?.children ?? [];
  const cause = field(map, ':cause');
  if (!cause && via.length === 0) return undefined;
  const data = field(map, ':data');
  const isCompilerData = field(data, ':clojure.error/phase') !== undefined;
  const dataCut = isCut && data !== undefined && descendants(data).some((part) => part.text.includes(CUT));
  return {
    type: simpleName(textOf(field(via.at(-1), ':type'))),
    message: textOf(cause) ?? '',
    data:
      data && !isCompilerData
        ? { text: dataCut ? text.slice(data.start, MAX_READ) : data.text, cut: dataCut }
        : undefined,
    place: readPlace(via),
    frames: readFrames(printedTrace(field(map, ':trace'))),
  };
}

/** An exception as `describe` in runtime/errors.cljc gives it. */
export interface Described {
  /** Outermost first. */
  readonly chain: readonly { type: string | null; message: string; data: unknown }[];
  readonly place: { file?: string | null; line: number; column?: number | null } | null;
  readonly trace: readonly TraceRow[] | null;
  /** On nbb and Babashka, the frames of their interpreter, SCI, in place of `trace`. */
  readonly calls: readonly [ns: string, name: string | null, file: string | null, line: number | null][];
}

/** SCI lists a function twice: at the place in it, and then at its definition. */
function readCalls(calls: Described['calls']): Frame[] {
  const frames = calls.map(([ns, name, file, line]) => ({
    name: `${ns}/${name ?? 'eval'}`,
    ns,
    file: knownFile(file),
    line: line ?? undefined,
  }));
  return frames.filter(({ name }, index) => name !== frames[index - 1]?.name);
}

export function readDescribed(
  { chain, place, trace, calls }: Described,
  readValue: (json: unknown) => PrintedValue,
): ReplError {
  const causes = chain.map(
    ({ type, message, data }): ThrownError => ({
      type: simpleName(type ?? undefined),
      message,
      data: data ? readValue(data) : undefined,
    }),
  );
  return {
    message: '',
    ...causes.at(-1),
    wrappers: causes.length > 1 ? causes.slice(0, -1) : undefined,
    place: place
      ? { file: knownFile(place.file), line: place.line, column: place.column ?? undefined }
      : undefined,
    frames: trace ? readFrames(trace) : readCalls(calls),
  };
}

/** Whether a frame is of Clojure, the JVM or the REPL, and not of the user's code. */
export const isInternal = ({ name }: Frame): boolean =>
  /^(clojure|cljs|nrepl|cider|java|javax|jdk|sun|sci|nbb|shadow|clj-notebook)[./]/.test(name);
