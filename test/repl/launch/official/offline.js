// Projects for the official Clojure CLI and Leiningen, which find their libraries in a local Maven repository.
import { execFileSync } from 'node:child_process';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished, vi } from 'vitest';
import { JAR_FOLDER } from '../../../../scripts/jvm.mjs';
import { projectAt } from '../../../../src/project/root.ts';
import { NREPL_VERSION } from '../../../../src/repl/launch/clojure-cli.ts';
import { jackInCommand } from '../../../../src/repl/launch/command.ts';
import { Server } from '../../../../src/repl/launch/server.ts';
import { Lifetime } from '../../../../src/repl/lifetime.ts';
import { folder } from '../../../support/neovim.js';
import { Repl } from '../../../support/runtimes.js';
import { QUICK_JVM } from '../../../support/servers.js';

/** An nREPL for a project to name. Its jar also stands for the version that a jack-in adds. */
export const OWN_NREPL = '1.3.0';

/** What the CLI asks for by default: its own version, less the build number. */
const CLOJURE = /\d+\.\d+\.\d+/.exec(execFileSync('clojure', ['--version'], { encoding: 'utf8' }))[0];

const ARTIFACTS = [
  { group: 'org.clojure', name: 'clojure', version: CLOJURE },
  { group: 'nrepl', name: 'nrepl', version: OWN_NREPL },
  { group: 'nrepl', name: 'nrepl', version: NREPL_VERSION },
  // Leiningen 2.12 adds these two to a project unless told otherwise, though it has a newer nREPL for itself.
  { group: 'nrepl', name: 'nrepl', version: '1.0.0', jars: '/usr/share/java' },
  { group: 'org.nrepl', name: 'incomplete', version: '0.1.0', jars: '/usr/share/java' },
];

function mavenRepository() {
  const stem = ({ group, name, version }) =>
    `${group.replace('.', '/')}/${name}/${version}/${name}-${version}`;
  const pom = ({ group, name, version }) =>
    `<project><modelVersion>4.0.0</modelVersion><groupId>${group}</groupId><artifactId>${name}</artifactId><version>${version}</version></project>`;
  const root = folder(
    Object.fromEntries(ARTIFACTS.map((artifact) => [`${stem(artifact)}.pom`, pom(artifact)])),
  );
  for (const artifact of ARTIFACTS) {
    const jar = join(artifact.jars ?? JAR_FOLDER, `${artifact.name}.jar`);
    copyFileSync(jar, join(root, `${stem(artifact)}.jar`));
  }
  return root;
}

/** A folder whose `home` holds the user's settings for both tools. */
function project(files) {
  const root = folder(files);
  vi.stubEnv('CLJ_CONFIG', join(root, 'home'));
  vi.stubEnv('LEIN_HOME', join(root, 'home'));
  vi.stubEnv('CLJ_JVM_OPTS', QUICK_JVM.join(' '));
  onTestFinished(() => vi.unstubAllEnvs());
  return root;
}

/** `own` and `user` are entries for the project's deps.edn and for the user's. */
export const depsProject = (own = '', user = '', files = {}) =>
  project({
    'deps.edn': `{${own}}`,
    'home/deps.edn': `{:mvn/local-repo "${mavenRepository()}" :mvn/repos {"central" nil "clojars" nil} ${user}}`,
    ...files,
  });

export const leinProject = (own = '', files = {}) =>
  project({
    'project.clj': `(defproject app "1" :dependencies [[org.clojure/clojure "${CLOJURE}"]]
      :local-repo "${mavenRepository()}" :offline? true ${own})`,
    ...files,
  });

/** Starts the tool as a jack-in does, and connects to it. */
export async function jackIn(root, tool, names = []) {
  const lifetime = new Lifetime();
  const server = new Server(jackInCommand(projectAt(root), tool, names, process.env), lifetime, () => {});
  const repl = new Repl();
  onTestFinished(() => {
    repl.close();
    lifetime.end('Closed.');
    return server.gone;
  });
  return repl.open((await server.listening).port, root);
}
