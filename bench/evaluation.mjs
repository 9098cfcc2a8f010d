import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  compare,
  edit,
  evaluate,
  median,
  notebook,
  onNewServers,
  sample,
  scratch,
  sleep,
  timed,
  untilShown,
} from './rig.mjs';

/** A pause such as a person makes. It also lets TCP leave the state in which a JVM's replies stall. */
const PAUSE_MS = 120;

async function connected(contender, text, port) {
  const screen = await edit(contender, scratch(text, port));
  await sleep(1000);
  return screen;
}

/** Opens a notebook with the cursor on a number in its middle. */
async function onNumber(contender, lines, port) {
  const all = notebook(lines).split('\n');
  const row = lines / 2 + 1;
  all.splice(row, 0, '(+ 700000 0)');
  const screen = await connected(contender, all.join('\n'), port);
  await untilShown(screen, 'gg\\er', contender.plugin === false ? '=> nil' : '✓');
  await screen.type(`${row + 1}Gzz$h`);
  return screen;
}

async function changeNumber(screen, index) {
  await sleep(PAUSE_MS);
  return untilShown(screen, '<C-a>\\er', `=> ${700_001 + index}`);
}

/** Changes a number in the middle of a file, evaluates its form, and waits to see the value. */
export async function editAndEvaluate(contenders, lines, portOf) {
  const screens = {};
  for (const [name, contender] of Object.entries(contenders))
    screens[name] = await onNumber(contender, lines, portOf(name));
  // By then each has finished connecting.
  await sleep(2000);
  const times = await compare(screens, 60, changeNumber, 0);
  for (const screen of Object.values(screens)) await screen.close();
  return times;
}

/** The ms from the first key in a new editor to its value. With no port, that starts the built-in REPL. */
export async function firstValue(contender, port) {
  const screen = await edit(contender, scratch(notebook(200).replace('\n', '\n(+ 700000 1)\n'), port));
  await screen.type('2G');
  await sleep(2000);
  const time = await untilShown(screen, '\\er', '=> 700001');
  await screen.close();
  return time;
}

export const firstValues = (contenders) =>
  compare(
    contenders,
    7,
    (contender) => onNewServers({ contender }, (portOf) => firstValue(contender, portOf('contender'))),
    0,
  );

/** The median ms of each leg of `editAndEvaluate`, in 200 lines. */
export async function legs(contender, port) {
  const log = join(scratch(''), 'events.json');
  const probe = fileURLToPath(new URL('probe.cjs', import.meta.url));
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(probe)}`, BENCH_EVENTS: log };
  const screen = await onNumber({ ...contender, env }, 200, port);
  await sleep(2000);
  const span = async (index) => {
    const time = await changeNumber(screen, index);
    // This clock is the same in every process.
    const end = Number(process.hrtime.bigint()) / 1e6;
    return [end - time, end];
  };
  const spans = await sample(60, span, 0);
  await screen.close();
  await sleep(500);
  const events = JSON.parse(readFileSync(log, 'utf8'));
  const runs = spans.map(([start, end]) => {
    const first = (wanted, from) => events.find(({ at, what }) => what === wanted && at >= from).at;
    const sent = first('to repl', start);
    const answered = first('from repl', sent);
    return [start, first('from nvim', start), sent, answered, first('to nvim', answered), end];
  });
  return [
    'Neovim takes the keys',
    'Node parses the edit and sends the form',
    'The JVM answers',
    'Node lays out the result',
    'Neovim draws it',
  ].map((name, leg) => [name, median(runs.map((run) => run[leg + 1] - run[leg]))]);
}

const hundred = (round) => Array.from({ length: 100 }, (_, index) => `(+ ${round}000 ${index})`);

/** The ms a cell for 100 cells, each sent when the value before it is on the screen; or all asked for at once. */
export async function inARow(contender, port, atOnce) {
  const screen = await connected(contender, '1\n', port);
  const times = await sample(
    3,
    async (round) => {
      await screen.lua('vim.api.nvim_buf_set_lines(0, 0, -1, false, ...)', hundred(round + 1));
      await screen.type(atOnce ? 'G' : 'gg');
      await sleep(300);
      const value = (index) => `=> ${(round + 1) * 1000 + index}`;
      return timed(async () => {
        if (atOnce) await untilShown(screen, '\\eb', value(99));
        else
          for (let index = 0; index < 100; index++)
            await untilShown(screen, index > 0 ? 'j\\er' : '\\er', value(index));
      });
    },
    1,
  );
  await screen.close();
  return median(times) / 100;
}

/** Evaluates 50 times on a bare socket. */
async function evaluatePlainly(port) {
  const socket = connect({ host: '127.0.0.1', port, noDelay: true }).setEncoding('latin1');
  const ask = async (request) => {
    socket.write(request);
    let replies = '';
    while (!replies.includes('4:done')) replies += await once(socket, 'data');
    return replies;
  };
  const [, session] = /new-session36:(.{36})/.exec(await ask('d2:op5:clonee'));
  for (let index = 0; index < 50; index++) await ask(`d4:code7:(+ 1 2)2:op4:eval7:session36:${session}e`);
  socket.end();
}

/** Has the JVM compile its own hot paths, so that whoever is measured first does not pay for that. */
export async function warmUp(contender, port) {
  await Promise.all(Array.from({ length: 40 }, () => evaluatePlainly(port)));
  // As many go through our runtime namespace.
  const screen = await edit(contender, scratch('(+ 1 2)\n', port));
  for (let index = 0; index < 2000; index++) await evaluate(screen, 'CljCellEval');
  await screen.close();
}
