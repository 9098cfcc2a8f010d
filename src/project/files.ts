import { type Dirent, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf, Problem } from '../problem.ts';

/** A folder and those above it, nearest first. */
export function* upward(folder: string): Generator<string> {
  yield folder;
  if (dirname(folder) !== folder) yield* upward(dirname(folder));
}

/** What a folder holds. Nothing if it cannot be read. */
export function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

const BYTE_ORDER_MARKS = [
  ['fffe0000', 'UTF-32'],
  ['0000feff', 'UTF-32'],
  ['fffe', 'UTF-16LE'],
  ['feff', 'UTF-16BE'],
] as const;

/** The text of UTF-8 bytes, or of UTF-16 ones that say so. Anything else would be a guess, and is refused. */
function decode(bytes: Buffer, name: string): string {
  const start = bytes.toString('hex', 0, 4);
  const encoding = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark))?.[1] ?? 'UTF-8';
  const refuse = (why: string) => new Problem(`${name} ${why}. Save it as UTF-8.`);
  if (encoding === 'UTF-32') throw refuse('is UTF-32');
  const zeros = bytes.subarray(0, 64).filter((byte) => byte === 0).length;
  if (encoding === 'UTF-8' && zeros * 4 >= Math.min(64, bytes.length) && zeros > 0) {
    throw refuse('is full of NUL bytes, as UTF-16 or UTF-32 without a byte-order mark is');
  }
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const lenient = new TextDecoder(encoding).decode(bytes);
    const line = lenient.slice(0, lenient.indexOf('\uFFFD')).split('\n').length;
    throw refuse(`is not valid ${encoding}, from line ${line}`);
  }
}

export function readText(path: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw new Problem(`Cannot read ${path}: ${reasonOf(error)}.`);
  }
  return decode(bytes, path);
}

/** `no such file or directory`, from an error of the file system. */
export const reasonOf = (error: unknown): string =>
  /^E[A-Z]+: ([^,]+)/.exec(messageOf(error))?.[1] ?? messageOf(error);

/** The lines of a text, as a buffer would hold them. */
export const toLines = (text: string): string[] =>
  text.replace(/(\r\n|\n|\r)$/, '').split(text.includes('\n') ? /\r?\n/ : '\r');
