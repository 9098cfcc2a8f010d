import { Problem } from '../problem.ts';
import { type Form, isValue, read } from '../syntax/form.ts';
import { LineIndex } from '../syntax/position.ts';
import { findFault } from '../syntax/recovery.ts';
import { isFile, readText } from './files.ts';

/** Clojure ends a comment at a bare carriage return too, which our reader does not. */
export const readProjectFile = (path: string): string => readText(path).replace(/\r(?!\n)/g, '\n');

/** The first form of an EDN file, if there is such a file. It is parsed, never evaluated. */
export function readEdn(path: string): Form | undefined {
  if (!isFile(path)) return undefined;
  const text = readProjectFile(path);
  const broken = findFault(text);
  if (broken)
    throw new Problem(
      `${path} is unbalanced on line ${new LineIndex(text).position(broken.fault.at).row + 1}.`,
    );
  return read(text).find(isValue);
}
