import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { startNrepl } from '../scripts/jvm.mjs';
import { edit, evaluate, hostPid, memory, scratch, sleep, untilShown, WATCH } from './rig.mjs';

const cell = (code, wanted, keys = '\\er') => ({ code, act: (screen) => untilShown(screen, keys, wanted) });

const badPort = (onSocket, wanted) => ({
  async act(screen) {
    const server = createServer((socket) => onSocket(socket.on('error', () => {}).unref())).unref();
    await once(server.listen(0, '127.0.0.1'), 'listening');
    await untilShown(screen, `:CljConnect ${server.address().port}<CR>`, wanted);
  },
});

const signalled = (signal, wanted) => ({
  async act(screen) {
    process.kill(await hostPid(screen), signal);
    // Events go on while a motion waits, but keys do not, so its whole time counts.
    await screen.lua(
      "local start = vim.uv.hrtime(); vim.cmd('normal ]]'); stall = math.max(stall, (vim.uv.hrtime() - start) / 1e6)",
    );
    await screen.until((text) => text.includes(wanted));
  },
});

const FAULTS = {
  'A million printed lines, log open': cell(
    '(dotimes [i 1000000] (println i))',
    '=> nil',
    ':CljLog<CR><C-w>p\\er',
  ),
  'A 100 MB value': cell('(.repeat "x" 100000000)', '"xxxx'),
  '`(range)`': cell('(range)', '(0 1 2'),
  '`(range)`, nested': cell('(repeat {:a (range)})', '({:a'),
  '`(range)` in ex-data': cell('(throw (ex-info "Big" {:r (range)}))', '(0 1 2'),
  '`(range)`, inspected': {
    code: '(range)',
    async act(screen) {
      await untilShown(screen, '\\er', '(0 1 2');
      await untilShown(screen, ':CljInspect<CR>', 'Data');
      await sleep(1500);
      await screen.type('q');
    },
  },
  'A busy loop, interrupted': {
    code: '(loop [] (recur))',
    async act(screen) {
      await untilShown(screen, '\\er', 'running');
      await untilShown(screen, '\\ei', 'interrupted');
      // The JVM lets the thread spin for five more seconds.
      await sleep(5500);
    },
  },
  'NUL, CR and split ANSI codes': cell(
    '(dotimes [_ 5000] (print "\\u0000\\r\\u001b[3") (flush) (print "1mx"))',
    '=> nil',
  ),
  'A server killed mid-reply': {
    code: '(dotimes [i 1e9] (println i))',
    async act(screen) {
      const doomed = await startNrepl();
      await untilShown(screen, `:CljConnect ${doomed.port}<CR>\\er`, 'earlier lines');
      await Promise.all([doomed.stop(), screen.until((text) => text.includes('closed the connection'))]);
    },
  },
  'A silent port': badPort(() => {}, 'did not answer'),
  'An HTTP port': badPort((socket) => socket.end('HTTP/1.1 400 Bad Request\r\n\r\n'), 'speaks HTTP'),
  'A port that claims a gigabyte': badPort((socket) => socket.write('d3:out1073741824:'), 'announced'),
  'The Node process killed': signalled('SIGKILL', 'restarts'),
  'The Node process stopped': signalled('SIGSTOP', 'restarts'),
  'A buffer reloaded, renamed, undone and wiped': {
    code: '(Thread/sleep 1500)',
    async act(screen) {
      await untilShown(screen, '\\er', 'running');
      await screen.type(':e!<CR>:file other.clj<CR>ddu:bwipe!<CR>:e bench.clj<CR>');
      await sleep(2000);
    },
  },
  'Nesting past the limit': {
    async act(screen, cwd) {
      writeFileSync(join(cwd, 'deep.clj'), `${'[\n'.repeat(5000)}${']\n'.repeat(5000)}`);
      await untilShown(screen, ':syntax off<CR>:NoMatchParen<CR>:e deep.clj<CR>\\er', 'levels of nesting');
    },
  },
  'A buffer past the limit': {
    // Neovim's own reading of the file is not counted.
    before: (screen) =>
      screen.lua(
        "big = vim.api.nvim_create_buf(true, true); vim.api.nvim_buf_set_lines(big, 0, -1, false, vim.fn['repeat']({ ('x'):rep(99) }, 110000)); collectgarbage()",
      ),
    act: (screen) =>
      untilShown(screen, ':lua vim.cmd.buffer(big); vim.bo.filetype = "clojure"<CR>', 'over 10 MB'),
  },
};

/** For each fault: Neovim's longest stall and longest work in ms, and the Node process's peak MB. */
export async function* faults(contender, port) {
  for (const [name, { code = '1', before, act }] of Object.entries(FAULTS)) {
    const cwd = scratch(`${code}\n\n(+ 40 2)\n`, port);
    const screen = await edit(contender, cwd);
    await evaluate(screen, 'CljEval 1');
    await before?.(screen);
    await screen.lua(WATCH);
    await act(screen, cwd);
    await sleep(300);
    const [stall, work] = await screen.lua('return { stall, work }');
    await untilShown(screen, ':e bench.clj<CR>G\\er', '=> 42');
    yield { name, stall, work, peak: memory(await hostPid(screen), 'VmHWM') };
    await screen.close();
  }
}
