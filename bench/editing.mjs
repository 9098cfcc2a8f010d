import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Screen } from '../scripts/screen.mjs';
import {
  compare,
  edit,
  evaluate,
  hostPid,
  median,
  memory,
  notebook,
  quantile,
  sample,
  scratch,
  sleep,
  threadTime,
  timed,
} from './rig.mjs';

/** The ms from starting each contender's Neovim to the file on its screen. */
export function startUp(contenders) {
  const cwd = scratch(notebook(200));
  const start = async (contender) => {
    let screen;
    const time = await timed(async () => {
      screen = await edit(contender, cwd);
      await screen.until((text) => text.includes('(ns bench)'));
    });
    await screen.close();
    await sleep(50);
    return time;
  };
  return compare(contenders, 25, start, 2);
}

/** The ms that `--startuptime` gives for our plugin file, with no Clojure file open. */
export async function idleStartUp() {
  const cwd = scratch('');
  const times = await sample(
    15,
    async (index) => {
      const screen = new Screen({ cwd, args: ['--startuptime', `${index}.log`] });
      await screen.ready;
      await screen.close();
      return Number(
        /([\d.]+) +[\d.]+: sourcing .*plugin\/clj-notebook.lua/.exec(
          readFileSync(join(cwd, `${index}.log`), 'utf8'),
        )[1],
      );
    },
    1,
  );
  return median(times);
}

/** The ms from starting Neovim to the answer of a motion at the end of the file. */
export async function opening(contender, lines) {
  const cwd = scratch(notebook(lines));
  const times = await sample(
    5,
    async () => {
      let screen;
      const time = await timed(async () => {
        screen = await edit(contender, cwd);
        await screen.lua("vim.cmd('normal G[['); assert(vim.fn.col('.') == 1)");
      });
      await screen.close();
      return time;
    },
    1,
  );
  return median(times);
}

/** Opens a long notebook in reading mode, with 500 results around its middle, where the cursor is. */
export async function atWork(contender, lines, port) {
  const screen = await edit(contender, scratch(notebook(lines), port));
  const middle = lines / 2 + 2;
  if (contender.plugin !== false) {
    await evaluate(screen, `${middle - 1250},${middle + 1249}CljCellEval`, 500);
    await screen.type(':CljRead<CR>');
  }
  await screen.type(`${middle + 5}Gzz$h`);
  await sleep(1500);
  return screen;
}

/** Types and deletes a digit in a function. Each key makes two results stale, or fresh again. */
export async function keystrokes(screen, hasResults) {
  await screen.type('i');
  await sleep(200);
  const marks = [];
  const thread = await sample(
    200,
    async (index) => {
      const before = threadTime(screen.child.pid);
      const shown = screen.until((text) => !hasResults || text.includes('stale') === (index % 2 === 0));
      marks.push(await timed(() => Promise.all([screen.type(index % 2 === 0 ? '7' : '<BS>'), shown])));
      await sleep(40);
      return threadTime(screen.child.pid) - before;
    },
    40,
  );
  await screen.type('<Esc>l');
  return { thread: median(thread), marks: median(marks.slice(40)), worst: quantile(marks.slice(40), 0.95) };
}

/** The ms that `]]` takes inside Neovim. */
export async function motions(screen) {
  const view = await screen.lua('return vim.fn.winsaveview()');
  const times = await sample(200, async () => {
    await sleep(15);
    return screen.lua(
      "local start = vim.uv.hrtime(); vim.cmd('normal ]]'); return (vim.uv.hrtime() - start) / 1e6",
    );
  });
  await screen.lua('vim.fn.winrestview(...)', view);
  return median(times);
}

/** The Node process's MB at first, and after each quarter of 10,000 edits and 1,000 evaluations. */
export async function memoryOverTime(screen) {
  const pid = await hostPid(screen);
  const sizes = [memory(pid)];
  await screen.type('$hi1<Esc>');
  for (let index = 1; index <= 1000; index++) {
    for (let edits = 0; edits < 10; edits++) await screen.lua("vim.cmd('normal! \\1')");
    await evaluate(screen, 'CljCellEval');
    if (index % 250 === 0) sizes.push(memory(pid));
  }
  return sizes;
}
