/**
 * The arguments with which Leiningen starts an nREPL. It gives a project nREPL 1.0, which cannot stop a busy
 * loop from Java 20 on, so there we add a newer one. A profile that names its own is merged over ours.
 */
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import type { Environment } from '../../project/aliases.ts';
import { isFile, readText } from '../../project/files.ts';
import { realPath } from '../../project/links.ts';
import type { Project } from '../../project/root.ts';
import { formsOf } from '../../project/source-folders.ts';
import { textOf } from '../../syntax/data.ts';
import type { Form } from '../../syntax/form.ts';
import { NREPL_VERSION } from './clojure-cli.ts';
import { which } from './program.ts';

/** Whether the project will run on a Java before 20, as the `release` file of its JDK says. */
function hasOldJava(program: string, env: Environment): boolean {
  const java = which(program, env);
  const release = java && join(dirname(dirname(realPath(java))), 'release');
  const version =
    release && isFile(release) ? /^JAVA_VERSION="(\d+)/m.exec(readText(release))?.[1] : undefined;
  return Number(version) < 20;
}

function needsNewerNrepl({ root }: Project, env: Environment): boolean {
  const parts =
    formsOf(join(root, 'project.clj')).find(({ children }) => children[0]?.text === 'defproject')?.children ??
    [];
  const setting = (key: string): Form | undefined => parts.find((_, index) => parts[index - 1]?.text === key);
  const isNrepl = ({ children: [name] }: Form) => /^"?nrepl(\/nrepl)?"?$/.test(name?.text ?? '');
  if ([':dependencies', ':managed-dependencies'].some((key) => setting(key)?.children.some(isNrepl)))
    return false;

  const repository = textOf(setting(':local-repo')) ?? join(env.HOME || homedir(), '.m2', 'repository');
  const jar = resolve(root, repository, 'nrepl', 'nrepl', NREPL_VERSION, `nrepl-${NREPL_VERSION}.jar`);
  const isOffline = setting(':offline?')?.text === 'true' || Boolean(env.LEIN_OFFLINE);
  if (isOffline && !isFile(jar)) return false;

  return !hasOldJava(textOf(setting(':java-cmd')) ?? (env.JAVA_CMD || 'java'), env);
}

/** The tasks that come before `repl`. `names` are profiles. */
export function leiningenTasks(project: Project, names: readonly string[], env: Environment): string[] {
  const nrepl = ['update-in', ':dependencies', 'conj', `[nrepl/nrepl "${NREPL_VERSION}"]`, '--'];
  const profiles = ['with-profile', names.map((name) => name.replace(/^\+?/, '+')).join(',')];
  return [...(needsNewerNrepl(project, env) ? nrepl : []), ...(names.length > 0 ? profiles : [])];
}
