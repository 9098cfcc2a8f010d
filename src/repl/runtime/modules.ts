/**
 * The Clojure of `src/runtime/`, as pack.ts has packed it. Each file is a module, named after the file whatever its
 * folder. They are written as `clj-notebook.runtime.NAME`, and sent under a name with a hash of them all, so that
 * editors of different versions can share a server.
 */
import { readFileSync } from 'node:fs';
import { distFile } from '../../dist.ts';
import { quote } from '../../syntax/data.ts';
import type { Runtime } from '../evaluation.ts';

export type Platform = Runtime['platform'];
export type ModuleSource = readonly [name: string, source: string];

/** The source of each module, by its name. */
export type Modules = Readonly<Record<string, string>>;

/** A string constant of the JVM holds 65,535 bytes, and a character can take three. */
const LONGEST_PIECE = 20_000;

const PARTS = ['prefix', 'jvm', 'bb', 'nbb', 'compiled'] as const;
let files: Map<string, Buffer> | undefined;
const parsed = new Map<string, unknown>();

function read<T>(name: (typeof PARTS)[number]): T {
  // All at once, since a new build may take their place while we run.
  files ??= new Map(PARTS.map((part) => [part, readFileSync(distFile(`runtime/${part}.json`))]));
  if (!parsed.has(name)) parsed.set(name, JSON.parse(String(files.get(name))));
  return parsed.get(name) as T;
}

/** The name on the server of `module/var`, or of a module's namespace. */
export const qualified = (name: string): string => `${read<string>('prefix')}.${name}`;

/** The text of a file for the JVM that is no module, but one expression. */
export const program = (file: string): string => read<Modules>('jvm')[file.replace(/\.clj$/, '')] ?? '';

/** Compiles code of ours where no name of the user's can shadow one in it. */
export const inCore = (code: string): string =>
  `(clojure.core/binding [clojure.core/*ns* (clojure.core/the-ns 'clojure.core)] (clojure.core/load-string ${quote(code)}))`;

/** A module after those that it names, without the ones that are `loaded`. */
export function sourcesOf(module: string, platform: Platform, loaded: ReadonlySet<string>): ModuleSource[] {
  const seen = new Set(loaded);
  const visit = (name: string): ModuleSource[] => {
    const text = read<Modules>(platform)[name];
    if (text === undefined || seen.has(name)) return [];
    seen.add(name);
    const named = text.matchAll(/clj-notebook\.runtime-\w+\.([a-z\d-]+)/g);
    return [...[...named].flatMap(([, other = '']) => visit(other)), [name, text]];
  };
  return visit(module);
}

/** A text as string literals that the JVM can compile, to be joined again. */
export function quoteInPieces(text: string): string {
  const pieces: string[] = [];
  for (let from = 0; from < text.length; from += LONGEST_PIECE)
    pieces.push(quote(text.slice(from, from + LONGEST_PIECE)));
  return pieces.join(' ');
}

/** JSON as EDN in plain ASCII, with keywords for the keys of objects. */
export function toEdn(value: unknown): string {
  if (value === undefined || value === null) return 'nil';
  if (typeof value === 'string') return quote(value);
  if (Array.isArray(value)) return `[${value.map(toEdn).join(' ')}]`;
  if (typeof value !== 'object')
    return typeof value === 'number' && !Number.isFinite(value) ? 'nil' : String(value);
  const key = (name: string) => (/^[a-z][\w?-]*$/i.test(name) ? `:${name}` : quote(name));
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return `{${entries.map(([name, item]) => `${key(name)} ${toEdn(item)}`).join(' ')}}`;
}

/**
 * A quarter of the time that the JVM takes to compile the runtime would go to checking each `let` and
 * `fn` against its spec. This turns that off, on one thread only. A var needs to be dynamic only at the
 * moment that it is bound. The lock also keeps two editors from loading the runtime at once.
 */
const withoutMacroSpecs = (code: string): string =>
  `(clojure.core/let [^clojure.lang.Var check (clojure.core/requiring-resolve 'clojure.spec.alpha/macroexpand-check)]
     (clojure.core/locking check
       (clojure.core/let [dynamic? (.isDynamic check)]
         (clojure.core/push-thread-bindings {(.setDynamic check) (clojure.core/constantly nil)})
         (.setDynamic check dynamic?)
         (try ${code} (finally (clojure.core/pop-thread-bindings))))))`;

const bootstraps: Partial<Record<Platform, string>> = {};

/** Code that loads `batch` and all that it needs, unless the server has them. The core loads any other module. */
export function bootstrap(platform: Platform): string {
  bootstraps[platform] ??= bootstrapCode(platform);
  return bootstraps[platform];
}

function bootstrapCode(platform: Platform): string {
  // There the editor has each module compiled, before the first request.
  if (platform === 'compiled') return 'nil';
  const sources = sourcesOf('batch', platform, new Set());
  const text = (source: string) => `(clojure.core/str ${quoteInPieces(source)})`;
  const settled = (code: string) =>
    `(clojure.core/binding [clojure.core/*ns* clojure.core/*ns* clojure.core/*warn-on-reflection* false clojure.core/*unchecked-math* false]
       ${code} nil)`;
  const loading = {
    nbb: () => `(nbb.core/load-string ${text(`${sources.map(([, source]) => source).join('\n')}\nnil`)})`,
    bb: () => settled(sources.map(([, source]) => `(clojure.core/load-string ${text(source)})`).join(' ')),
    jvm: () =>
      settled(
        `(${inCore(program('bootstrap.clj'))} ${sources.map(([name, source]) => `"${name}" ${text(source)}`).join(' ')})`,
      ),
  };
  const present = `(clojure.core/and (clojure.core/find-ns '${qualified('batch')}) (clojure.core/resolve '${qualified('batch/run')}))`;
  const code = `(clojure.core/when-not ${present} ${loading[platform]()})`;
  return platform === 'jvm' ? withoutMacroSpecs(code) : code;
}
