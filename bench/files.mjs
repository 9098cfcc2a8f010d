// Running a whole file.
import { once } from 'node:events';
import { connect } from 'node:net';
import { compare, edit, median, sample, scratch, sleep, timed, untilShown } from './rig.mjs';

/** Functions of which each calls the one before, and a call of the last. */
function chain(ns, length) {
  const functions = Array.from({ length }, (_, index) =>
    index === 0 ? '(defn f0 [x]\n  (inc x))' : `(defn f${index} [x]\n  (inc (f${index - 1} x)))`,
  );
  return [`(ns ${ns})`, ...functions, `(f${length - 1} 700000)\n`].join('\n\n');
}

/** The ms from `<localleader>eb` until the last value shows, for each contender. */
export async function wholeFile(contenders, length, port) {
  const screens = {};
  for (const [name, contender] of Object.entries(contenders)) {
    screens[name] = await edit(contender, scratch(chain(`chain-${name}`, length), port));
    await sleep(1000);
    await screens[name].type('G$h');
  }
  const runFile = async (screen, index) => {
    await screen.type('<C-a>');
    await sleep(600);
    return untilShown(screen, '\\eb', `${700_001 + index + length}`);
  };
  const times = await compare(screens, length > 500 ? 7 : 15, runFile, length > 500 ? 3 : 8);
  for (const screen of Object.values(screens)) await screen.close();
  return times;
}

/** The ms from nREPL's own `load-file` on a bare socket to its value. */
export async function bareLoad(length, port) {
  const socket = connect({ host: '127.0.0.1', port, noDelay: true }).setEncoding('latin1');
  const text = chain('chain-bare', length);
  const load = async () => {
    await sleep(600);
    return timed(async () => {
      socket.write(`d4:file${text.length}:${text}2:op9:load-filee`);
      for (let replies = ''; !replies.includes('5:value'); ) replies += await once(socket, 'data');
    });
  };
  const times = await sample(7, load, 3);
  socket.end();
  return median(times);
}
