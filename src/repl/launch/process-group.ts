import { spawnSync } from 'node:child_process';

/** Signals a process and all that it started. Returns whether any was there. */
export function signalGroup(leader: number, signal: NodeJS.Signals | 0): boolean {
  if (process.platform === 'win32')
    return spawnSync('taskkill', ['/pid', String(leader), '/t', '/f']).status === 0;
  try {
    return process.kill(-leader, signal);
  } catch {
    return false;
  }
}
