import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startNrepl } from '../../scripts/jvm.mjs';
import { encode } from '../../src/repl/transport/wire.ts';
import { isAlive, open } from '../support/neovim.js';
import { bothRepls, deadPort, listen, QUICK_JVM, standIn } from '../support/servers.js';

const repls = bothRepls();

describe.each(repls)('on %s', (_, open) => {
  test('a million printed lines', async () => {
    const nvim = await open(
      '(let [s (apply str (repeat 999 "x\\n"))] (dotimes [i 1000] (println (str s i))))',
    );
    await nvim.evaluates(':CljLog<CR><C-w>p\\er');
    await nvim.sees(/│ \.\.\. 999,993 earlier lines\n(│ x\n){6}│ 999\n/);
    await nvim.sees(/\n999\n=> nil/);
    expect(await nvim.lua("return vim.api.nvim_buf_line_count(vim.fn.bufnr('clj-notebook://log'))")).toBe(
      10_000,
    );
    await nvim.type(':CljInspect<CR>');
    await nvim.sees('Output, after 990,000 dropped lines');
  });

  test('a 100 MB value', async () => {
    const nvim = await open('(->> (apply str (repeat 100000 "x"))\n  (repeat 1000)\n  (apply str))');
    await nvim.evaluates('\\er');
    await nvim.sees(/=> over [\d,]+ characters.*\n│ "x+[\s\S]*over [\d,]+ more lines/);
    expect(await nvim.value('(+ 1 2)')).toBe('3');
  });
});

describe('a buffer whose cell runs', () => {
  const [[, open]] = repls;
  let gates = 0;

  /** Starts a cell that waits until `release` is called. */
  async function running() {
    const gate = `gate${++gates}`;
    const nvim = await open({
      'a.clj': `(def ${gate} (promise))\n(do @${gate} :late)\n(+ 1 1)\n`,
      'b.clj': ':one\n:two\n',
    });
    await nvim.type(':1,2CljCellEval<CR>');
    await nvim.sees('running 2/2');
    const release = async () => {
      await (await open('')).value(`(deliver ${gate} 1)`);
      await nvim.finishes(2);
    };
    return [nvim, release];
  }

  test.each([
    ['reloaded', ':e!<CR>'],
    ['renamed', ':saveas c.clj<CR>'],
    ['edited and undone', 'ggO<CR><Esc>jjddu:undo 0<CR>'],
  ])('%s keeps its result', async (_, keys) => {
    const [nvim, release] = await running();
    await nvim.does(keys);
    await release();
    await nvim.sees(/:late\) {2}=> :late.*\n\(\+ 1 1\)\n/);
  });

  test.each([
    ['wiped', ':e b.clj<CR>:bwipe a.clj<CR>'],
    ['without the cell', 'ggdj'],
  ])('%s shows it nowhere', async (_, keys) => {
    const [nvim, release] = await running();
    await nvim.does(keys);
    await release();
    await nvim.evaluates('G\\er');
    await nvim.sees(/=> (2|:two)/);
    expect(nvim.text).not.toContain(':late');
  });
});

describe('ports', () => {
  test.each([
    ['dead', deadPort, /the connection was refused/],
    ['silent', () => listen(() => {}), /did not answer in 0.5 s/],
    [
      'HTTP',
      () => listen((socket) => socket.once('data', () => socket.end('HTTP/1.1 400 Bad Request\r\n\r\n'))),
      /it speaks HTTP/,
    ],
    ['foreign', () => listen((socket) => socket.end('SSH-2.0\r\n')), /no REPL, and said "SSH-2.0/],
    [
      'boastful',
      () => listen((socket) => socket.on('data', () => socket.write('d3:out1073741824:'))),
      /announced a string of 1,073,741,824 bytes/,
    ],
  ])('a %s one is named, and the next evaluation works', async (_, port, reason) => {
    const nvim = await open('(+ 1 2)', { setup: '{ timeout_ms = 500 }' });
    await nvim.type(`:CljConnect 127.0.0.1:${await port()}<CR>`);
    await nvim.says(reason);
    await nvim.lua("require('clj-notebook').setup({})");
    expect((await nvim.evaluates('\\er')).value).toBe('3');
  });

  test('a dead port file is named and passed over', async () => {
    const port = await deadPort();
    const nvim = await open({ 'sub/a.clj': '(+ 1 2)\n', '.nrepl-port': String(port) }, { width: 50 });
    expect((await nvim.evaluates('\\er')).value).toBe('3');
    await nvim.says(`No REPL on port ${port} (from ../.nrepl-port)`);
    expect(nvim.text).not.toContain('Press ENTER');
  });

  test('a server that ignores an interrupt is dropped', async () => {
    const { port } = await standIn(() => undefined);
    const nvim = await open(
      { 'a.clj': '1\n', '.nrepl-port': String(port) },
      { setup: '{ timeout_ms = 500 }' },
    );
    await nvim.type('\\er');
    await nvim.sees('running');
    expect((await nvim.evaluates('\\ei')).state).toBe('interrupted');
    await nvim.says('did not stop within 0.5 s');
  });

  test('a server that dies in the middle of a reply', async () => {
    const { port } = await standIn(
      ({ id }, socket) => void socket.end(encode({ id, value: '12345' }).subarray(0, -3)),
    );
    const nvim = await open({ 'a.clj': '1\n', '.nrepl-port': String(port) });
    expect((await nvim.evaluates('\\er')).error).toBe(`The REPL on port ${port} closed the connection.`);
  });
});

test('a killed server fails its cells, is not replaced unasked, and is found again on another port', async () => {
  const [first, second] = await Promise.all([startNrepl([], QUICK_JVM), startNrepl([], QUICK_JVM)]);
  onTestFinished(() => Promise.all([first.stop(), second.stop()]));
  const nvim = await open({
    'a.clj': '(+ 1 1)\n(Thread/sleep 60000)\n(+ 2 2)\n',
    '.nrepl-port': String(first.port),
  });
  await nvim.type('\\eb');
  await nvim.sees('running 2/3');
  await first.stop();
  await nvim.sees(/=> 2 .*stale\n.*closed the connection.*\n.*Not run: the REPL is gone/);
  expect((await nvim.evaluates('G\\er')).error).toMatch(/No REPL on port .* :CljDisconnect for the built-in/);
  writeFileSync(join(nvim.root, '.nrepl-port'), String(second.port));
  expect((await nvim.evaluates('\\er')).value).toBe('4');
});

describe('the Node process', () => {
  test.each([
    ['SIGKILL', /was killed by signal 9/],
    ['SIGSTOP', /was stopped/],
  ])('restarts after %s, and its REPL ends', async (signal, cause) => {
    const nvim = await open('js/process.pid\n(+ 1 2)');
    const repl = Number((await nvim.evaluates('\\er')).value);
    process.kill(await nvim.hostPid(), signal);
    await nvim.does(']]');
    await nvim.says(cause);
    await nvim.lacks('=>');
    expect((await nvim.evaluates('gg]]\\er')).value).toBe('3');
    await expect.poll(() => isAlive(repl)).toBe(false);
  });

  test('when Node is missing, one message gives the remedy', async () => {
    const nvim = await open('1', { setup: "{ node = 'no-such-node' }" });
    await nvim.says('cannot find "no-such-node". Install Node 20');
    await nvim.does(':e b.clj<CR>:e c.clj<CR>');
    await nvim.sees('c.clj');
    expect((await nvim.call('execute', 'messages')).match(/cannot find/g)).toHaveLength(1);
  });
});

test('a file past the limits gets a message', async () => {
  const nvim = await open(
    {
      'a.clj': '(+ 1 2)\n'.repeat(1_400_000),
      'b.clj': `${'[\n'.repeat(3000)}${']\n'.repeat(3000)}(+ 1 2)\n`,
    },
    { before: ['syntax off'] },
  );
  await nvim.says('a.clj is over 10 MB');
  expect((await nvim.evaluates('jdG\\er')).value).toBe('3');
  await nvim.type(':e! b.clj<CR>\\er');
  await nvim.says('more than 2,000 levels of nesting');
  expect((await nvim.evaluates('G\\er')).value).toBe('3');
});
