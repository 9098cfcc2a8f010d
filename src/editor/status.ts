import { harmless } from '../present/line.ts';
import { Problem } from '../problem.ts';
import type { ProjectRepl } from '../repl/project-repl.ts';
import { shortAddress } from '../repl/transport/address.ts';

/** A buffer, as far as its status goes: its project's REPL, and the file that picks the session. */
interface ReplUser {
  readonly repl: ProjectRepl;
  readonly target: string;
  readonly step?: string | undefined;
  /** Whether the job that runs has given all its results, and only waits for the server's last word. */
  readonly isEnding?: boolean;
}

function elapsed({ progress }: ProjectRepl): string | undefined {
  if (!progress) return undefined;
  const seconds = Math.floor((Date.now() - progress.since) / 1000);
  return seconds > 0 ? `${progress.doing} ${seconds} s` : progress.doing;
}

/** What queued cells wait for, with the last words of a server that is starting. */
export function waitingFor(repl: ProjectRepl): string | undefined {
  return repl.progress?.detail ? `${elapsed(repl)}: ${repl.progress.detail}` : elapsed(repl);
}

/** `Clojure :7888`, `Clojure staging:7888`, `built-in nbb`, `cljc: shadow-cljs :app`. */
export function describeSession({ repl, target }: ReplUser): string {
  const connection = repl.connectionOf(repl.languageOf(target));
  if (!connection) return '';
  try {
    const evaluator = repl.current(target) ?? connection.evaluator;
    const port =
      evaluator === connection.evaluator && connection.origin !== 'builtin'
        ? ` ${shortAddress(connection.address)}`
        : '';
    return `${target.endsWith('.cljc') ? `${evaluator.language}: ` : ''}${evaluator.name}${port}`;
  } catch (error) {
    if (error instanceof Problem) return 'no cljs session';
    throw error;
  }
}

export function statusOf(buffer: ReplUser): string {
  const { repl, step, isEnding } = buffer;
  const isRunning = isEnding ? repl.queue.hasWaiting : repl.queue.busy;
  const doing = elapsed(repl) ?? (isRunning ? `running${step ? ` ${step}` : ''}` : '');
  // A statusline plugin would read a percent sign as an item.
  return harmless([describeSession(buffer), doing].filter(Boolean).join(', ')).replaceAll('%', '');
}
