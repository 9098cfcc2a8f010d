import { join, relative } from 'node:path';
import { describe, expect, test } from 'vitest';
import { proposedAliases, readAliases, userDepsFile } from '../../../src/project/aliases.ts';
import { findProject, projectAt } from '../../../src/project/root.ts';
import { jackInCommand } from '../../../src/repl/launch/command.ts';
import { folder } from '../../support/neovim.js';

test.each([
  [{ 'deps.edn': '{}', 'lib/project.clj': '' }, 'lib/src', 'lib'],
  [{ 'bb.edn': '{}' }, 'a/b', ''],
  [{}, 'a/b', 'a/b'],
  [{ 'workspace.edn': '{}', 'deps.edn': '{}', 'components/x/deps.edn': '{}' }, 'components/x/src', ''],
  [{ 'deps.edn': '{:polylith {}}', 'projects/p/deps.edn': '{}' }, 'projects/p', ''],
  [{ 'deps.edn': '{} ; :polylith', 'projects/p/deps.edn': '{}' }, 'projects/p', 'projects/p'],
  [{ 'workspace.edn': '{}', 'examples/e/deps.edn': '{}' }, 'examples/e', 'examples/e'],
])('in %j, the root of %j is %j', (files, from, expected) => {
  const root = folder(files);
  expect(relative(root, findProject(join(root, from)).root)).toBe(expected);
});

const DEPS = `{:aliases
  {:dev {:extra-paths ["dev"]} #_#_:old {} ; :ghost {}
   :test/run {:main-opts ["-m" "cognitect.test-runner"]}
   :sock {:main-opts ["-m" "nrepl.cmdline" "--socket" "repl.sock"]}
   :repl/cider {:main-opts ["-m" "nrepl.cmdline" "--middleware" "[cider.nrepl/cider-middleware]"]}}}`;

function setUp(files = {}) {
  const root = folder({
    'deps.edn': DEPS,
    'home/deps.edn': '{:aliases {:mine {} :dev {}}}',
    'bin/clojure': '#!/usr/bin/env bash\n# -Sdeps',
    ...files,
  });
  return [
    projectAt(root),
    { CLJ_CONFIG: join(root, 'home'), LEIN_HOME: join(root, 'home'), PATH: join(root, 'bin') },
  ];
}

describe('aliases', () => {
  test("are the project's, then the user's", () => {
    expect(readAliases(...setUp()).map(({ name, from }) => `${name} ${from}`)).toEqual([
      'dev project',
      'test/run project',
      'sock project',
      'repl/cider project',
      'mine user',
      'test built-in',
    ]);
  });

  test("the user's file is found as the CLI finds it", () => {
    const places = [
      { CLJ_CONFIG: '/c', XDG_CONFIG_HOME: '/x' },
      { XDG_CONFIG_HOME: '/x', HOME: '/h' },
      { HOME: '/h' },
    ];
    expect(places.map(userDepsFile)).toEqual(['/c/deps.edn', '/x/clojure/deps.edn', '/h/.clojure/deps.edn']);
  });

  test('are read past a comment that ends in a carriage return', () => {
    const aliases = readAliases(...setUp({ 'deps.edn': '{;; Tools\r:aliases\r{:old-mac {}}}\r' }));
    expect(aliases[0].name).toBe('old-mac');
  });

  test('an unbalanced deps.edn is named', () => {
    expect(() => readAliases(...setUp({ 'deps.edn': '{:aliases\n {:a {}' }))).toThrow(
      /deps.edn is unbalanced on line 2/,
    );
  });

  test('Polylith gets :dev, :test and its default profile', () => {
    const [project, env] = setUp({
      'workspace.edn': '{:default-profile-name "local"}',
      'deps.edn': '{:aliases {:+remote {} :+local {} :test {} :dev {}}}',
    });
    expect(proposedAliases(project, readAliases(project, env))).toEqual(['dev', 'test', '+local']);
  });
});

describe('command lines', () => {
  const line = (tool, ...names) => {
    const [project, env] = setUp();
    return jackInCommand(project, tool, names, env).command;
  };
  const NREPL = '{:deps {nrepl/nrepl {:mvn/version "1.7.0"}}';

  test('our alias comes last', () => {
    expect(line('clojure', 'test/run', 'mine')).toEqual([
      'clojure',
      '-J-Djdk.attach.allowAttachSelf',
      '-Sdeps',
      `${NREPL} :aliases {:clj-notebook/nrepl {:main-opts ["-m" "nrepl.cmdline"]}}}`,
      '-M:test/run:mine:clj-notebook/nrepl',
      '--bind',
      '127.0.0.1',
    ]);
  });

  test('unless one that starts nREPL is chosen', () => {
    expect(line('clojure', 'repl/cider', 'test/run').slice(3, 5)).toEqual([
      `${NREPL}}`,
      '-M:test/run:repl/cider',
    ]);
  });

  test.each([
    [
      'lein',
      ['dev', '+x'],
      'lein update-in :dependencies conj [nrepl/nrepl "1.7.0"] -- with-profile +dev,+x repl :headless :host 127.0.0.1 :port 0',
    ],
    ['bb', [], 'bb nrepl-server 127.0.0.1:0'],
    ['shadow-cljs', [], 'shadow-cljs server'],
    ['shadow-cljs', ['app'], 'shadow-cljs watch app'],
  ])('%s %j', (tool, names, expected) => expect(line(tool, ...names).join(' ')).toBe(expected));

  test.each([
    ['on Java 20 and later', '', 25, true],
    ['not on an older Java', '', 17, false],
    ["not over the project's own", ':dependencies [[nrepl "1.3.0"]]', 25, false],
    ["nor over a profile's", ':profiles {:dev {:dependencies [[nrepl "1.3.0"]]}}', 25, false],
    ['nor over a managed one', ':managed-dependencies [[nrepl/nrepl "1.3.0"]]', 25, false],
    ['an exclusion is no choice', ':dependencies [[a "1" :exclusions [nrepl]]]', 25, true],
    ['not where it cannot be had', ':offline? true :local-repo "m2"', 25, false],
  ])('Leiningen gets a newer nREPL: %s', (_, settings, java, isAdded) => {
    const [project, env] = setUp({
      'project.clj': `(defproject a "1" ${settings})`,
      'bin/java': '',
      release: `JAVA_VERSION="${java}.0.1"`,
    });
    expect(jackInCommand(project, 'lein', [], env).command.includes('update-in')).toBe(isAdded);
  });

  test('wrong names are refused', () => {
    expect(() => line('clojure', 'typo')).toThrow(/No alias :typo.*:dev :test\/run/);
    expect(() => line('clojure', 'sock')).toThrow(/:sock starts nREPL on a Unix socket.*--socket/);
    expect(() => line('bb', 'dev')).toThrow(/takes no aliases/);
    expect(() => line('shadow-cljs', '--force')).toThrow(/not the name/);
  });
});
