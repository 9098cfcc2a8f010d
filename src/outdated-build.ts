/**
 * After a `git pull` with no rebuild, new Lua would talk to the old bundle. The build records a
 * digest of each source file, and this compares them. Only files newer than the build are read.
 */
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { distFile } from './dist.ts';

export const BUILD_LINE = 'npm ci --omit=dev --ignore-scripts && npm run build';

function hasChanged(path: string, digest: string, builtAt: number): boolean {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) return true;
  return stats.mtimeMs > builtAt && createHash('sha1').update(readFileSync(path)).digest('hex') !== digest;
}

/** What to tell the user, if the sources are not those that were built. */
export function outdatedBuild(): string | undefined {
  const record = distFile('sources.json');
  const root = resolve(record, '../../../../..');
  // The packed plugin has no sources.
  if (!existsSync(join(root, 'src'))) return undefined;

  const builtAt = statSync(record).mtimeMs;
  const digests: Record<string, string> = JSON.parse(readFileSync(record, 'utf8'));
  const changed = Object.entries(digests).some(([file, digest]) =>
    hasChanged(join(root, file), digest, builtAt),
  );
  if (!changed) return undefined;
  return `clj-notebook has changed since it was built. Run :CljBuild in Neovim, or in\n${root}\nrun: ${BUILD_LINE}`;
}
