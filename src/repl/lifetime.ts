import { Problem } from '../problem.ts';

/** The life of a connection, shared by its sockets and its process: when one ends, all do. */
export class Lifetime {
  /** Why it ended, as a sentence. */
  reason: string | undefined;
  private readonly listeners = new Set<(reason: string) => void>();
  private readonly goodbyes: Promise<unknown>[] = [];

  get alive(): boolean {
    return this.reason === undefined;
  }

  /** Calls the listener when it ends, or at once if it has. Returns the way to stop listening. */
  onEnd(listener: (reason: string) => void): () => void {
    if (this.reason === undefined) this.listeners.add(listener);
    else listener(this.reason);
    return () => this.listeners.delete(listener);
  }

  end(reason: string): void {
    if (!this.alive) return;
    this.reason = reason;
    for (const listener of this.listeners) listener(reason);
    this.listeners.clear();
  }

  /** For a listener that still has something to say to the server when it ends. */
  linger(goodbye: Promise<unknown>): void {
    this.goodbyes.push(goodbye.catch(() => undefined));
  }

  /** After it has ended: resolves once all goodbyes are over. */
  over(): Promise<unknown> {
    return Promise.all(this.goodbyes);
  }

  /** Settles as `work` does, or rejects as soon as the connection ends. */
  guard<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const forget = this.onEnd((reason) => reject(new Problem(reason)));
      work.then(resolve, reject).finally(forget);
    });
  }
}
