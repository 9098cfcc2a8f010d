import type { Project } from '../../project/root.ts';
import type { LoadedFile } from '../batch.ts';
import type { Limits } from '../evaluation.ts';
import type { Evaluator, Language } from '../evaluator.ts';
import type { ServerCommand } from '../launch/command.ts';
import type { Address } from '../transport/address.ts';
import type { OutputSink } from '../transport/nrepl.ts';

/** Why a REPL is needed: the language of the file to evaluate, and what was wrong with each port file. */
export interface Need {
  readonly language: Language;
  readonly complaints: readonly string[];
}

/** Whoever the REPL works for: the editor, or the command line. */
export interface ReplOwner {
  limits(): Limits;
  /** Whether the runtime namespace may be loaded into a server. Left out, it may. */
  wantsRuntime?(address: Address): boolean | Promise<boolean>;
  say(text: string): void;
  warn(text: string): void;
  /** Output that belongs to no cell. */
  readonly stray: OutputSink;
  /** What to do in a project that has no REPL running. Nothing means do not evaluate. */
  offer(project: Project, need: Need): Promise<ServerCommand | 'builtin' | undefined>;
  /** The status has changed. */
  changed(): void;
  /**
   * A compiler that watches the project has seen a file change, or its runtime has loaded one. What `takeLoads`
   * is not asked for comes with the next cell.
   */
  rebuilt?(project: Project, evaluator: Evaluator, takeLoads: () => Promise<LoadedFile[]>): void;
  /** The built-in REPL is up. */
  builtinStarted(): void;
}
