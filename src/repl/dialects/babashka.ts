import { printed } from '../evaluation.ts';
import { simpleName } from '../runtime/throwable.ts';
import { textIn } from '../transport/wire.ts';
import { type Dialect, hasFailed, refusal } from './dialect.ts';

/** It has no print quota. Its one pretty printer takes a length and a depth, which stop `(range)`. */
const BOUNDED_PRINTING = {
  'nrepl.middleware.print/print': 'cider.nrepl.pprint/pprint',
  'nrepl.middleware.print/options': { length: 1000, level: 20, 'right-margin': 1_000_000 },
};

/** It opens its account of an exception with the class, if it knows one, and a colon. */
const REPORT = /^((?:[a-z]\w*\.)+[A-Z][\w$]*)?: /;

export const babashka: Dialect = {
  name: 'Babashka',
  language: 'clj',
  platform: 'bb',
  features: [':bb', ':clj'],
  stalls: true,
  toolingCode: {},
  socketPerSession: true,
  async evaluate(session, { code, ns, file, line = 1, column = 1 }, listener) {
    // It ignores `line` and `column`.
    const placed = '\n'.repeat(line - 1) + ' '.repeat(column - 1) + code;
    const { merged, report } = await session.eval(
      { code: placed, ns, file, ...BOUNDED_PRINTING },
      listener,
      (text) => REPORT.test(text),
    );
    if (!hasFailed(merged)) {
      if (report) listener.output('err', report);
      const text = textIn(merged, 'value');
      return { state: 'done', value: text === undefined ? undefined : printed(text, session.limits) };
    }
    const type = simpleName(REPORT.exec(report)?.[1] ?? textIn(merged, 'root-ex'));
    const message = report.replace(REPORT, '').trim() || refusal(merged);
    if (message.startsWith(`No namespace: ${ns} found`)) return { state: 'no-namespace' };
    const [, row, col] = /:(\d+):(\d+)$/.exec(message) ?? [];
    return {
      state: 'failed',
      error: { type, message, place: row ? { line: Number(row), column: Number(col) } : undefined },
    };
  },
};
