import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { distFile } from '../../dist.ts';
import type { ServerCommand } from './command.ts';

export const builtinLaunch = (root: string): ServerCommand => ({
  name: 'The built-in REPL',
  command: [process.execPath, distFile('builtin-server.mjs')],
  cwd: existsSync(root) ? root : tmpdir(),
});
