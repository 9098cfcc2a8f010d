// What every measurement shares: files, editors and statistics.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { startNrepl } from '../scripts/jvm.mjs';
import { Screen } from '../scripts/screen.mjs';

export { sleep };

export const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];
export const median = (values) => quantile(values, 0.5);

/** Runs `work` `count` times after a warm-up, and returns what it gave. */
export async function sample(count, work, warmUp = 10) {
  const values = [];
  for (let index = 0; index < warmUp + count; index++) values.push(await work(index));
  return values.slice(warmUp);
}

/** As `sample`, for the median of each of several subjects. They take turns, so that drift hits all alike. */
export async function compare(subjects, count, work, warmUp) {
  const rounds = await sample(
    count,
    async (index) => {
      const round = {};
      for (const [name, subject] of Object.entries(subjects)) round[name] = await work(subject, index);
      return round;
    },
    warmUp,
  );
  return Object.fromEntries(
    Object.keys(subjects).map((name) => [name, median(rounds.map((round) => round[name]))]),
  );
}

/** Gives each contender a JVM that has just started, so that none warms it for another. `work` gets their ports. */
export async function onNewServers(contenders, work) {
  const servers = {};
  try {
    for (const name of Object.keys(contenders)) servers[name] = await startNrepl();
    return await work((name) => servers[name].port);
  } finally {
    for (const server of Object.values(servers)) await server.stop();
  }
}

export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** A notebook of about this many lines. Each ten have prose, a function and a call. */
export function notebook(lines) {
  const section = (index) => `;; ## Step ${index}
;; Adds **${index}** to each \`x\`, as [the notes](notes.md) say.
(defn step-${index}
  "Keeps the odd ones."
  [xs]
  (let [n ${index}]
    (into [] (comp (map #(+ % n)) (filter odd?)) xs)))

(step-${index} [1 2 3])
`;
  return `(ns bench)\n${Array.from({ length: lines / 10 }, (_, index) => section(index)).join('\n')}`;
}

const root = mkdtempSync(join(tmpdir(), 'clj-notebook-bench-'));
process.once('exit', () => rmSync(root, { recursive: true, force: true }));

export function scratch(text, port) {
  const cwd = mkdtempSync(join(root, 'case-'));
  writeFileSync(join(cwd, 'bench.clj'), text);
  if (port) writeFileSync(join(cwd, '.nrepl-port'), String(port));
  return cwd;
}

/** How to start Neovim for each contender. `conjure` is a list of folders for 'runtimepath'. */
export function contenders(conjure) {
  const rtp = {
    plugin: false,
    env: { BENCH_RTP: conjure.join(',') },
    args: ['--cmd', 'lua vim.opt.runtimepath:prepend(vim.env.BENCH_RTP)'],
  };
  return {
    ours: { args: [] },
    bare: { plugin: false, args: [] },
    ...(conjure.length > 0 && { conjure: rtp }),
  };
}

export async function edit(contender, cwd) {
  const screen = new Screen({
    ...contender,
    cwd,
    width: 100,
    height: 40,
    args: [...contender.args, 'bench.clj'],
  });
  await screen.ready;
  return screen;
}

/** The ms from sending keys until the screen has some text. */
export const untilShown = (screen, keys, wanted) =>
  timed(() => Promise.all([screen.type(keys), screen.until((text) => text.includes(wanted), 120_000)]));

/** Evaluates with our plugin, and waits until the REPL is idle. */
export async function evaluate(screen, command, cells = 1) {
  await screen.lua(
    `local command, left = ...
    local id = vim.api.nvim_create_autocmd('User', { pattern = 'CljEvalDone', callback = function() left = left - 1 end })
    vim.cmd(command)
    assert(vim.wait(120000, function() return left <= 0 end), 'no result')
    vim.api.nvim_del_autocmd(id)`,
    command,
    cells,
  );
}

export const hostPid = (screen) => screen.lua("return require('clj-notebook.host').pid()");

/** Resident memory in MB: `VmRSS` now, or `VmHWM` at its peak. */
export const memory = (pid, field = 'VmRSS') =>
  Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;

/** The ms that the main thread of a process has run. */
export const threadTime = (pid) => Number(readFileSync(`/proc/${pid}/schedstat`, 'utf8').split(' ')[0]) / 1e6;

/** Records the longest gap between turns of Neovim's main loop, and the most processor time in one. */
export const WATCH = `
  local last, used = vim.uv.hrtime(), os.clock()
  stall, work = 0, 0
  vim.uv.new_timer():start(1, 1, vim.schedule_wrap(function()
    local now, clock = vim.uv.hrtime(), os.clock()
    stall, last = math.max(stall, (now - last) / 1e6), now
    work, used = math.max(work, (clock - used) * 1e3), clock
  end))`;
