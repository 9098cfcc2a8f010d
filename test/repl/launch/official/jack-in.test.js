import { expect, test } from 'vitest';
import { cli } from '../../../support/cli.js';
import { processesIn } from '../../../support/neovim.js';
import { textOf } from '../../../support/runtimes.js';
import { depsProject, jackIn, leinProject } from './offline.js';

const FILES = {
  'extra/app/rate.clj': '(ns app.rate)\n(def vat 20)',
  'src/app/price.clj': `(ns app.price (:require [app.rate :as rate] [clojure.test :refer [deftest is]]))
(+ 100 rate/vat) ;; => 120
(deftest vat (is (= 20 rate/vat)))`,
};

test.each([
  ['the Clojure CLI', () => depsProject(':aliases {:extra {:extra-paths ["extra"]}}', '', FILES)],
  ['Leiningen', () => leinProject(':profiles {:extra {:source-paths ["extra"]}}', FILES)],
])('the command line checks a project on %s, and leaves no process', async (_, project) => {
  const root = project();
  const { status, out, err } = await cli(root, 'run', '--check', '--jack-in=extra', 'src');
  expect([status, out], err).toEqual([0, expect.stringContaining('3 cells, 0 failed; 1 check, 0 failed.')]);
  expect([out, processesIn(root)]).toEqual([expect.stringContaining('✓ 1 passed'), []]);
});

/** Interrupts a busy loop, and returns what was heard of it. `stopped` is delivered if the loop ends. */
async function interruptLoop(repl) {
  const { batch, heard } = repl.start([
    '(def stopped (promise))',
    '(try (println "in") (loop [] (recur)) (finally (deliver stopped true)))',
  ]);
  await expect.poll(() => heard[1]?.out).toBe('in\n');
  await repl.evaluator.user.interrupt();
  await batch.ended;
  return heard[1];
}

test.each([
  ['clojure', () => depsProject()],
  ['lein', () => leinProject()],
])('%s stops a busy loop, though the JDK has no Thread.stop', async (tool, project) => {
  const repl = await jackIn(project(), tool);
  expect(await repl.texts(['(>= (.feature (Runtime/version)) 20)'])).toEqual(['true']);
  const loop = await interruptLoop(repl);
  expect(await repl.texts(['(deref stopped 60000 false)'])).toEqual(['true']);
  expect([textOf(loop), loop.err]).toEqual(['interrupted', '']);
});

test.each([
  ['project', ':managed-dependencies [[nrepl "1.0.0"]]'],
  ['profile', ':profiles {:dev {:dependencies [[nrepl "1.0.0"]]}}'],
])("a %s's own old nREPL is kept, and the user is told that it cannot stop one", async (_, pin) => {
  const repl = await jackIn(leinProject(pin), 'lein');
  const loop = await interruptLoop(repl);
  await expect.poll(() => loop.err).toMatch(/still running.*nREPL 1.2 or later/);
  expect(await repl.texts(['(realized? stopped)'])).toEqual(['false']);
});
