/** Asks a ClojureScript compiler what it knows, through our runtime on its JVM. compiler.clj is the other end. */
import type { Limits, Runtime } from '../evaluation.ts';
import type { Lookups } from '../lookups.ts';
import { runtimeLookups } from '../runtime/lookups.ts';

/** A source file outside any jar, as the compiler last compiled it. piggieback tells only the first three fields. */
export interface CompiledFile {
  readonly ns: string;
  /** As the server sees it. */
  readonly path: string;
  /** On the class path. */
  readonly name: string;
  /** The name of its JavaScript. */
  readonly output?: string;
  /** The SHA-1 of the text that was compiled. */
  readonly digest?: string | null;
  readonly compiledAt?: number | null;
  /** Whether it is in the build, so that a hot reload loads it. */
  readonly reloads?: boolean;
  readonly warns?: boolean;
}

export interface CompilerSurvey {
  readonly namespaces: readonly string[];
  readonly files: readonly CompiledFile[];
  /** The server's clock. */
  readonly now: number;
  /** Whether the last build failed. */
  readonly failing: boolean;
  /** Where a development build has its JavaScript and source maps. */
  readonly outputFolder: string | null;
}

/** A large project takes longer than other questions. */
const PATIENCE = { timeout: 30_000 };

export class Compiler {
  constructor(
    private readonly jvm: Runtime,
    private readonly which: { readonly build: string } | { readonly session: string },
  ) {}

  /** They need no JS runtime, and do not wait for one that is busy. */
  lookups(limits: Limits): Lookups {
    const call: Runtime['call'] = (name, question, options) =>
      this.jvm.call(name.replace('lookup/', 'compiler/'), { ...this.which, ...Object(question) }, options);
    return runtimeLookups({ platform: 'jvm', call }, limits);
  }

  survey(): Promise<CompilerSurvey> {
    return this.jvm.call('compiler/survey', this.which, PATIENCE);
  }

  /** On piggieback, whether its Node process is over. */
  hasNodeEnded(): Promise<boolean> {
    return this.jvm.call('compiler/node-ended', this.which);
  }

  /** On piggieback, lets a module of ours use those that some libspecs name. */
  link(ns: string, libspecs: readonly string[]): Promise<void> {
    return this.jvm.call('compiler/link', { ...this.which, ns, libspecs }, PATIENCE);
  }

  /** When each file that has the build's macros was last changed, by its path. */
  async macroFiles(): Promise<Map<string, number>> {
    return new Map(await this.jvm.call<[string, number][]>('compiler/macro-files', this.which, PATIENCE));
  }

  /** The metadata of the vars of some namespaces, as a text for `loading/learn`. */
  vars(names: readonly string[]): Promise<string> {
    return this.jvm.call('compiler/vars', { ...this.which, names }, PATIENCE);
  }
}
