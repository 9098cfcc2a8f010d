// How the real Clojure CLI merges a jack-in's -Sdeps and aliases with the project's and the user's.
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { NREPL_VERSION } from '../../../../src/repl/launch/clojure-cli.ts';
import { depsProject, jackIn, OWN_NREPL } from './offline.js';

const PINNED = `{nrepl/nrepl {:mvn/version "${OWN_NREPL}"}}`;
const ALIASES = `:aliases {:dev {:extra-paths ["dev"]} :runner {:main-opts ["-m" "test.runner"]}
  :own {:main-opts ["-m" "nrepl.cmdline" "--bind" "127.0.0.2"]} :old {:extra-deps ${PINNED}} :alone {:replace-deps {}}}`;
const PINNING = `:deps ${PINNED} ${ALIASES}`;

const OURS = 'clojure.main -m nrepl.cmdline --bind 127.0.0.1';
const THEIRS = 'clojure.main -m nrepl.cmdline --bind 127.0.0.2 --bind 127.0.0.1';

/** Whether a port is bound to 127.0.0.1, by the kernel's tables. */
function isOnLoopback(port) {
  const sockets = readFileSync('/proc/net/tcp6', 'utf8') + readFileSync('/proc/net/tcp', 'utf8');
  return new RegExp(`0100007F:${port.toString(16).toUpperCase().padStart(4, '0')} 0+:0000 `).test(sockets);
}

test.each([
  { rule: ':test is built in', aliases: ['test'], paths: 'test src' },
  { rule: "a test runner's main options lose", own: ALIASES, aliases: ['runner', 'dev'], paths: 'dev src' },
  { rule: 'an alias that starts nREPL wins', own: ALIASES, aliases: ['own', 'runner'], main: THEIRS },
  { rule: "an alias's nREPL is kept", own: ALIASES, aliases: ['old'], nrepl: OWN_NREPL },
  { rule: "the project's nREPL is kept", own: PINNING, nrepl: OWN_NREPL },
  { rule: 'also under its own alias', own: PINNING, aliases: ['own'], nrepl: OWN_NREPL, main: THEIRS },
  { rule: 'an alias that replaces it gets ours', own: PINNING, aliases: ['alone'] },
  {
    rule: "the user's aliases and nREPL count",
    user: `:deps ${PINNED} :aliases {:mine {:extra-paths ["mine"]}}`,
    aliases: ['mine'],
    paths: 'mine src',
    nrepl: OWN_NREPL,
  },
])('$rule', async ({ own, user, aliases, paths = 'src', nrepl = NREPL_VERSION, main = OURS }) => {
  const repl = await jackIn(depsProject(own, user), 'clojure', aliases);
  const properties = ['java.class.path', 'sun.java.command'].map((name) => `(System/getProperty "${name}")`);
  const [classPath, command] = (await repl.texts(properties)).map((text) => JSON.parse(text));
  const entries = classPath.split(':');

  expect({
    paths: entries.filter((entry) => !entry.endsWith('.jar')).join(' '),
    nrepl: entries.flatMap((entry) => /^nrepl-(.*)\.jar/.exec(basename(entry))?.[1] ?? []).join(),
    main: command,
    isOnLoopback: isOnLoopback(repl.port),
  }).toEqual({ paths, nrepl, main, isOnLoopback: true });
});
