import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { ROOT } from '../../scripts/screen.mjs';

export const start = (cwd, ...args) =>
  spawn(process.execPath, [join(ROOT, 'bin/clj-notebook.js'), ...args], { cwd });

/** Runs the command in a folder. Its standard input stays open, so a prompt would hang. */
export async function cli(cwd, ...args) {
  const child = start(cwd, ...args);
  const [out, err, [status]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'exit'),
  ]);
  return { status, out, err };
}
