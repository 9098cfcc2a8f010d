import { readFileSync } from 'node:fs';
import { distFile } from '../../dist.ts';
import { quote } from '../../syntax/data.ts';
import {
  type Answer,
  type EvalRequest,
  type Limits,
  type PrintedValue,
  printed,
  type ReplError,
} from '../evaluation.ts';

/**
 * Servers with no print quota evaluate through a small program of ours, in `programs/`. It takes
 * the code as a string, and answers with one tag and a text: `=` a value, `~` a value cut short,
 * `!` an error, `?` no such namespace, `_` no form.
 */
export const program = (name: string): string => readFileSync(distFile(name), 'utf8');

/** The argument of a program's `run`. `history` names the session whose `*1` is meant. */
export function runArgument(source: EvalRequest, history: string, { quota }: Limits): string {
  const optional = (text: string | undefined) => (text === undefined ? 'nil' : quote(text));
  const place = `:file ${optional(source.file)} :line ${source.line ?? 1} :column ${source.column ?? 1}`;
  return `{:code ${quote(source.code)} :ns ${optional(source.ns)} ${place} :history ${quote(history)} :quota ${quota}}`;
}

export function readTagged(
  reply: string,
  limits: Limits,
  readError: (text: PrintedValue) => ReplError | undefined,
): Answer {
  const text = reply.slice(1);
  switch (reply[0]) {
    case '=':
    case '~':
      return { state: 'done', value: printed(text, limits, reply[0] === '~') };
    case '_':
      return { state: 'done', value: undefined };
    case '?':
      return { state: 'no-namespace' };
    default: {
      const error = reply[0] === '!' ? readError({ text, cut: text.length >= limits.quota }) : undefined;
      return { state: 'failed', error: error ?? { message: reply.slice(0, 1000) } };
    }
  }
}
