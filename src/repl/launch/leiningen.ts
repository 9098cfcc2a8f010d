/**
 * The arguments with which Leiningen starts an nREPL. It gives a project nREPL 1.0, which cannot stop a busy
 * loop from Java 20 on, so there we add a newer one. Ours would win over a profile's, so any pin keeps it out.
 */
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import type { Environment } from '../../project/aliases.ts';
import { isFile, readText } from '../../project/files.ts';
import { realPath } from '../../project/links.ts';
import type { Project } from '../../project/root.ts';
import { formsOf } from '../../project/source-folders.ts';
import { textOf } from '../../syntax/data.ts';
import { descendants, type Form } from '../../syntax/form.ts';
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

/** Whether the project, or any profile of its own or of the user's, names a version of nREPL. */
function namesNrepl({ root }: Project, env: Environment): boolean {
  const home = env.LEIN_HOME || join(env.HOME || homedir(), '.lein');
  const files = [join(root, 'project.clj'), join(root, 'profiles.clj'), join(home, 'profiles.clj')];
  const isNrepl = ({ children: [name] }: Form) => /^"?nrepl(\/nrepl)?"?$/.test(name?.text ?? '');
  return files
    .flatMap(formsOf)
    .flatMap((form) => descendants(form))
    .some(({ children }) =>
      children.some(
        ({ text }, index) =>
          /^:(managed-)?dependencies$/.test(text) && children[index + 1]?.children.some(isNrepl),
      ),
    );
}

function needsNewerNrepl(project: Project, env: Environment): boolean {
  if (namesNrepl(project, env)) return false;

  const { root } = project;
  const parts =
    formsOf(join(root, 'project.clj')).find(({ children }) => children[0]?.text === 'defproject')?.children ??
    [];
  const setting = (key: string): Form | undefined => parts.find((_, index) => parts[index - 1]?.text === key);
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
