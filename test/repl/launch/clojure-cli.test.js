// The official `clojure` script is no Debian package, but tools.deps, which does its merging, is.
// It runs here offline, on the very arguments that a jack-in gives the script.
import { execFile } from 'node:child_process';
import { copyFileSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { startClojure } from '../../../scripts/jvm.mjs';
import { projectAt } from '../../../src/project/root.ts';
import { NREPL_VERSION } from '../../../src/repl/launch/clojure-cli.ts';
import { jackInCommand } from '../../../src/repl/launch/command.ts';
import { folder } from '../../support/neovim.js';
import { QUICK_JVM } from '../../support/servers.js';

const PINNED = '{nrepl/nrepl {:mvn/version "1.0.0"}}';
const OURS = ['-m', 'nrepl.cmdline'];
const ALIASES = `:aliases {:dev {:extra-paths ["dev"]} :runner {:main-opts ["-m" "test.runner"]}
  :own {:main-opts ["-m" "nrepl.cmdline" "--bind" "127.0.0.2"]} :old {:extra-deps ${PINNED}} :alone {:replace-deps {}}}`;

/** The project's deps.edn, the user's, the aliases; then the folders, nREPL and main options that must result. */
const CASES = [
  ['', '', 'test', 'test src', NREPL_VERSION, OURS],
  [ALIASES, '', 'runner dev', 'dev src', NREPL_VERSION, OURS],
  [ALIASES, '', 'own runner', 'src', NREPL_VERSION, [...OURS, '--bind', '127.0.0.2']],
  [ALIASES, '', 'old', 'src', '1.0.0', OURS],
  [`:deps ${PINNED}`, '', '', 'src', '1.0.0', OURS],
  [`:deps ${PINNED} ${ALIASES}`, '', 'own', 'src', '1.0.0', [...OURS, '--bind', '127.0.0.2']],
  [`:deps ${PINNED} ${ALIASES}`, '', 'alone', 'src', NREPL_VERSION, OURS],
  ['', `:deps ${PINNED} :aliases {:mine {:extra-paths ["mine"]}}`, 'mine', 'mine src', '1.0.0', OURS],
];

/** A Maven repository in which Debian's jars stand for each version. */
function repository() {
  const artifacts = [
    ['org.clojure', 'clojure', '1.11.1'],
    ['nrepl', 'nrepl', '1.0.0'],
    ['nrepl', 'nrepl', NREPL_VERSION],
  ];
  const stem = ([group, name, version]) => `${group.replace('.', '/')}/${name}/${version}/${name}-${version}`;
  const pom = ([group, name, version]) =>
    `<project><modelVersion>4.0.0</modelVersion><groupId>${group}</groupId><artifactId>${name}</artifactId><version>${version}</version></project>`;
  const root = folder(
    Object.fromEntries(artifacts.map((artifact) => [`${stem(artifact)}.pom`, pom(artifact)])),
  );
  for (const artifact of artifacts)
    copyFileSync(`/usr/share/java/${artifact[1]}.jar`, join(root, `${stem(artifact)}.jar`));
  return root;
}

test("aliases and -Sdeps merge as they should, in Debian's tools.deps", async () => {
  const offline = `:mvn/local-repo "${repository()}" :mvn/repos {"central" nil "clojars" nil}`;
  const calls = CASES.map(([own, user, names]) => {
    const root = folder({ 'deps.edn': `{${own}}`, 'home/deps.edn': `{${offline} ${user}}` });
    const env = { CLJ_CONFIG: join(root, 'home') };
    const { command } = jackInCommand(projectAt(root), 'clojure', names.split(' ').filter(Boolean), env);
    const [, , , deps, aliases, ...rest] = command;
    const files = ['libs', 'cp', 'jvm', 'main', 'basis', 'manifest'].flatMap((name) => [
      `--${name}-file`,
      join(root, name),
    ]);
    const configs = [
      '--config-user',
      join(root, 'home/deps.edn'),
      '--config-project',
      join(root, 'deps.edn'),
    ];
    return { root, rest, args: [...configs, '--config-data', deps, aliases, ...files] };
  });
  const script = `(require '[clojure.tools.deps.script.make-classpath2 :as script])
    (doseq [args ${JSON.stringify(calls.map(({ args }) => args))}] (apply script/-main args))
    (System/exit 0)`;
  const java = [...QUICK_JVM, '-cp', '/usr/share/java/tools.deps.jar', 'clojure.main', '-e', script];
  const { stderr } = await promisify(execFile)('java', java, { cwd: folder() });
  expect(stderr).not.toContain('undeclared');

  const outcomes = calls.map(({ root }) => {
    const classPath = readFileSync(join(root, 'cp'), 'utf8').split(':');
    return [
      classPath.filter((entry) => !entry.endsWith('.jar')).join(' '),
      classPath.flatMap((entry) => /^nrepl-(.*)\.jar/.exec(basename(entry))?.[1] ?? []).join(),
      readFileSync(join(root, 'main'), 'utf8').trim().split('\n'),
    ];
  });
  expect(outcomes).toEqual(CASES.map((row) => row.slice(3)));

  // The script puts our last arguments after the alias's, so that our address is the one that is bound.
  const server = await startClojure([...outcomes[2][2], ...calls[2].rest], [], QUICK_JVM);
  onTestFinished(server.stop);
  expect(readFileSync('/proc/net/tcp6', 'utf8') + readFileSync('/proc/net/tcp', 'utf8')).toContain(
    `0100007F:${server.port.toString(16).toUpperCase().padStart(4, '0')} `,
  );
});
