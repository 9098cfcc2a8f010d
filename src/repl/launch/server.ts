import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { stripVTControlCharacters } from 'node:util';
import { distFile } from '../../dist.ts';
import { Problem } from '../../problem.ts';
import type { Lifetime } from '../lifetime.ts';
import type { Address } from '../transport/address.ts';
import type { OutputSink } from '../transport/nrepl.ts';
import type { ServerCommand } from './command.ts';
import { signalGroup } from './process-group.ts';

/** What nREPL and nbb, shadow-cljs, and Babashka print once they listen. */
const BANNER = /(?:nREPL server started on port |Started nREPL server at \S*:)(\d+)\s/;
const TAIL = 4000;

/** A server that we started. It ends with its lifetime, and with this process. */
export class Server {
  readonly child: ChildProcess;
  /** Where it listens, once it says so. */
  readonly listening: Promise<Address>;
  /** Resolves once all its processes have ended. */
  readonly gone: Promise<unknown>;
  private tail = '';

  constructor(
    { name, command: [program = '', ...args], cwd, env, ipc }: ServerCommand,
    lifetime: Lifetime,
    output: OutputSink,
  ) {
    const child = spawn(program, args, {
      cwd,
      env: { ...process.env, ...env },
      detached: true,
      windowsHide: true,
      stdio: ['pipe', 'pipe', 'pipe', ipc ? 'ipc' : 'ignore'],
    });
    this.child = child;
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
        pipe?.setEncoding('utf8').on('data', (text: string) => {
          const port = BANNER.exec(this.tail + text)?.[1];
          this.tail = port ? '' : (this.tail + text).slice(-TAIL);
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

  /** Sends a message on Node's channel, and waits for one back. */
  async exchange(message: object): Promise<void> {
    if (!this.child.connected) throw new Problem('The built-in REPL has ended.');
    this.child.send(message);
    await once(this.child, 'message');
  }
}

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
