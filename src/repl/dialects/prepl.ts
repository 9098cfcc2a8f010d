/**
 * A socket REPL or a prepl. Neither has sessions, namespaces or positions in its protocol, so a socket only
 * carries calls of the runtime namespace and their output. Without that, each request brings `plain.clj` along.
 */
import type { Socket } from 'node:net';
import { Problem } from '../../problem.ts';
import { field, readData, textOf } from '../../syntax/data.ts';
import { type Limits, printed, type Session, SILENT } from '../evaluation.ts';
import type { Evaluator } from '../evaluator.ts';
import type { Channel, SendResult } from '../runtime/channel.ts';
import { RuntimeClient } from '../runtime/client.ts';
import { inCore, program, quoteInPieces, toEdn } from '../runtime/modules.ts';
import { servedBy } from '../runtime/served.ts';
import { readThrowable } from '../runtime/throwable.ts';
import { hangUp } from '../transport/address.ts';
import type { ConnectionContext, OutputSink } from '../transport/nrepl.ts';
import type { Protocol } from '../transport/probe.ts';
import { jvmToolingCode } from './jvm.ts';

/** The runtime namespace writes far shorter lines. A longer one is a tap, or the echo of our code. */
const LONGEST_LINE = 128 * 1024;
/** A plain answer is printed twice over, and each time a character can take two. */
const ESCAPES_PER_CHARACTER = 4;
/** As `io-prepl`, but it passes no taps on: Clojure's one thread for them would wait whenever the link does. */
const UPGRADE = `(clojure.core/let [out clojure.core/*out*]
  (clojure.core.server/prepl clojure.core/*in*
    (clojure.core/fn [{:keys [tag val exception]}]
      (clojure.core/when-not (clojure.core/= :tap tag)
        (clojure.core/binding [clojure.core/*out* out clojure.core/*flush-on-newline* true clojure.core/*print-readably* true
                               clojure.core/*print-length* 20 clojure.core/*print-level* 4 clojure.core/*print-meta* false]
          (clojure.core/let [text (if (clojure.core/= :ret tag) (clojure.core/pr-str val) val)]
            (clojure.core/locking out
              (clojure.core/prn (clojure.core/cond-> {:tag tag :val text} exception (clojure.core/assoc :exception true))))))))))`;
const FOREIGN = 'is not that of Clojure 1.10 or newer on the JVM';

type PreplReply = SendResult & { readonly value: string };

interface PreplChannel extends Channel {
  send(...args: Parameters<Channel['send']>): Promise<PreplReply>;
}

/** One socket that speaks prepl: forms go in, and one map comes out per line. */
async function openChannel(
  protocol: Protocol,
  socket: Socket,
  context: ConnectionContext,
): Promise<PreplChannel> {
  const { lifetime, where, limits } = context;
  const longest = Math.max(LONGEST_LINE, limits.quota * ESCAPES_PER_CHARACTER + 4096);
  let sink: OutputSink = context.stray;
  let answer: ((reply: PreplReply | Error) => void) | undefined;
  let line = '';

  const receive = (text: string) => {
    // A socket REPL leaves its prompt before the first map.
    const map = readData(text.slice(Math.max(0, text.indexOf('{'))), text.length >= longest);
    const tag = field(map, ':tag')?.text;
    const value = textOf(field(map, ':val')) ?? '';
    if (tag === ':out' || tag === ':err') sink(tag === ':out' ? 'out' : 'err', value);
    else if (tag === ':ret')
      answer?.({ interrupted: false, value, complaint: field(map, ':exception') && value });
    else if (tag !== ':tap' && text.trim() !== '') answer?.(new Problem(`its ${protocol} ${FOREIGN}`));
  };
  socket.setEncoding('utf8').on('data', (chunk: string) => {
    for (const [index, part] of chunk.split('\n').entries()) {
      if (index > 0) {
        receive(line);
        line = '';
      }
      line += part.slice(0, longest - line.length);
    }
  });
  socket.on('close', () => lifetime.end(`The REPL on ${where} closed the connection.`));
  lifetime.onEnd(() => hangUp(socket));

  const send: PreplChannel['send'] = (code, listener) =>
    lifetime.guard(
      new Promise<PreplReply>((resolve, reject) => {
        sink = listener.output;
        answer = (reply) => (reply instanceof Error ? reject(reply) : resolve(reply));
        socket.write(`${code}\n`);
      }),
    );
  // A socket REPL mixes values, output and prompts, so it is turned into a prepl.
  const upgrade = protocol === 'socket REPL' ? `${UPGRADE}\n` : '';
  const { complaint } = await send(
    `${upgrade}(clojure.core/some? clojure.lang.Compiler/LOADER)`,
    SILENT,
    false,
  );
  if (complaint !== undefined) throw new Problem(`its ${protocol} ${FOREIGN}`);
  // Our own requests come on its standard input, so the user's code must not read it.
  return { send, stdin: false };
}

function plainSession(channel: PreplChannel, limits: Limits): Session {
  return {
    async evaluate({ ns = 'user', line = 1, column = 1, ...source }, listener) {
      const run = `(clojure.core/or (:clj-notebook/run (clojure.core/meta clojure.core/*1)) ${inCore(program('plain.clj'))})`;
      const request = quoteInPieces(toEdn({ ...source, ns, line, column, quota: limits.quota }));
      const code = `(${run} (clojure.core/read-string (clojure.core/str ${request})))`;
      const { value, complaint } = await channel.send(code, listener, false);
      const [state, text, cut] = readData(value)?.children ?? [];
      const shown = text && printed(textOf(text) ?? '', limits, cut?.text === 'true');
      if (state?.text === ':no-namespace') return { state: 'no-namespace' };
      if (state?.text === ':done') return { state: 'done', value: shown };
      const error = complaint === undefined && shown ? readThrowable(shown) : undefined;
      return { state: 'failed', error: error ?? { message: complaint ?? shown?.text ?? value } };
    },
  };
}

/** A socket REPL or a prepl. Each socket is one session. Returns the step that loads the runtime namespace. */
export async function openPrepl(
  protocol: Protocol,
  dial: () => Promise<Socket>,
  context: ConnectionContext,
): Promise<(withRuntime: boolean) => Promise<Evaluator>> {
  const { lifetime, limits } = context;
  let client: RuntimeClient | undefined;
  // Before the sockets add their listeners, so that it is sent while they are open.
  lifetime.onEnd(
    () => void client?.tooling.channel.send(client.farewell, SILENT, true).catch(() => undefined),
  );
  const user = await openChannel(protocol, await dial(), context);
  const tooling = await openChannel(protocol, await dial(), context);
  return async (withRuntime) => {
    const about = {
      name: protocol,
      language: 'clj',
      features: [':clj'],
      toolingCode: jvmToolingCode,
    } as const;
    if (!withRuntime)
      return {
        ...about,
        lifetime,
        limits,
        user: plainSession(user, limits),
        tooling: plainSession(tooling, limits),
      };

    client = new RuntimeClient('jvm', { user, tooling }, context);
    await client.open();
    return { ...about, lifetime, limits, ...servedBy(client) };
  };
}
