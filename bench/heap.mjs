// A session that lasts: whether the JVM's heap grows, and whether its evaluations slow down.
import { startNrepl } from '../scripts/jvm.mjs';
import { edit, median, scratch } from './rig.mjs';

/** Runs an Ex command again and again, each time after the last result. Returns the ms of each, and the last value. */
const REPEAT = `
  local command, count = ...
  local times, result = {}, nil
  local id = vim.api.nvim_create_autocmd('User', {
    pattern = 'CljEvalDone',
    callback = function(event) result = event.data end,
  })
  for index = 1, count do
    local start = vim.uv.hrtime()
    result = nil
    vim.cmd(command)
    assert(vim.wait(60000, function() return result ~= nil end), 'no result')
    assert(result.state == 'done', result.error)
    times[index] = (vim.uv.hrtime() - start) / 1e6
  end
  vim.api.nvim_del_autocmd(id)
  return { times = times, value = result.value }`;

/**
 * In any REPL, Clojure compiles each expression to a class of about 2 KB, and caches it until memory
 * runs short. Those are dropped first, so that what is left is ours.
 */
const USED_MB =
  `(let [field (doto (.getDeclaredField clojure.lang.DynamicClassLoader "classCache") (.setAccessible true))
      classes (.get field nil)
      jvm (Runtime/getRuntime)]
  (run! #(.remove classes %) (filter #(re-find #"^user[$]eval" %) (keys classes)))
  (System/gc)
  (quot (- (.totalMemory jvm) (.freeMemory jvm)) 1048576))`.replace(/\s+/g, ' ');

const PARTS = 4;

/**
 * Runs one cell `count` times on a server of its own. For each quarter of them, it gives the median
 * ms of an evaluation, and the MB of heap that are in use after it.
 */
async function lasting(contender, code, count) {
  const server = await startNrepl();
  const screen = await edit(contender, scratch(`${code}\n`, server.port));
  try {
    const heap = async () => Number((await screen.lua(REPEAT, `CljEval ${USED_MB}`, 1)).value);
    const [sizes, medians] = [[await heap()], []];
    for (let part = 0; part < PARTS; part++) {
      medians.push(median((await screen.lua(REPEAT, 'CljCellEval', count / PARTS)).times));
      sizes.push(await heap());
    }
    return { sizes, medians };
  } finally {
    await screen.close();
    await server.stop();
  }
}

/** `sizes` starts with the heap before the first evaluation. */
export async function* longSessions(contender) {
  const cases = [
    ['20,000 evaluations of a `defn`', '(defn f [x] (inc x))', 20_000],
    // Fewer, since these take long to print.
    ['1,000 of an array of 1 MB', '(byte-array 1000000)', 1000],
    ['1,000 of a string of 1 MB', '(.repeat "x" 1000000)', 1000],
  ];
  for (const [name, code, count] of cases) yield { name, ...(await lasting(contender, code, count)) };
}
