/** What a compiled session needs of its server: a compiler, and a way to the JavaScript runtime. */
import { Problem } from '../../problem.ts';
import type { EvalRequest, Limits, ReplError, Warning } from '../evaluation.ts';
import { Lifetime } from '../lifetime.ts';
import type { CompiledModule } from './modules.ts';
import type { StackMaps } from './stack.ts';

export const USER_NS = 'cljs.user';

/** How long a promise, an asynchronous test or the compiler is waited for, in ms. */
export const patienceOf = ({ timeout }: Limits): number => timeout * 6;

/** Our runtime does not compile or load here, and trying again would not help. */
export class Unsupported extends Problem {}

export type SessionName = 'user' | 'tooling';

/** What the compiler made of a form. */
export type Compiled =
  | { readonly state: 'failed'; readonly error: ReplError }
  /** It turned out to be an `ns` form or the like, as one in a reader conditional does. */
  | { readonly state: 'declaration' }
  /** It is a reader conditional with no branch for ClojureScript. */
  | { readonly state: 'empty' }
  | {
      readonly state: 'ready';
      readonly warnings: readonly Warning[];
      /** The vars that it uses and the JS runtime may lack, each with the error that it would then be. */
      readonly doubts: ReadonlyMap<string, ReplError>;
      /** Leaves it in the JS runtime, for the next request of a session to run. */
      prepare(session: SessionName): void;
    };

/** One JS runtime. All methods reject with a `Problem` if it or the compiler is not there. */
export interface JsLink {
  /** The module that carries frames back, if it is not among those of `batch`. */
  readonly transport: string;
  readonly maps: StackMaps;
  /** Waits for the runtime. From then on, `onText` gets the frames that it sends. */
  attach(onText: (text: string) => void): Promise<void>;
  loadModule(module: CompiledModule): Promise<void>;
  /** Runs `ns`, `require` or another form that the REPL handles itself. Gives what went wrong. */
  declare(request: EvalRequest): Promise<ReplError | undefined>;
  compile(request: EvalRequest): Promise<Compiled>;
  /** Starts a request, which is given as string literals. An `over` frame with the ticket tells of its end. */
  serve(session: SessionName, ticket: number, pieces: readonly string[]): Promise<void>;
  /** Tells the runtime that a module which it asked for is there, or why not. */
  answerLoad(name: string, complaint: string | undefined): Promise<void>;
  interrupt(): Promise<void>;
}

/** Code with the lines and columns that it has in its file. Neither compiler takes them in any other way. */
export const padded = ({ code, line = 1, column = 1 }: EvalRequest): string =>
  '\n'.repeat(line - 1) + ' '.repeat(column - 1) + code;

/** Sets apart the warnings that a var is undeclared. The runtime may well have one that the compiler has forgotten. */
export function undeclaredIn(all: readonly Warning[]): {
  warnings: Warning[];
  doubts: Map<string, ReplError>;
} {
  const nameIn = ({ message }: Warning) => /^Use of undeclared Var (\S+\/\S+)$/.exec(message)?.[1];
  const plain = ({ message, place }: Warning): Warning => ({ message, place });
  return {
    warnings: all.filter((warning) => !nameIn(warning)).map(plain),
    doubts: new Map(all.filter(nameIn).map((warning) => [nameIn(warning) ?? '', plain(warning)])),
  };
}

/** The lifetime of one JS runtime, which ends with its session's if not before. */
export function partOf(session: Lifetime): Lifetime {
  const lifetime = new Lifetime();
  lifetime.onEnd(session.onEnd((reason) => lifetime.end(reason)));
  return lifetime;
}
