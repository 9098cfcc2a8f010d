import { readFileSync } from 'node:fs';
import { unzipSync } from 'fflate';
import { Problem } from '../problem.ts';
import { reasonOf } from './files.ts';

/** The text of one entry of a jar. */
export function readJarEntry(jar: string, entry: string): string {
  let bytes: Uint8Array | undefined;
  try {
    bytes = unzipSync(readFileSync(jar), { filter: ({ name }) => name === entry })[entry];
  } catch (error) {
    throw new Problem(`Cannot read ${jar}: ${reasonOf(error)}.`);
  }
  if (!bytes) throw new Problem(`${jar} has no ${entry}.`);
  return new TextDecoder().decode(bytes);
}
