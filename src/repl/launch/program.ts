/**
 * Finds a program, and says how to start it so that its arguments stay text.
 *
 * Windows can run a .bat or .cmd file, as Leiningen and npm install, only through cmd.exe. That reads
 * the whole line as a command, and reads it again where the file passes its arguments on. Double
 * quotes hold through both readings, which carets do not.
 */
import { isAbsolute, posix, win32 } from 'node:path';
import { Problem } from '../../problem.ts';
import type { Environment } from '../../project/aliases.ts';
import { isFile } from '../../project/files.ts';

/** What the search needs to know of the system. */
export interface System {
  readonly platform: string;
  isFile(path: string): boolean;
}

const THIS_SYSTEM: System = { platform: process.platform, isFile };

/** Windows ignores the case of a variable's name, and a copy of the environment does not. */
const windowsVariable = (env: Environment, name: string): string | undefined =>
  Object.entries(env).find(([key]) => key.toUpperCase() === name)?.[1];

function windowsPaths(program: string, env: Environment): string[] {
  // npm puts a shell script with no extension beside each .cmd file.
  const extensions = /\.(com|exe|bat|cmd)$/i.test(program) ? [''] : ['.com', '.exe', '.bat', '.cmd'];
  const folders = (windowsVariable(env, 'PATH') ?? '').replaceAll('"', '').split(';').filter(Boolean);
  const stems = win32.isAbsolute(program) ? [program] : folders.map((folder) => win32.join(folder, program));
  return stems.flatMap((stem) => extensions.map((extension) => stem + extension));
}

/** The file that a name on the path, or an absolute path, stands for. */
export function which(program: string, env: Environment, system = THIS_SYSTEM): string | undefined {
  if (system.platform === 'win32') return windowsPaths(program, env).find(system.isFile);
  const folders = (env.PATH ?? '').split(':');
  const paths = isAbsolute(program) ? [program] : folders.map((folder) => posix.join(folder, program));
  return paths.find(system.isFile);
}

function quoteForBatch(word: string): string {
  if (/[\r\n\0]/.test(word)) throw new Problem('A batch file cannot be given an argument with a line break.');
  if (/^[\w#$*+./:?@-]+$/.test(word)) return word;
  const escaped = word
    .replace(/(\\*)("|$)/g, '$1$1$2$2')
    // Nothing escapes a percent sign. An empty slice of %cd% after it keeps it from opening a variable.
    .replaceAll('%', '%%cd:~,%');
  return `"${escaped}"`;
}

export interface Invocation {
  readonly program: string;
  readonly args: readonly string[];
  /** Whether it is cmd.exe, with arguments that are quoted already. */
  readonly isBatch: boolean;
}

export function invocation(
  [program = '', ...args]: readonly string[],
  cwd: string,
  env: Environment,
  system = THIS_SYSTEM,
): Invocation {
  if (system.platform !== 'win32') return { program, args, isBatch: false };
  const path = which(/[\\/]/.test(program) ? win32.resolve(cwd, program) : program, env, system) ?? program;
  if (!/\.(bat|cmd)$/i.test(path)) return { program: path, args, isBatch: false };
  const line = [path, ...args].map(quoteForBatch).join(' ');
  const shell = windowsVariable(env, 'COMSPEC') ?? 'cmd.exe';
  return { program: shell, args: ['/e:on', '/v:off', '/d', '/s', '/c', `"${line}"`], isBatch: true };
}
