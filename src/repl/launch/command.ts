import { closeSync, openSync, readSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, dirname, join } from 'node:path';
import { Problem } from '../../problem.ts';
import { type Environment, proposedAliases, readAliases } from '../../project/aliases.ts';
import { isFile, upward } from '../../project/files.ts';
import { shadowPortPath } from '../../project/port-files.ts';
import type { Project, Tool } from '../../project/root.ts';
import type { Language } from '../evaluator.ts';
import { clojureCliArguments, NREPL_MAIN } from './clojure-cli.ts';
import { leiningenTasks } from './leiningen.ts';
import { which } from './program.ts';

/** How to start a server. */
export interface ServerCommand {
  /** Names the server in messages. */
  readonly name: string;
  /** The program and its arguments. No shell reads them. */
  readonly command: readonly string[];
  readonly cwd: string;
  /** Which language's files it is for. Left out, it is for both. */
  readonly language?: Language | undefined;
  /** For a tool that runs one server in a project, and attaches to it when it is started again. */
  readonly singleton?: { readonly portFile: string; readonly attached: RegExp };
  /** Added to the environment. */
  readonly env?: Environment;
  /** What the user should know of it. */
  readonly note?: string;
}

const HOST = '127.0.0.1';
const DEBIAN_NREPL = '/usr/share/java/nrepl.jar';
/** From JDK 20, nREPL needs this to stop a busy thread. */
const ALLOW_ATTACH = '-Djdk.attach.allowAttachSelf';

/** Debian's `clojure` is a short script around `clojure.main`, and takes none of the official options. */
function isDebianLauncher(path: string | undefined): boolean {
  if (!path) return false;
  const head = Buffer.alloc(16 * 1024);
  const file = openSync(path, 'r');
  const script = head.toString('latin1', 0, readSync(file, head));
  closeSync(file);
  return script.includes('/usr/share/java/clojure') && !script.includes('-Sdeps');
}

function clojure(project: Project, names: readonly string[], env: Environment): Omit<ServerCommand, 'cwd'> {
  if (!isDebianLauncher(which('clojure', env))) {
    return {
      name: 'Clojure CLI',
      command: ['clojure', `-J${ALLOW_ATTACH}`, ...clojureCliArguments(project, names, env), '--bind', HOST],
    };
  }
  if (!isFile(DEBIAN_NREPL)) throw new Problem("Debian's clojure needs nREPL: apt install libnrepl-clojure.");
  const classPath = [DEBIAN_NREPL, 'src', 'test', 'resources'].join(delimiter);
  return {
    name: "Debian's clojure",
    command: ['clojure', '-cp', classPath, ...NREPL_MAIN, '--bind', HOST],
    env: { JDK_JAVA_OPTIONS: `${env.JDK_JAVA_OPTIONS ?? ''} ${ALLOW_ATTACH}`.trim() },
    note: project.tools.includes('clojure')
      ? "Debian's clojure is not the official CLI, so deps.edn is not applied."
      : '',
  };
}

/** The project's own copy of an npm program, else the one on the path. */
const npmProgram = (name: string, { root }: Project, env: Environment): string | undefined =>
  [...upward(root)].map((folder) => which(join(folder, 'node_modules', '.bin', name), env)).find(Boolean) ??
  (which(name, env) && name);

const bundledNbb = (): string[] => [
  process.execPath,
  join(dirname(createRequire(import.meta.url).resolve('nbb')), 'cli.js'),
];

function commandOf(project: Project, tool: Tool, names: readonly string[], env: Environment): ServerCommand {
  const cwd = project.root;
  if (names.length > 0 && (tool === 'bb' || tool === 'nbb')) throw new Problem(`${tool} takes no aliases.`);
  const option = names.find((name) => name.startsWith('-'));
  if (option) throw new Problem(`"${option}" is not the name of an alias, profile or build.`);
  switch (tool) {
    case 'clojure':
      return { cwd, ...clojure(project, names, env) };
    case 'lein': {
      const command = [
        'lein',
        ...leiningenTasks(project, names, env),
        'repl',
        ':headless',
        ':host',
        HOST,
        ':port',
        '0',
      ];
      return {
        name: 'Leiningen',
        command,
        cwd,
        env: { JVM_OPTS: `${env.JVM_OPTS || env.JAVA_OPTS || ''} ${ALLOW_ATTACH}`.trim() },
      };
    }
    case 'bb':
      return { name: 'Babashka', command: ['bb', 'nrepl-server', `${HOST}:0`], cwd };
    case 'nbb': {
      const program = npmProgram('nbb', project, env);
      return {
        name: 'nbb',
        command: [...(program ? [program] : bundledNbb()), 'nrepl-server', ':host', HOST, ':port', '0'],
        cwd,
      };
    }
    case 'shadow-cljs': {
      const program = npmProgram(tool, project, env) ?? tool;
      return {
        name: tool,
        command: [program, ...(names.length > 0 ? ['watch', ...names] : ['server'])],
        singleton: { portFile: shadowPortPath(cwd), attached: /shadow-cljs - connected to server/ },
        cwd,
      };
    }
  }
}

export const languageOf = (tool: Tool): Language =>
  tool === 'shadow-cljs' || tool === 'nbb' ? 'cljs' : 'clj';

/** `names` are aliases for the Clojure CLI, profiles for Leiningen, and builds to watch for shadow-cljs. */
export function jackInCommand(
  project: Project,
  tool: Tool,
  names: readonly string[],
  env: Environment,
): ServerCommand {
  return { ...commandOf(project, tool, names, env), language: languageOf(tool) };
}

/** The tools that could start a REPL for a file, the likeliest first. Outside a project, its type decides. */
export function toolsFor({ tools }: Project, file: string, language: Language): Tool[] {
  const isScript = file.endsWith('.bb');
  const loose = language === 'cljs' ? 'nbb' : 'clojure';
  if (tools.length === 0) return [isScript ? 'bb' : loose];
  const score = (tool: Tool) => Number(languageOf(tool) === language) + Number(isScript && tool === 'bb');
  return tools.toSorted((a, b) => score(b) - score(a));
}

/** A command as one would type it. For showing only. */
export const showCommand = ({ command }: ServerCommand): string =>
  command
    .map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`))
    .join(' ');

/** Whether a tool applies the aliases of deps.edn. */
export const takesAliases = (tool: Tool, env: Environment): boolean =>
  tool === 'clojure' && !isDebianLauncher(which('clojure', env));

/** The aliases that a tool is started with if the user names none. */
export const defaultAliases = (project: Project, tool: Tool, env: Environment): string[] =>
  takesAliases(tool, env) ? proposedAliases(project, readAliases(project, env)) : [];
