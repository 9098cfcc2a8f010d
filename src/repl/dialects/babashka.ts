/** Babashka's nREPL server. `evaluate` is the plain way, for when the runtime namespace is not loaded. */
import { type Limits, type PrintedValue, printed, type ReplError } from '../evaluation.ts';
import { simpleName } from '../runtime/throwable.ts';
import { textIn } from '../transport/wire.ts';
import { type Dialect, hasFailed, refusal } from './dialect.ts';

/** It has no print quota. Its one pretty printer takes a length and a depth, which stop `(range)`. */
export const BOUNDED_PRINTING = {
  'nrepl.middleware.print/print': 'cider.nrepl.pprint/pprint',
  'nrepl.middleware.print/options': { length: 1000, level: 20, 'right-margin': 1_000_000 },
};

/** Its account of an exception is `<class>[: <cause>] <ns> [<file>:<line>:<col>]`. The class may be empty. */
const OPENING = /^((?:[a-z]\w*\.)+[A-Z][\w$]*)(?:: |(?= ))|^: /;
/** A path may have spaces, so the namespace is the last word that fits. */
const ENDING = /^(.*) [^\s/\\]+ (?:((?:[/\\]|[A-Z]:\\)[^\n]*|\S+):(\d+):(\d+))?\n?$/s;

/** The first `...` that the printer put for the rest of a collection, outside any string or character. */
const ELISION = /"(?:[^"\\]|\\.)*"|\\.|(?<= )\.\.\.(?=[)\]}])/gs;

/** A value that was printed with `BOUNDED_PRINTING`. */
export function readBounded(text: string, limits: Limits): PrintedValue {
  const elision = [...text.slice(0, limits.quota).matchAll(ELISION)].find(([found]) => found === '...');
  return elision ? printed(text.slice(0, elision.index), limits, true) : printed(text, limits);
}

function readError(report: string): ReplError {
  const [, text = report, file, line, column] = ENDING.exec(report) ?? [];
  return {
    type: simpleName(OPENING.exec(report)?.[1]),
    message: `${text} `.replace(OPENING, '').trim(),
    place: line
      ? { file: file === 'REPL' ? undefined : file, line: Number(line), column: Number(column) }
      : undefined,
  };
}

export const babashka: Dialect = {
  name: 'Babashka',
  language: 'clj',
  platform: 'bb',
  features: [':bb', ':clj'],
  toolingCode: {},
  stalls: true,
  socketPerSession: true,
  async evaluate(session, { code, ns, file, line = 1, column = 1 }, listener) {
    // It ignores `line` and `column`.
    const placed = '\n'.repeat(line - 1) + ' '.repeat(column - 1) + code;
    const request = { code: placed, ns, file, ...BOUNDED_PRINTING };
    const { merged, report } = await session.eval(request, listener, (text) => OPENING.test(text));
    if (!hasFailed(merged)) {
      if (report) listener.output('err', report);
      const text = textIn(merged, 'value');
      return { state: 'done', value: text === undefined ? undefined : readBounded(text, session.limits) };
    }
    const error = report ? readError(report) : { message: refusal(merged) };
    return error.message.startsWith(`No namespace: ${ns} found`)
      ? { state: 'no-namespace' }
      : { state: 'failed', error };
  },
};
