/**
 * A socket REPL or a prepl. Neither has sessions, namespaces or positions in its protocol, so all
 * evaluation goes through the runtime namespace, and a socket only carries its calls and its output.
 */
import type { Socket } from 'node:net';
import { Problem } from '../../problem.ts';
import { field, readData, textOf } from '../../syntax/data.ts';
import { SILENT } from '../evaluation.ts';
import type { Evaluator } from '../evaluator.ts';
import type { Channel, SendResult } from '../runtime/channel.ts';
import { RuntimeClient } from '../runtime/client.ts';
import { servedBy } from '../runtime/served.ts';
import { hangUp } from '../transport/address.ts';
import type { ConnectionContext, OutputSink } from '../transport/nrepl.ts';
import type { Protocol } from '../transport/probe.ts';
import { jvmToolingCode } from './jvm.ts';

/** The runtime namespace writes far shorter lines. A longer one is a tap, or the echo of our code. */
const LONGEST_LINE = 128 * 1024;
/** A prepl prints each tap, which must not be endless. */
const UPGRADE =
  '(clojure.core.server/io-prepl :valf #(clojure.core/binding [clojure.core/*print-length* 20 clojure.core/*print-level* 4] (clojure.core/pr-str %)))';
const FOREIGN = 'is not that of Clojure 1.10 or newer on the JVM';

/** One socket that speaks prepl: forms go in, and one map comes out per line. */
async function openChannel(protocol: Protocol, socket: Socket, context: ConnectionContext): Promise<Channel> {
  const { lifetime, where } = context;
  let sink: OutputSink = context.stray;
  let answer: ((reply: SendResult | Error) => void) | undefined;
  let line = '';

  const receive = (text: string) => {
    // A socket REPL leaves its prompt before the first map.
    const map = readData(text.slice(Math.max(0, text.indexOf('{'))), text.length >= LONGEST_LINE);
    const tag = field(map, ':tag')?.text;
    const value = textOf(field(map, ':val')) ?? '';
    if (tag === ':out' || tag === ':err') sink(tag === ':out' ? 'out' : 'err', value);
    else if (tag === ':ret') answer?.({ interrupted: false, complaint: field(map, ':exception') && value });
    else if (tag !== ':tap' && text.trim() !== '') answer?.(new Problem(`its ${protocol} ${FOREIGN}`));
  };
  socket.setEncoding('utf8').on('data', (chunk: string) => {
    for (const [index, part] of chunk.split('\n').entries()) {
      if (index > 0) {
        receive(line);
        line = '';
      }
      line += part.slice(0, LONGEST_LINE - line.length);
    }
  });
  socket.on('close', () => lifetime.end(`The REPL on ${where} closed the connection.`));
  lifetime.onEnd(() => hangUp(socket));

  const send: Channel['send'] = (code, listener) =>
    lifetime.guard(
      new Promise<SendResult>((resolve, reject) => {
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

/** A socket REPL or a prepl. Each socket is one session. Returns the step that loads the runtime namespace. */
export async function openPrepl(
  protocol: Protocol,
  dial: () => Promise<Socket>,
  context: ConnectionContext,
): Promise<() => Promise<Evaluator>> {
  const { lifetime, limits } = context;
  let client: RuntimeClient | undefined;
  // Before the sockets add their listeners, so that it is sent while they are open.
  lifetime.onEnd(
    () => void client?.tooling.channel.send(client.farewell, SILENT, true).catch(() => undefined),
  );
  const user = await openChannel(protocol, await dial(), context);
  const tooling = await openChannel(protocol, await dial(), context);
  return async () => {
    client = new RuntimeClient('jvm', { user, tooling }, context);
    await client.open();
    const about = {
      name: protocol,
      language: 'clj',
      features: [':clj'],
      toolingCode: jvmToolingCode,
    } as const;
    return { ...about, lifetime, limits, ...servedBy(client) };
  };
}
