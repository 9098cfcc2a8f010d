import { count } from '../../problem.ts';
import type { PrintedValue } from '../evaluation.ts';

const LONGEST = 500;
const STRING = String.raw`"(?:[^"\\]|\\.)*"`;
/** A string or a character, which stays as it is; or the start of an object, with its text if that is all of it. */
const OBJECT = new RegExp(
  String.raw`${STRING}|\\.|#object\[(?:[\w$]+\.)*([\w$]+) 0x[\da-f]+ (?:(${STRING})\])?`,
  'gs',
);

/** A tapped value as a line of output: short, and without addresses. */
export function tapLine({ text, cut }: PrintedValue): string {
  const shown = text.replace(OBJECT, (found, type?: string, string?: string) => {
    if (!type) return found;
    if (!string) return `#object[${type} `;
    return /@[\da-f]+"$/.test(string) ? `#${type}` : `#${type} ${string}`;
  });
  return `tap> ${shown.slice(0, LONGEST)}${cut || shown.length > LONGEST ? '…' : ''}\n`;
}

/** What the server had no room for while the link was slow. */
export interface Dropped {
  readonly lines?: number;
  readonly taps?: number;
}

export function droppedLine({ lines, taps }: Dropped): string {
  const lost = [lines && count(lines, 'line'), taps && count(taps, 'tap')].filter(Boolean).join(' and ');
  return `Dropped ${lost}, which came faster than the connection took them.\n`;
}
