import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname } from 'node:path';
import { distFile } from '../dist.ts';
import type { Session } from './evaluation.ts';
import type { Runtime } from './runtime.ts';
import type { Launch, Server } from './server.ts';

export const builtinLaunch = (root: string): Launch => ({
  name: 'The built-in REPL',
  command: [process.execPath, distFile('builtin-server.mjs')],
  cwd: existsSync(root) ? root : tmpdir(),
  ipc: true,
});

/** Has each evaluation run in the folder of its file. */
export function inNotebookFolders(runtime: Runtime, server: Server): Runtime {
  let folder: string | undefined;
  const user: Session = {
    async evaluate(source, listener) {
      const cwd = source.file && dirname(source.file);
      if (cwd && cwd !== folder) await runtime.life.guard(server.exchange({ cwd }));
      folder = cwd ?? folder;
      return runtime.user.evaluate(source, listener);
    },
  };
  return { ...runtime, name: 'built-in nbb', user };
}
