import type { Cell } from '../cells/cell.ts';
import { errorTitle } from '../present/error.ts';
import { dataKey, readData } from '../syntax/data.ts';
import type { Result } from './result.ts';

/** An object prints with its address, which differs from run to run. */
const withoutAddresses = (text: string): string =>
  text.replace(/(#object\[\S+) 0x[\da-f]+ "[^"]*?@[\da-f]+"|(#object\[\S+) 0x[\da-f]+/g, '$1$2');

function key(text: string): string {
  const plain = withoutAddresses(text);
  const form = readData(plain);
  return form ? dataKey(form) : plain.replace(/\s+/g, ' ').trim();
}

/** How a result differs from the `;; => value` comment of its cell, if it does. */
export function mismatch(
  { recorded }: Cell,
  { outcome }: Result,
): { expected: string; actual: string } | undefined {
  if (!recorded) return undefined;
  const expected = recorded.value.replace(/\s*\n\s*/g, ' ');
  if (outcome.state !== 'done')
    return { expected, actual: outcome.state === 'failed' ? errorTitle(outcome.error) : outcome.state };
  const { text = 'nil', cut = false } = outcome.value ?? {};
  return !cut && key(recorded.value) === key(text)
    ? undefined
    : { expected, actual: cut ? `${text.slice(0, 200)}... (cut short)` : text };
}
