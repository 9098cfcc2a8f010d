import { spawnSync } from 'node:child_process';

/** Signals a process and all that it started. Signal 0 only looks. Returns whether any was there. */
export function signalGroup(leader: number, signal: NodeJS.Signals | 0): boolean {
  const isWindows = process.platform === 'win32';
  if (isWindows && signal !== 0)
    return spawnSync('taskkill', ['/pid', String(leader), '/t', '/f']).status === 0;
  try {
    // Windows has no groups.
    return process.kill(isWindows ? leader : -leader, signal);
  } catch {
    return false;
  }
}
