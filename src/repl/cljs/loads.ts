/**
 * Which files a JS runtime has loaded, and with what text. The runtime tells the first and the compiler the
 * second: a build that has a warning is compiled, and never loaded.
 */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { ClassPath } from '../../project/class-path.ts';
import { isFile } from '../../project/files.ts';
import type { Project } from '../../project/root.ts';
import type { LoadedFile } from '../batch.ts';
import type { CompiledFile, Compiler, CompilerSurvey } from './compiler.ts';

/** The data of a `load` frame. */
export interface LoadNotice {
  readonly output?: string;
  readonly ns?: string;
  readonly error?: unknown;
}

/** What `relay/loaded` gives. */
export interface LoadedOutputs {
  readonly outputs: readonly string[];
  readonly reloads: 'clean' | 'all' | 'none';
  /** How many ms ago the page or the process began, where it can tell. */
  readonly age: number | null;
}

interface NotedFile extends Omit<LoadedFile, 'age'> {
  /** A time at which our disk had the text that was loaded. It is 0 if we know of none. */
  readonly readAt: number;
}

function digestOf(path: string): string | undefined {
  try {
    return createHash('sha1').update(readFileSync(path)).digest('hex');
  } catch {
    return undefined;
  }
}

export class Loads {
  /** Whether the loads that come now are the doing of a form of ours, and no hot reload. */
  areOurs = false;
  /** The error of the last file that threw while it loaded. */
  lastError: unknown;
  /** Hears that the disk may have changed, or that there is a hot reload to take. */
  onRebuild: () => void = () => {};
  private heard: { readonly notice: LoadNotice; readonly at: number; readonly hot: boolean }[] = [];
  /** The loads that nobody has taken yet, in order. */
  private noted: Promise<NotedFile[]>[] = [];
  /** The namespaces that the runtime has. */
  private readonly present = new Set<string>();
  private surveyed: Promise<CompilerSurvey> | undefined;

  constructor(
    private readonly compiler: Compiler,
    private readonly project: (() => Project) | undefined,
  ) {}

  /** What the compiler knows. It is asked again only after `forgetSurvey`. */
  survey(): Promise<CompilerSurvey> {
    this.surveyed ??= this.compiler.survey().catch((error) => {
      this.surveyed = undefined;
      throw error;
    });
    return this.surveyed;
  }

  forgetSurvey(): void {
    this.surveyed = undefined;
  }

  /** Whether code can run in a namespace. A compiler that lacks it may never answer, and it forgets on a new configuration. */
  async has(ns: string): Promise<boolean> {
    await Promise.all(this.noted);
    return this.present.has(ns) && (await this.survey()).namespaces.includes(ns);
  }

  isPresent(ns: string): boolean {
    return this.present.has(ns);
  }

  noteNamespace(ns: string): void {
    this.present.add(ns);
  }

  /**
   * Notes what a runtime had before we came. It attached to its server at `since`, by that one's clock. That can
   * be long after it began: one that was paused in a debugger is dropped, and misses the builds until it is back.
   */
  noteEarlier(
    { files, failing, now }: CompilerSurvey,
    { outputs, reloads, age }: LoadedOutputs,
    since: number,
  ): void {
    const began = Math.min(since, now - (age ?? 0));
    const isClean = !files.some((file) => file.reloads && file.warns);
    const tookLastBuild = !failing && (reloads === 'all' || (reloads === 'clean' && isClean));
    const hasLatest = ({ compiledAt, reloads }: CompiledFile) =>
      (compiledAt ?? 0) <= began || ((compiledAt ?? 0) > since && tookLastBuild && reloads === true);

    const loaded = new Set(outputs);
    const noted = files
      .filter(({ output }) => loaded.has(output ?? ''))
      .flatMap((file) => this.note(file, hasLatest(file), false));
    this.noted.push(Promise.resolve(noted));
  }

  /** Notes files that a compiler has just read, and its runtime loaded. */
  noteFresh(files: readonly CompiledFile[], readAt: number): void {
    this.noted.push(
      Promise.resolve(
        files.flatMap((file) => this.note(file, true, false)).map((file) => ({ ...file, readAt })),
      ),
    );
  }

  /** The compiler is asked at once, since the next save changes its answer. */
  hear(notice: LoadNotice): void {
    if (notice.error) this.lastError = notice.error;
    if (this.heard.push({ notice, at: Date.now(), hot: !this.areOurs }) > 1) return;
    this.noted.push(Promise.resolve().then(() => this.settle()));
    if (!this.areOurs) this.onRebuild();
  }

  /** Takes the loads so far. One that comes later is not among them, however long the compiler takes to answer. */
  async take(): Promise<LoadedFile[]> {
    const noted = (await Promise.all(this.noted.splice(0))).flat();
    const latest = new Map(noted.map((file) => [file.path, file]));
    return [...latest.values()].map(({ readAt, ...file }) => ({ ...file, age: Date.now() - readAt }));
  }

  private async settle(): Promise<NotedFile[]> {
    const [heard, asked] = [this.heard.splice(0), Date.now()];
    this.forgetSurvey();
    // With no compiler to ask, the session is about to end.
    const { files = [], now = 0 } = (await this.survey().catch(() => undefined)) ?? {};
    return heard.flatMap(({ notice: { output, ns, error }, at, hot }) => {
      const file = files.find((each) => (output ? each.output === output : each.ns === ns));
      const compiledAt = asked - (now - (file?.compiledAt ?? now));
      return file ? this.note(file, !error && compiledAt <= at, hot) : [];
    });
  }

  /** `isLoadedText` says that the runtime has all of the text that the compiler last compiled. */
  private note(
    { ns, name, digest, path: theirs }: CompiledFile,
    isLoadedText: boolean,
    hot: boolean,
  ): NotedFile[] {
    this.present.add(ns);
    const [path] = isFile(theirs)
      ? [theirs]
      : this.project
        ? ClassPath.of(this.project()).filesNamed(name)
        : [];
    if (!path) return [];
    // A file's time has fractions of a millisecond.
    const readAt = isLoadedText && digest === digestOf(path) ? Date.now() + 1 : 0;
    return [{ ns, path, hot, readAt }];
  }
}
