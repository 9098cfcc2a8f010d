/** Which test files a project had when we connected. Their times cannot tell, since Git writes a changed file anew. */
import { Problem } from '../problem.ts';
import { filesUnder, sourceFolders } from '../project/source-folders.ts';
import type { ReplState } from '../staleness/repl-state.ts';

const listings = new WeakMap<ReplState, ReadonlySet<string>>();

/** The paths that there were at the first call for a REPL. None if they are too many, which a test run reports. */
export function firstTestFiles(state: ReplState): ReadonlySet<string> {
  try {
    if (!listings.has(state))
      listings.set(state, new Set(filesUnder(sourceFolders(state.project).tests, state.fileTypes)));
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    listings.set(state, new Set());
  }
  return listings.get(state) ?? new Set();
}
