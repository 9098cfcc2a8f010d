import { randomUUID } from 'node:crypto';
import { Problem } from '../../problem.ts';
import { field, numberOf, quote, quoteSymbol, readData, textOf } from '../../syntax/data.ts';
import type { Form } from '../../syntax/form.ts';
import { type Frame, type PrintedValue, type ReplError, SILENT } from '../evaluation.ts';
import { program, readTagged, runArgument } from '../runtime/tagged.ts';
import { textIn } from '../transport/wire.ts';
import { type Dialect, hasFailed, refusal } from './dialect.ts';

/** SCI lists a function twice: at the place in it, and then at its definition. */
function readFrames(rows: readonly Form[]): Frame[] {
  const frames = rows.map(({ children: [ns, name, file, line] }) => ({
    name: `${textOf(ns)}/${textOf(name) ?? 'eval'}`,
    ns: textOf(ns),
    file: textOf(file),
    line: numberOf(line),
  }));
  return frames.filter(({ name }, index) => name !== frames[index - 1]?.name);
}

function readError({ text }: PrintedValue): ReplError | undefined {
  const map = readData(text);
  if (!map) return undefined;
  const data = textOf(field(map, ':data'));
  const place = field(map, ':place');
  const line = numberOf(field(place, ':line'));
  return {
    type: textOf(field(map, ':type')),
    message: textOf(field(map, ':message')) ?? '',
    data: data === undefined ? undefined : { text: data, cut: field(map, ':cut')?.text === 'true' },
    place: line
      ? { file: textOf(field(place, ':file')), line, column: numberOf(field(place, ':column')) }
      : undefined,
    frames: readFrames(field(map, ':frames')?.children ?? []),
  };
}

/** Every request is ASCII, since nbb hangs on other text that reaches it in two reads. */
export const nbb: Dialect = {
  name: 'nbb',
  language: 'cljs',
  toolingCode: {
    forgetLoaded: (ns) =>
      `(do (clojure.core/swap! clj-notebook.nbb/unloaded clojure.core/conj ${quoteSymbol(ns)}) nil)`,
    runTest: (name) => `(clj-notebook.nbb/run-test (clojure.core/find-var ${quoteSymbol(name)}))`,
  },
  async open(session) {
    const history = randomUUID();
    const send = async (code: string, listener = SILENT) => {
      const { merged, report } = await session.eval(
        { code: `(nbb.core/await ${code})` },
        listener,
        () => true,
      );
      if (hasFailed(merged))
        throw new Problem(`nbb could not run our evaluator: ${report.trim() || refusal(merged)}`);
      return textIn(merged, 'value') ?? '';
    };
    await send(`(nbb.core/load-string ${quote(program('nbb.cljs'))})`);
    return async (source, listener) => {
      const reply = await send(
        `(clj-notebook.nbb/run ${runArgument(source, history, session.limits)})`,
        listener,
      );
      return readTagged(reply, session.limits, readError);
    };
  },
};
