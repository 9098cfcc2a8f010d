/** The program behind the built-in REPL: nbb's nREPL server, made fit to run in someone's folder. */
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import type { Server } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { format } from 'node:util';
import { addClassPath, loadString } from 'nbb';
import { messageOf } from '../../problem.ts';

const home = process.cwd();
// Following an nbb.edn could download its dependencies into the folder.
await loadString("(require 'nbb.nrepl-server)", { disableConfig: true });
for (const folder of ['src', 'test']) addClassPath(join(home, folder));
addClassPath(fileURLToPath(new URL('classpath', import.meta.url)));

// The server writes .nrepl-port into the current folder.
const scratch = mkdtempSync(join(tmpdir(), 'clj-notebook-'));
process.chdir(scratch);
const server = (await loadString('(nbb.nrepl-server/start-server! {:host "127.0.0.1" :port 0})')) as Server;
if (!server.listening) await once(server, 'listening');
await new Promise(setImmediate);
process.chdir(home);
rmSync(scratch, { recursive: true });

// nbb sends `println` to the evaluation that it stems from, and calls the console when there is none.
const println = (await loadString('(fn [text] (binding [*print-newline* true] (println text)))')) as (
  text: string,
) => void;
let printing = false;
function report(...parts: unknown[]): void {
  if (printing) return void process.stdout.write(`${format(...parts)}\n`);
  printing = true;
  try {
    println(format(...parts));
  } finally {
    printing = false;
  }
}
Object.assign(console, { log: report, info: report, warn: report, error: report, debug: report });
process.on('uncaughtException', (error) => report('%s', `Uncaught: ${messageOf(error)}`));
process.on('unhandledRejection', (error) => report('%s', `Unhandled rejection: ${messageOf(error)}`));

/** The runtime namespace calls this before each form, so that the form runs in the folder of its file. */
function cljNotebookEnterFile(file: string): void {
  try {
    process.chdir(dirname(file));
  } catch {
    // The notebook's folder is not made yet.
    process.chdir(home);
  }
}
Object.assign(globalThis, { cljNotebookEnterFile });
