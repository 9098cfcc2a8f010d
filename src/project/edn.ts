import { Problem } from '../problem.ts';
import { type Form, isValue, read } from '../syntax/form.ts';
import { LineIndex } from '../syntax/position.ts';
import { findFault } from '../syntax/recovery.ts';
import { isFile, readText } from './files.ts';

/** The first form of an EDN file, if there is such a file. It is parsed, never evaluated. */
export function readEdn(path: string): Form | undefined {
  if (!isFile(path)) return undefined;
  const text = readText(path);
  const broken = findFault(text);
  if (broken)
    throw new Problem(
      `${path} is unbalanced on line ${new LineIndex(text).position(broken.fault.at).row + 1}.`,
    );
  return read(text).find(isValue);
}
