import { CUT, field, numberOf, readData, textOf } from '../../syntax/data.ts';
import { descendants, type Form } from '../../syntax/form.ts';
import type { Frame, Place, PrintedValue, ReplError } from '../evaluation.ts';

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

/** More than this of a printed exception is endless ex-data, not trace. */
const MAX_READ = 200_000;

const demunge = (name: string): string =>
  name.replace(MUNGED_PATTERN, (_, word?: string) => MUNGED[word ?? ''] ?? '-');

const knownFile = (file: string | undefined): string | undefined =>
  file === undefined || /^(REPL|NO_SOURCE_(FILE|PATH)|form-init\d+\.clj)$/.test(file) ? undefined : file;

/** `[my.app$go_BANG_$fn__12 invoke "app.clj" 3]` is `my.app/go!/fn`. */
function readFrame({ children: [type, method, file, line] }: Form): Frame {
  const [owner = '', ...path] = (type?.text ?? '').split('$');
  const place = { file: knownFile(textOf(file)), line: numberOf(line) };
  if (place.file?.endsWith('.java') || path.length === 0) {
    const isClojure = !place.file?.endsWith('.java') && textOf(file) !== undefined;
    const ns = isClojure ? demunge(owner.replace(/\.[^.]*$/, '')) : undefined;
    return { name: `${type?.text}.${method?.text}`, ns, ...place };
  }
  const names = path.map((name) => demunge(name.replace(/__\d+(__auto__.*)?$|(?<=^eval)\d+$/, '')));
  if (names.length > 1 && names[0] === 'eval') names.shift();
  return { name: `${demunge(owner)}/${names.join('/')}`, ns: demunge(owner), ...place };
}

function readFrames(trace: Form | undefined): Frame[] {
  const rows = trace?.children.filter(({ children }) => children.length === 4) ?? [];
  // A function is on the stack twice: as `invokeStatic`, and as the `invoke` that calls it.
  const isBridge = (row: Form, above: Form | undefined) =>
    above?.children[1]?.text === 'invokeStatic' && above.children[0]?.text === row.children[0]?.text;
  return rows.filter((row, index) => !isBridge(row, rows[index - 1])).map(readFrame);
}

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
    frames: readFrames(field(map, ':trace')),
  };
}

/** Whether a frame is of Clojure, the JVM or the REPL, and not of the user's code. */
export const isInternal = ({ name }: Frame): boolean =>
  /^(clojure|cljs|nrepl|cider|java|javax|jdk|sun|sci|nbb|shadow|clj-notebook)[./]/.test(name);
