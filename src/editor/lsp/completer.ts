/**
 * Asks one REPL for completions without ever waiting long for it, since a menu waits for all its sources.
 * One question is in flight, and of those behind it only the latest is asked. Where the answer is late,
 * what the REPL has said before stands in for it.
 */
import type { Completion, Lookups, NameContext } from '../../repl/lookups.ts';

/** For one namespace. */
const MAX_REMEMBERED = 5000;

export class Completer {
  private readonly remembered = new Map<string, Map<string, Completion>>();
  private last: Promise<unknown> = Promise.resolve();
  private turn = 0;

  constructor(
    private readonly lookups: Lookups,
    private readonly failed: (error: unknown) => void,
  ) {}

  /** Resolves within `patience` ms. */
  async complete(prefix: string, where: NameContext, patience: number): Promise<Completion[]> {
    const turn = ++this.turn;
    const answer = this.last.then(() => (turn === this.turn ? this.ask(prefix, where) : undefined));
    this.last = answer;

    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<undefined>((resolve) => {
      timer = setTimeout(() => resolve(undefined), patience);
    });
    const found = await Promise.race([answer, late]).finally(() => clearTimeout(timer));
    return found ?? [...(this.remembered.get(where.ns)?.values() ?? [])];
  }

  private async ask(prefix: string, where: NameContext): Promise<Completion[] | undefined> {
    try {
      const found = await this.lookups.complete(prefix, where);
      const before = this.remembered.get(where.ns);
      const known = before && before.size < MAX_REMEMBERED ? before : new Map<string, Completion>();
      for (const item of found) known.set(item.word, item);
      this.remembered.set(where.ns, known);
      return found;
    } catch (error) {
      this.failed(error);
      return undefined;
    }
  }
}
