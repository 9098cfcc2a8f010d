// What recording costs.
import { startNrepl } from '../scripts/jvm.mjs';
import { compare, edit, median, quantile, sample, scratch, sleep, untilShown, WATCH } from './rig.mjs';

const NOTEBOOK = `(ns bench)
(defn total [items rate]
  (let [net (reduce + (map :price items))
        tax (* net rate)]
    (if (pos? net)
      (+ net tax)
      0)))
(def items [{:price 20} {:price 30}])
(defn clock
  "Processor time in ns, which other programs disturb less than they do the time of day."
  []
  #?(:clj (.getCurrentThreadCpuTime (java.lang.management.ManagementFactory/getThreadMXBean))
     :cljs (let [used (js/process.cpuUsage)] (* 1e3 (+ (.-user used) (.-system used))))))
(defn per-call [f calls]
  (let [start (clock)]
    (dotimes [n calls] (f items n))
    (/ (- (clock) start) 1.0 calls)))
(defn heap []
  #?(:clj (let [jvm (Runtime/getRuntime)] (System/gc) (/ (- (.totalMemory jvm) (.freeMemory jvm)) 1e6))
     :cljs (do ((.-setFlagsFromString (js/process.getBuiltinModule "v8")) "--expose-gc")
               ((.runInNewContext (js/process.getBuiltinModule "vm") "gc"))
               (/ (.-heapUsed (js/process.memoryUsage)) 1e6))))
:ready
`;

const HEAP_CALLS = 10_000_000;

const evaluated = (screen, code) =>
  screen.lua(
    `local done
    vim.api.nvim_create_autocmd('User', { pattern = 'CljEvalDone', once = true, callback = function(event) done = event.data end })
    vim.cmd('normal! G')
    vim.cmd.CljEval(...)
    assert(vim.wait(300000, function() return done ~= nil end), 'no result')
    return assert(done.value, done.error)`,
    code,
  );

/** The figures for one REPL: a JVM's port, or none for the built-in one. `calls` are timed together. */
async function measure(contender, port, calls) {
  const screen = await edit(contender, scratch(NOTEBOOK, port));
  const number = async (code) => Number(await evaluated(screen, code));
  const costOf = (other) =>
    compare({ plain: 'plain', other }, 9, (f) => number(`(per-call ${f} ${calls})`), 3);
  await untilShown(screen, '\\eb', '=> :ready');
  await evaluated(screen, '(def plain total)');
  await untilShown(screen, '2G\\dr', 'no calls yet');
  const recorded = await costOf('total');

  const heaps = [await number('(heap)')];
  for (let half = 0; half < 2; half++)
    heaps.push(await number(`(do (per-call total ${HEAP_CALLS / 2}) (heap))`));

  // From the key that makes the call, so the evaluation itself is counted too.
  const shown = await sample(60, async (index) => {
    await sleep(120);
    return untilShown(screen, `G:CljEval (total items ${7000 + index})<CR>`, `rate ${7000 + index}`);
  });

  const busy = port
    ? '(dotimes [_ 8] (future (while @on (total items 1) (java.util.concurrent.locks.LockSupport/parkNanos 100000))))'
    : '((fn again [] (when @on (per-call total 10) (js/setTimeout again 1))))';
  await evaluated(screen, `(do (def on (atom true)) ${busy} nil)`);
  await screen.lua(WATCH);
  await sleep(5000);
  const [stall, work] = await screen.lua('return { stall, work }');
  await evaluated(screen, '(do (reset! on false) (def taken total))');
  await untilShown(screen, ':CljRecord!<CR>', 'Dropped');
  const off = await costOf('taken');
  await screen.close();
  return { recorded, off, heaps, shown, stall, work };
}

/** The rows of the table, its heading first. */
export async function recordingRows(contender) {
  const jvm = await startNrepl();
  const columns = [
    await measure(contender, jvm.port, 1_000_000).finally(jvm.stop),
    await measure(contender, undefined, 20_000),
  ];
  const ns = (time) => `${Math.round(time).toLocaleString('en')} ns`;
  const ms = (time) => `${time.toFixed(1)} ms`;
  const rows = {
    'A call, plain': ({ recorded }) => ns(recorded.plain),
    'Added when it is recorded': ({ recorded }) => ns(recorded.other - recorded.plain),
    'Added when it is switched off': ({ off }) => ns(off.other - off.plain),
    'Heap in MB: before, and after 5 and 10 million calls': ({ heaps }) =>
      heaps.map((size) => size.toFixed(1)).join(', '),
    'From the key that makes a call until its values show': ({ shown }) => ms(median(shown)),
    'The same, 95th percentile': ({ shown }) => ms(quantile(shown, 0.95)),
    "Under constant calls: Neovim's longest stall": ({ stall }) => ms(stall),
    'Its longest work': ({ work }) => ms(work),
  };
  return [
    ['Recording a function of six lines', 'JVM', 'Built-in REPL'],
    ...Object.entries(rows).map(([name, cell]) => [name, ...columns.map(cell)]),
  ];
}
