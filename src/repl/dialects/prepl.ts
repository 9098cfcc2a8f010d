import type { Socket } from 'node:net';
import { Problem } from '../../problem.ts';
import { field, readData, textOf } from '../../syntax/data.ts';
import type { Session } from '../evaluation.ts';
import type { Evaluator } from '../evaluator.ts';
import { program, readTagged, runArgument } from '../runtime/tagged.ts';
import { readThrowable } from '../runtime/throwable.ts';
import { hangUp } from '../transport/address.ts';
import type { ConnectionContext, OutputSink } from '../transport/nrepl.ts';
import type { Protocol } from '../transport/probe.ts';
import { inCore, jvmToolingCode } from './jvm.ts';

/** A value is printed twice over, and each time a character can take two. */
const ESCAPES_PER_CHARACTER = 4;

/** One socket that speaks prepl: forms go in, and one map comes out per line. */
async function openSession(protocol: Protocol, socket: Socket, context: ConnectionContext): Promise<Session> {
  const { lifetime, limits, where } = context;
  const longest = limits.quota * ESCAPES_PER_CHARACTER + 4096;
  let sink: OutputSink = context.stray;
  let answer: ((reply: string | Error) => void) | undefined;
  let line = '';

  const receive = (text: string) => {
    // A socket REPL leaves its prompt before the first map.
    const map = readData(text.slice(Math.max(0, text.indexOf('{'))), text.length >= longest);
    const tag = field(map, ':tag')?.text;
    const value = textOf(field(map, ':val')) ?? '';
    if (tag === ':out' || tag === ':err') sink(tag === ':out' ? 'out' : 'err', value);
    else if (tag === ':ret' && !field(map, ':exception')) answer?.(textOf(readData(value)) ?? '');
    else if (tag !== ':tap' && text.trim() !== '') {
      answer?.(new Problem(`its ${protocol} is not that of Clojure 1.10 or newer on the JVM`));
    }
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

  const send = (code: string) =>
    lifetime.guard(
      new Promise<string>((resolve, reject) => {
        answer = (reply) => (typeof reply === 'string' ? resolve(reply) : reject(reply));
        socket.write(`${code}\n`);
      }),
    );
  // A socket REPL mixes values, output and prompts, so it is turned into a prepl.
  const upgrade = protocol === 'socket REPL' ? '(clojure.core.server/io-prepl)\n' : '';
  await send(upgrade + inCore(program('prepl.clj')));
  return {
    async evaluate(source, listener) {
      sink = listener.output;
      return readTagged(
        await send(`(clj-notebook.prepl/run ${runArgument(source, '', limits)})`),
        limits,
        readThrowable,
      );
    },
  };
}

/** A socket REPL or a prepl. Each socket is one session. */
export async function openPrepl(
  protocol: Protocol,
  dial: () => Promise<Socket>,
  context: ConnectionContext,
): Promise<{ evaluator: Evaluator }> {
  const user = await openSession(protocol, await dial(), context);
  const tooling = await openSession(protocol, await dial(), context);
  const { lifetime, limits } = context;
  return {
    evaluator: {
      name: protocol,
      language: 'clj',
      lifetime,
      limits,
      user,
      tooling,
      toolingCode: jvmToolingCode,
    },
  };
}
