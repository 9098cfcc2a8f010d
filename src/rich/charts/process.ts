// Figures are drawn in a child process, one at a time. A spec is a program: it can loop for ever or fill
// the memory, and only a process can be ended without harm. It starts on first use, and ends when idle.
import { type ChildProcess, fork } from 'node:child_process';
import { distFile } from '../../dist.ts';
import { messageOf } from '../../problem.ts';
import { Refusal } from './figure.ts';
import type { ChartJob, ChartResponse, Drawings } from './job.ts';

export interface ChartLimits {
  readonly seconds: number;
  readonly megabytes: number;
  readonly idleSeconds: number;
}

/** A refusal that cost the process its life, and is not worth a second try at another size. */
export class OverLimit extends Refusal {}

const WASM_PAGES_PER_MB = 16;

export class ChartProcess {
  private child: ChildProcess | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private idle: NodeJS.Timeout | undefined;

  constructor(private readonly limits: ChartLimits = { seconds: 10, megabytes: 512, idleSeconds: 120 }) {}

  get pid(): number | undefined {
    return this.child?.pid;
  }

  /** Rejects with a `Refusal`. */
  draw<J extends ChartJob>(job: J): Promise<Drawings[J['as']]> {
    const drawing = this.queue.then(() => this.run(job));
    this.queue = drawing.catch(() => undefined);
    return drawing as Promise<Drawings[J['as']]>;
  }

  stop(): void {
    this.child?.kill('SIGKILL');
    this.child = undefined;
  }

  private start(): ChildProcess {
    const { megabytes } = this.limits;
    const child = fork(distFile('charts.mjs'), {
      execArgv: [
        `--max-old-space-size=${megabytes}`,
        `--wasm-max-mem-pages=${megabytes * WASM_PAGES_PER_MB}`,
        '--disallow-code-generation-from-strings',
      ],
      env: { ...process.env, NODE_OPTIONS: '' },
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    const forget = () => {
      if (this.child === child) this.child = undefined;
    };
    child.on('exit', forget).on('error', forget);
    // Only the deadline of a running job keeps this process alive.
    child.unref();
    child.channel?.unref();
    return child;
  }

  private async run(job: ChartJob): Promise<Drawings[ChartJob['as']]> {
    clearTimeout(this.idle);
    try {
      this.child ??= this.start();
      const answer = await this.ask(this.child, job);
      if ('refusal' in answer) throw new Refusal(answer.refusal);
      return answer.drawing;
    } catch (error) {
      if (error instanceof OverLimit) this.stop();
      throw error instanceof Refusal ? error : new Refusal(`Cannot draw this: ${messageOf(error)}.`);
    } finally {
      this.idle = setTimeout(() => this.stop(), this.limits.idleSeconds * 1000).unref();
    }
  }

  private ask(child: ChildProcess, job: ChartJob): Promise<ChartResponse> {
    const { seconds } = this.limits;
    let stopWaiting = () => {};
    return new Promise<ChartResponse>((resolve, reject) => {
      const late = () => reject(new OverLimit(`Drawing this took over ${seconds} s, the limit.`));
      const ended = (status: number | null, signal: string | null) => reject(this.whyEnded(status, signal));
      child.send(job);
      const deadline = setTimeout(late, seconds * 1000);
      child.on('message', resolve).on('exit', ended).on('error', reject);
      stopWaiting = () => {
        clearTimeout(deadline);
        child.off('message', resolve).off('exit', ended).off('error', reject);
      };
    }).finally(() => stopWaiting());
  }

  /** V8 aborts when its heap is full, and traps when one array outgrows it. */
  private whyEnded(status: number | null, signal: string | null): Refusal {
    return signal === 'SIGABRT' || signal === 'SIGTRAP' || status === 134
      ? new OverLimit(`Drawing this needs over ${this.limits.megabytes} MB, the limit.`)
      : new Refusal(`The process that draws charts ended with ${signal ?? `status ${status}`}.`);
  }
}

/** The one that the editor and the exports share. */
export const chartProcess = new ChartProcess();
