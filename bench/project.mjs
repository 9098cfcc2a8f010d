// A project that the REPL has loaded before the editor starts.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startClojure } from '../scripts/jvm.mjs';
import { keystrokes } from './editing.mjs';
import { edit, evaluate, hostPid, median, memory, sample, scratch, sleep, untilShown } from './rig.mjs';

const FUNCTIONS = 20;
const RESULTS = 500;

/** A file of 200 lines. Each function calls the one before, and the first calls into the file that it requires. */
function source(index) {
  const parent = Math.floor((index - 1) / 4);
  const first = index === 0 ? '(+ x 1)' : `(parent/f${FUNCTIONS - 1} x)`;
  const define = (at) => `(defn f${at}
  "Step ${at} of file ${index}.
  It passes a number on."
  [x]
  (let [before ${at === 0 ? first : `(f${at - 1} x)`}
        parts {:left before
               :right ${at}}]
    (+ (:left parts)
       (:right parts))))
`;
  const ns = `(ns big.n${index}${index > 0 ? ` (:require [big.n${parent} :as parent])` : ''})`;
  return [ns, ...Array.from({ length: FUNCTIONS }, (_, at) => define(at))].join('\n');
}

/** Writes the project, and starts a server that loads it. Every call in bench.clj reaches `big.n0/f0`. */
export async function loaded(files) {
  const used = Array.from({ length: RESULTS }, (_, index) => files - 1 - (index % files));
  const requires = [...new Set(used)].map((index) => `big.n${index}`).join(' ');
  const calls = used.map((file, index) => `(big.n${file}/f${FUNCTIONS - 1} ${index})`);
  const cwd = scratch([`(ns bench (:require ${requires}))`, ...calls, ''].join('\n'));
  mkdirSync(join(cwd, 'src/big'), { recursive: true });
  writeFileSync(join(cwd, 'deps.edn'), '{:paths ["src"]}');
  for (let index = 0; index < files; index++)
    writeFileSync(join(cwd, `src/big/n${index}.clj`), source(index));

  const load = `(dotimes [i ${files}] (require (symbol (str "big.n" i))))`;
  const server = await startClojure(
    ['-e', load, '-m', 'nrepl.cmdline', '-b', '127.0.0.1'],
    [join(cwd, 'src')],
  );
  writeFileSync(join(cwd, '.nrepl-port'), String(server.port));
  return { cwd, server };
}

/** The ms until the first value shows, in a new editor. It includes connecting. */
async function firstEvaluation(contender, cwd) {
  const first = async () => {
    const screen = await edit(contender, cwd);
    await sleep(1000);
    const time = await untilShown(screen, 'G\\er', '=> ');
    await screen.close();
    return time;
  };
  return median(await sample(5, first, 1));
}

/** In a new editor, the ms from the first result of a run until those in view are all there, and known to be fresh. */
async function untilChecked(contender, cwd) {
  const screen = await edit(contender, cwd);
  await sleep(1000);
  await screen.type('2Gzt');
  await untilShown(screen, '\\eb', '=> ');
  const isChecked = (text) => text.split('=> ').length > 38 && !text.includes('checking');
  const start = performance.now();
  let time = 0;
  // A result says `checking` only after a moment, so this waits until none has for a second.
  do {
    await screen.until(isChecked);
    time = performance.now() - start;
  } while (
    await screen
      .until((text) => !isChecked(text), 1000)
      .then(
        () => true,
        () => false,
      )
  );
  await screen.close();
  return time;
}

/** Puts the cursor on a number in the function that all reach, in a window above the results. */
async function onSharedFunction(screen) {
  await screen.type('G:split src/big/n0.clj<CR>6G$F1');
  await sleep(3000);
}

async function reloading(screen) {
  const reload = async () => {
    await screen.type('<C-a>:echo ""<CR>');
    await sleep(300);
    return untilShown(screen, '\\rr', 'Ran 1 form');
  };
  return median(await sample(9, reload, 2));
}

async function memoryOverEdits(screen) {
  const pid = await hostPid(screen);
  const sizes = [memory(pid)];
  for (let index = 1; index <= 10_000; index++) {
    await screen.lua("vim.cmd('normal! \\1')");
    // Each tenth edit leaves time to paint.
    if (index % 10 === 0) await sleep(10);
    if (index % 2500 === 0) sizes.push(memory(pid));
  }
  return sizes;
}

export async function measure({ ours, bare }, cwd) {
  const plain = await edit(bare, cwd);
  await onSharedFunction(plain);
  const baseline = await keystrokes(plain, false);
  await plain.close();

  const first = await firstEvaluation(ours, cwd);
  const checking = median(await sample(3, () => untilChecked(ours, cwd), 0));
  const screen = await edit(ours, cwd);
  await evaluate(screen, 'CljCellEval all', RESULTS + 1);
  await onSharedFunction(screen);
  const { thread, marks, worst } = await keystrokes(screen, true);
  await screen.type('<C-a>');
  const later = await keystrokes(screen, false);
  const reload = await reloading(screen);
  const sizes = await memoryOverEdits(screen);
  await screen.close();
  const [added, addedLater] = [thread - baseline.thread, later.thread - baseline.thread];
  return { first, checking, added, addedLater, marks, worst, reload, sizes };
}
