import type { Socket } from 'node:net';
import { Problem } from '../../problem.ts';
import { deadline, seconds } from '../deadline.ts';
import { hangUp } from './address.ts';
import { encode } from './wire.ts';

export type Protocol = 'nREPL' | 'socket REPL' | 'prepl';

/** nREPL takes these bytes for a `describe`. A socket REPL or a prepl takes them for a line that it cannot read, and runs nothing. */
const PROBE = encode({ id: 'probe', op: 'describe', '~': '\n' });

function recognise(greeting: string): Protocol | undefined {
  if (/^d\d+:/.test(greeting)) return 'nREPL';
  if (/^\{.*:tag :/s.test(greeting)) return 'prepl';
  if (/^HTTP\/|^<(!doctype|html)/i.test(greeting)) throw new Problem('it speaks HTTP');
  return /=> /.test(greeting) ? 'socket REPL' : undefined;
}

/** Finds out what a port speaks, and uses up the socket doing so. */
export function probe(socket: Socket, timeout: number): Promise<Protocol> {
  let greeting = '';
  const foreign = () => `it is no REPL, and said ${JSON.stringify(greeting.slice(0, 40))}`;
  const heard = new Promise<Protocol>((resolve, reject) => {
    socket.on('data', (chunk) => {
      greeting += chunk.toString('latin1', 0, 4096);
      try {
        const protocol = recognise(greeting);
        if (protocol) resolve(protocol);
        else if (greeting.length >= 4096) reject(new Problem(foreign()));
      } catch (error) {
        reject(error);
      }
    });
    socket.on('close', () => reject(new Problem(greeting ? foreign() : 'it closed the connection')));
  });
  socket.write(PROBE);
  return deadline(heard, timeout, '')
    .catch((error: Error) => {
      throw error.message
        ? error
        : new Problem(greeting ? foreign() : `it did not answer in ${seconds(timeout)}`);
    })
    .finally(() => hangUp(socket));
}
