// Clojure and nREPL, for the tests and the benchmark.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Debian's, unless $CLOJURE_JARS names a folder that official-jars.mjs has filled. */
export const JAR_FOLDER = process.env.CLOJURE_JARS || '/usr/share/java';

export const JARS = ['clojure.jar', 'nrepl.jar'].map((name) => join(JAR_FOLDER, name));

/**
 * Resolves once the server has printed its port. `classPath` may name folders of its own, such as `src`.
 * `errors` gives the end of its standard error.
 */
export async function startClojure(args, classPath = [], options = []) {
  const cwd = mkdtempSync(join(tmpdir(), 'clj-notebook-server-'));
  const javaArgs = [...options, '-cp', [...JARS, ...classPath].join(':'), 'clojure.main', ...args];
  const child = spawn('java', javaArgs, { cwd, stdio: ['pipe', 'pipe', 'pipe'] });
  const exited = once(child, 'exit');
  let printed = '';
  let errors = '';
  child.stderr.on('data', (chunk) => {
    errors = (errors + chunk).slice(-4000);
  });
  const port = await new Promise((resolve, reject) => {
    for (const pipe of [child.stdout, child.stderr]) {
      pipe.on('data', (chunk) => {
        printed = (printed + chunk).slice(-4000);
        const found = /on port (\d+)\s/.exec(printed);
        if (found) resolve(Number(found[1]));
      });
    }
    exited.then(() => reject(new Error(`java ended:\n${printed}`)), reject);
  });
  const stop = async () => {
    child.kill('SIGKILL');
    await exited;
    rmSync(cwd, { recursive: true, force: true });
  };
  return { port, cwd, pid: child.pid, stop, errors: () => errors };
}

export const startNrepl = (classPath, options) =>
  startClojure(['-m', 'nrepl.cmdline', '-b', '127.0.0.1'], classPath, options);
