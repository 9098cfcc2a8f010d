/**
 * Turns what a server says of the files that it has loaded into files of ours.
 *
 * On a shared disk the path says it all. Otherwise the file is matched by its name on the class path, and
 * the server is asked whether its text is ours, and for the text if it is not.
 */
import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { extname, isAbsolute, posix } from 'node:path';
import { ClassPath, stemOf } from '../../project/class-path.ts';
import { readText, toLines } from '../../project/files.ts';
import { realPath } from '../../project/links.ts';
import type { Project } from '../../project/root.ts';
import type { LoadedFile } from '../batch.ts';
import type { Runtime } from '../evaluation.ts';

/** An item of a `loaded` frame. */
export interface ReportedFile {
  readonly ns: string;
  /** As the server sees it. For a source with no file of its own, as in a jar, its name on the class path. */
  readonly path: string;
  readonly name?: string | undefined;
  readonly age: number;
  readonly size?: number;
  readonly modified?: number;
  /** Whether it was loaded before we came. */
  readonly earlier?: boolean;
  /** Whether the server got its text from us. */
  readonly sent?: boolean;
}

interface Match {
  readonly reported: ReportedFile;
  /** Ours. */
  readonly path: string;
  readonly isShared: boolean;
}

/** A large project over a slow link takes a while, in ms. */
const PATIENCE = 60_000;
/** A top-level `(load "a" "b")`. */
const LOAD = /^\(load((?:\s+"[^"\\]+")+)\s*\)/gm;

const asLines = (text: string): string => toLines(text.replace(/^\uFEFF/, '')).join('\n');

function bytesOf(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch {
    return Buffer.alloc(0);
  }
}

/** Whether the server's path leads to the same file here. Another machine may well have the same paths. */
function isOnOurDisk({ path, size, modified }: ReportedFile): boolean {
  try {
    const stat = isAbsolute(path) ? statSync(path, { throwIfNoEntry: false }) : undefined;
    if (!stat || modified === undefined) return stat !== undefined;
    // Java 8 tells whole seconds.
    return stat.size === size && Math.abs(stat.mtimeMs - modified) < (modified % 1000 === 0 ? 1000 : 1);
  } catch {
    return false;
  }
}

const withSlashes = (path: string): string => path.replaceAll('\\', '/');

/** A file that was loaded by its path has a name only if it lies where its namespace belongs. */
function nameOf({ ns, path, name }: ReportedFile): string | undefined {
  const expected = stemOf(ns) + extname(path);
  return name ?? (withSlashes(path).endsWith(`/${expected}`) ? expected : undefined);
}

/** How many folders two paths have in common at their ends. */
function likeness(a: string, b: string): number {
  const [first = [], second = []] = [a, b].map((path) => withSlashes(path).split('/').reverse());
  const differs = first.findIndex((part, index) => part !== second[index]);
  return differs < 0 ? first.length : differs;
}

function match(reported: ReportedFile, classPath: ClassPath | undefined): Match | undefined {
  const name = nameOf(reported);
  // Where the server has only classes, it cannot know the type of their source.
  const names = name === reported.path ? [name, `${name}c`] : name ? [name] : [];
  const ours = names.flatMap((each) => classPath?.filesNamed(each) ?? []);
  const isOurs = (path: string) => path === reported.path || realPath(path) === realPath(reported.path);
  if (isOnOurDisk(reported) && (ours.length === 0 || ours.some(isOurs)))
    return { reported, path: reported.path, isShared: true };

  const [path] = ours.sort((a, b) => likeness(b, reported.path) - likeness(a, reported.path));
  return path ? { reported, path, isShared: false } : undefined;
}

/** The files that a file brings in by `load`, for a server that did not see that happen. */
function partsOf({ reported, path }: Match): ReportedFile[] {
  const name = nameOf(reported);
  const bytes = bytesOf(path);
  if (!name || !bytes.includes('(load')) return [];
  const root = reported.path.slice(0, -name.length);
  const folder = posix.dirname(stemOf(reported.ns));
  return [...bytes.toString().matchAll(LOAD)]
    .flatMap(([, strings = '']) => [...strings.matchAll(/"([^"]+)"/g)].map(([, part = '']) => part))
    .map((part) => (part.startsWith('/') ? part.slice(1) : posix.join(folder, part)))
    .flatMap((stem) => [`${stem}.clj`, `${stem}.cljc`])
    .map((part) => ({ ns: reported.ns, age: reported.age, name: part, path: root + part }));
}

/** The text of a source on the server's class path. */
export async function serverText(runtime: Runtime, name: string): Promise<string | undefined> {
  const [text] = await runtime.call<(string | null)[]>('sources/texts', [{ path: name, age: 0 }]);
  return text ?? undefined;
}

export class ServerFiles {
  /** By name, the text that we last gave the server. */
  private readonly sent = new Map<string, string>();

  constructor(
    private readonly runtime: Runtime,
    private readonly project: (() => Project) | undefined,
  ) {}

  /** Our file for a name without its type, for a server that lacks it. */
  supply(stem: string): { name: string; text: string } | undefined {
    const found = this.classPath()?.sourceOf(stem);
    if (!found) return undefined;
    const text = readText(found.path);
    this.sent.set(found.name, text);
    return { name: found.name, text };
  }

  /** Those of the files that we have. It takes a promise only if the server must be asked. */
  resolve(reported: readonly ReportedFile[]): LoadedFile[] | Promise<LoadedFile[]> {
    const matches = this.matches(reported);
    const copies = matches.filter(({ isShared, reported }) => !isShared && !reported.sent);
    const finish = (texts: ReadonlyMap<Match, string | undefined>) =>
      matches.map((found): LoadedFile => {
        const { ns, age, name = '', sent } = found.reported;
        const file = { ns, age, path: found.path };
        if (found.isShared) return file;
        const text = sent ? this.sent.get(name) : texts.get(found);
        return { ...file, copy: { text: text === undefined ? undefined : asLines(text) } };
      });
    return copies.length === 0 ? finish(new Map()) : this.textsOf(copies).then(finish);
  }

  private classPath(): ClassPath | undefined {
    return this.project && ClassPath.of(this.project());
  }

  private matches(reported: readonly ReportedFile[]): Match[] {
    const classPath = this.classPath();
    const seen = new Set(reported.map(({ path }) => path));
    const withParts = (file: ReportedFile, looks: boolean): Match[] => {
      const found = match(file, classPath);
      if (!found) return [];
      const parts = (looks ? partsOf(found) : []).filter(({ path }) => !seen.has(path) && seen.add(path));
      // A part lies on the same disk as its file.
      const placed = parts.map((part) => (found.isShared ? part : { ...part, size: -1, modified: 0 }));
      const kept = placed.filter(({ name = '' }) => found.isShared || classPath?.filesNamed(name).length);
      return [...kept.flatMap((part) => withParts(part, true)), found];
    };
    return reported.flatMap((file) =>
      withParts(file, file.earlier === true || this.runtime.platform === 'bb'),
    );
  }

  /** A text is unknown if the server has no source, may have got it since it loaded it, or does not answer. */
  private async textsOf(copies: readonly Match[]): Promise<Map<Match, string | undefined>> {
    const ours = copies.map(({ path }) => bytesOf(path));
    const questions = copies.map(({ reported: { path, age } }, index) => ({
      path,
      age: Math.floor(age),
      digest: createHash('sha256')
        .update(ours[index] ?? '')
        .digest('base64'),
    }));
    const answers = await this.runtime
      .call<(string | true | null)[]>('sources/texts', questions, { timeout: PATIENCE })
      .catch(() => []);
    return new Map(
      copies.map((copy, index) => {
        const answer = answers[index];
        return [copy, answer === true ? ours[index]?.toString() : (answer ?? undefined)];
      }),
    );
  }
}
