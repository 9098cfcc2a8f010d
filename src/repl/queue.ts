/** Work for a REPL. `run` must not reject. */
export interface QueuedWork {
  run(stop: AbortSignal): Promise<void>;
  /** Called instead of `run`, with the reason if the job is to fail rather than vanish. */
  cancel(failure: string | undefined): void;
}

/** Runs jobs one at a time, in order. nREPL would run requests that are sent together in any order. */
export class Queue {
  private readonly waiting: QueuedWork[] = [];
  private current: AbortController | undefined;

  get busy(): boolean {
    return this.current !== undefined;
  }

  get hasWaiting(): boolean {
    return this.waiting.length > 0;
  }

  add(job: QueuedWork): void {
    this.waiting.push(job);
    if (!this.current) void this.drain();
  }

  /** Cancels the waiting jobs. */
  clear(failure?: string): void {
    for (const job of this.waiting.splice(0)) job.cancel(failure);
  }

  /** Also asks the running job to start nothing more. */
  stop(): void {
    this.clear();
    this.current?.abort();
  }

  private async drain(): Promise<void> {
    for (let job = this.waiting.shift(); job; job = this.waiting.shift()) {
      this.current = new AbortController();
      await job.run(this.current.signal);
    }
    this.current = undefined;
  }
}
