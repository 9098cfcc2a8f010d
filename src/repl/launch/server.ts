import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { relative } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { distFile } from '../../dist.ts';
import type { Lifetime } from '../lifetime.ts';
import type { Address } from '../transport/address.ts';
import type { OutputSink } from '../transport/nrepl.ts';
import type { ServerCommand } from './command.ts';
import { signalGroup } from './process-group.ts';
import { invocation } from './program.ts';

/** What nREPL and nbb, shadow-cljs, and Babashka print once they listen. */
const BANNER = /(?:nREPL server started on port |Started nREPL server at \S*:)(\d+)\s/;
const TAIL = 4000;
/** The lines of a stack trace. They would push its cause out of what is kept and shown. */
const FRAMES = /^[ \t]+(at |\.\.\. \d+ (more|common)).*\n/gm;

/** A server that we started. It ends with its lifetime, and with this process. */
export class Server {
  /** Where it listens, once it says so. */
  readonly listening: Promise<Address>;
  /** Resolves once all its processes have ended. */
  readonly gone: Promise<unknown>;
  private tail = '';

  constructor(
    { name, command, cwd, env: added, singleton }: ServerCommand,
    lifetime: Lifetime,
    output: OutputSink,
  ) {
    const env = { ...process.env, ...added };
    const { program, args, isBatch } = invocation(command, cwd, env);
    const child = spawn(program, args, {
      cwd,
      env,
      // A detached cmd.exe has no console, so what it starts would open one and print there.
      detached: !isBatch,
      windowsVerbatimArguments: isBatch,
      windowsHide: true,
    });
    this.gone = child.pid === undefined ? Promise.resolve() : keep(child.pid, lifetime);
    child.on('error', (error: NodeJS.ErrnoException) => {
      lifetime.end(
        `Cannot start ${name}: ${error.code === 'ENOENT' ? `"${program}" was not found` : error.message}.`,
      );
    });
    child.on('exit', (code, signal) => {
      const end = () =>
        lifetime.end(`${name} ended ${signal ? `by ${signal}` : `with status ${code}`}.${this.lastLines()}`);
      // Its last words may still be in the pipes, which a process that it started may hold open.
      child.once('close', end);
      setTimeout(end, 200).unref();
    });
    const banner = new Promise<Address>((resolve) => {
      for (const [stream, pipe] of [
        ['out', child.stdout],
        ['err', child.stderr],
      ] as const) {
        pipe.setEncoding('utf8').on('data', (text: string) => {
          const port = BANNER.exec(this.tail + text)?.[1];
          this.tail = port ? '' : (this.tail + text).replace(FRAMES, '').slice(-TAIL);
          if (singleton?.attached.test(this.tail)) {
            const where = relative(cwd, singleton.portFile);
            lifetime.end(`${name} runs already, but has no REPL at ${where}. Stop it, and try again.`);
          }
          if (port) resolve({ host: 'localhost', port: Number(port) });
          output(stream, text);
        });
      }
    });
    this.listening = lifetime.guard(banner);
  }

  private lastLines(): string {
    const lines = stripVTControlCharacters(this.tail).trim().split(/\r?\n/).slice(-12).join('\n');
    return lines && `\n${lines}`;
  }
}

/** Starts the keeper, a process that ends the server even if this one is killed. */
function keep(group: number, lifetime: Lifetime): Promise<unknown> {
  const keeper = spawn(process.execPath, [distFile('keeper.mjs'), String(group)], {
    detached: true,
    windowsHide: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  lifetime.onEnd(() => {
    signalGroup(group, 'SIGTERM');
    keeper.stdin.destroy();
  });
  return once(keeper, 'exit').catch(() => undefined);
}
