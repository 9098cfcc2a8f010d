/** nREPL on the JVM. Evaluation goes through the runtime namespace; this is the plain way, for when that is not loaded. */
import { quote } from '../../syntax/data.ts';
import {
  type EvalRequest,
  type EvalResponse,
  type Listener,
  printed,
  type ReplError,
} from '../evaluation.ts';
import type { ToolingCode } from '../evaluator.ts';
import { inCore, program } from '../runtime/modules.ts';
import { readThrowable, reportedFrames, simpleName } from '../runtime/throwable.ts';
import type { NreplSession, Replies } from '../transport/nrepl-session.ts';
import { hasStatus, textIn } from '../transport/wire.ts';
import { type Dialect, hasFailed, refusal } from './dialect.ts';

/** How `clojure.main` opens its account of an exception. */
const REPORT =
  /^(Execution error|Syntax error|Unexpected error|Error (printing return value|reading eval result))\b/;

export const jvmToolingCode: ToolingCode = {
  locate: (namespaces) => `(${inCore(program('locate.clj'))} [${namespaces.map(quote).join(' ')}])`,
};

function readError({ merged, report }: Replies): ReplError {
  const text = textIn(merged, 'nrepl.middleware.caught/throwable');
  const thrown =
    text === undefined
      ? undefined
      : readThrowable({ text, cut: hasStatus(merged, 'nrepl.middleware.print/truncated') });
  const [heading = '', ...rest] = report.trim().split('\n');
  const known = {
    ...thrown,
    type: thrown?.type ?? simpleName(textIn(merged, 'root-ex')),
    // Endless ex-data uses up the quota before the trace.
    frames: thrown?.frames?.length ? thrown.frames : reportedFrames(heading),
  };
  // The report explains a failed spec; the exception has it only as a page of data.
  if (thrown && !thrown.data?.text.includes('clojure.spec.alpha'))
    return { ...known, message: thrown.message };
  return {
    ...known,
    data: undefined,
    message: [thrown?.message ?? heading, ...rest].join('\n') || refusal(merged),
  };
}

export async function evaluateOnJvm(
  session: NreplSession,
  source: EvalRequest,
  listener: Listener,
): Promise<EvalResponse> {
  const request = {
    ...source,
    quiet: undefined,
    // The server would keep the file of the evaluation before.
    file: source.file ?? 'NO_SOURCE_PATH',
    'nrepl.middleware.print/quota': session.limits.quota,
    'nrepl.middleware.caught/print?': 1,
  };
  const replies = await session.eval(request, listener, (text) => REPORT.test(text));
  const { merged, report } = replies;
  if (hasStatus(merged, 'namespace-not-found')) return { state: 'no-namespace' };
  if (hasStatus(merged, 'interrupted')) return { state: 'interrupted' };
  if (hasFailed(merged)) return { state: 'failed', error: readError(replies) };
  if (report) listener.output('err', report);
  const text = textIn(merged, 'value');
  const cut = hasStatus(merged, 'nrepl.middleware.print/truncated');
  return { state: 'done', value: text === undefined ? undefined : printed(text, session.limits, cut) };
}

export const jvm: Dialect = {
  name: 'Clojure',
  language: 'clj',
  platform: 'jvm',
  features: [':clj'],
  toolingCode: jvmToolingCode,
  stalls: true,
  evaluate: evaluateOnJvm,
};
