import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname } from 'node:path';
import { distFile } from '../../dist.ts';
import type { Session } from '../evaluation.ts';
import type { Evaluator } from '../evaluator.ts';
import type { ServerCommand } from './command.ts';
import type { Server } from './server.ts';

export const builtinLaunch = (root: string): ServerCommand => ({
  name: 'The built-in REPL',
  command: [process.execPath, distFile('builtin-server.mjs')],
  cwd: existsSync(root) ? root : tmpdir(),
  ipc: true,
});

/** Has each evaluation run in the folder of its file. */
export function inNotebookFolders(evaluator: Evaluator, server: Server): Evaluator {
  let folder: string | undefined;
  const user: Session = {
    async evaluate(source, listener) {
      const cwd = source.file && dirname(source.file);
      if (cwd && cwd !== folder) await evaluator.lifetime.guard(server.exchange({ cwd }));
      folder = cwd ?? folder;
      return evaluator.user.evaluate(source, listener);
    },
  };
  return { ...evaluator, name: 'built-in nbb', user };
}
