// What we cost a server that we are a guest on, and what a distant one costs us.
import { once } from 'node:events';
import { connect } from 'node:net';
import { startNrepl } from '../scripts/jvm.mjs';
import { startLink } from '../scripts/link.mjs';
import { edit, median, sample, scratch, sleep, untilShown } from './rig.mjs';

const ROUND_TRIP_MS = 50;

/**
 * A plain thread prints bursts of 100 lines of 80 characters, 10 ms apart, and gives the median ns of a line.
 * Standard output is /dev/null, so that what we add is not lost in the time of a pipe.
 */
const SETUP = `(do
  (System/setOut (java.io.PrintStream. (java.io.BufferedOutputStream. (java.io.FileOutputStream. "/dev/null")) true))
  (alter-var-root #'*out* (constantly (java.io.OutputStreamWriter. System/out)))
  (defn cost [print-line]
    (let [line (apply str (repeat 80 "x"))
          burst #(let [start (System/nanoTime)]
                   (dotimes [_ 100] (print-line line))
                   (let [end (System/nanoTime)] (Thread/sleep 10) (quot (- end start) 100)))
          times (promise)]
      (.start (Thread. #(deliver times (sort (drop 200 (doall (repeatedly 400 burst)))))))
      (nth @times 100))))`;
const PRINTERS = { println: 'println', 'System/out': '#(.println System/out ^String %)' };

/** Evaluates as a client that is not ours, and gives the value if it is a whole number. */
async function evaluateBare(port, code) {
  const socket = connect({ host: '127.0.0.1', port, noDelay: true }).setEncoding('latin1');
  socket.write(`d4:code${code.length}:${code}2:op4:evale`);
  let replies = '';
  while (!replies.includes('4:done')) replies += await once(socket, 'data');
  socket.end();
  return Number(/5:value\d+:(\d+)e/.exec(replies)?.[1]);
}

/** Prints two tables. It starts a server of its own, since it changes that server's streams. */
export async function guest(contender, { table, row, ms }) {
  const server = await startNrepl();
  const [near, far] = [
    await startLink(server.port),
    await startLink(server.port, { roundTrip: ROUND_TRIP_MS }),
  ];
  const connected = async (text, port) => {
    const screen = await edit(contender, scratch(text, port));
    await untilShown(screen, '\\er', '=> 700000');
    return screen;
  };
  const costs = async () => {
    const found = [];
    for (const printer of Object.values(PRINTERS))
      found.push(await evaluateBare(server.port, `(cost ${printer})`));
    return found;
  };
  const micros = (ns) => `${(ns / 1000).toFixed(1)} µs`;

  try {
    await evaluateBare(server.port, SETUP);
    const bare = await costs();
    let screen = await connected('(+ 700000 0)\n', near.port);
    const flowing = await costs();
    near.stall();
    // Enough to fill the socket's buffers and our queue.
    await evaluateBare(server.port, '(dotimes [_ 300000] (.println System/out (format "%80s" "")))');
    const stalled = await costs();
    near.drop();
    await screen.close();
    table("An application's line of 80 characters", 'No editor', 'Connected', 'Added', 'The link stalled');
    for (const [at, name] of Object.keys(PRINTERS).entries())
      row(`\`${name}\``, ...[bare[at], flowing[at], flowing[at] - bare[at], stalled[at]].map(micros));

    table(`Edit, evaluate, see the value; a round trip of ${ROUND_TRIP_MS} ms`, 'Ours', 'Requests');
    for (const [name, code] of [
      ['A cell', '(+ 700000 0)'],
      ['A cell that prints', '(doto (+ 700000 0) println)'],
    ]) {
      screen = await connected(`${code}\n`, far.port);
      await screen.type('f0;;;;;');
      const evaluations = await sample(30, async (index) => {
        await sleep(300);
        const before = far.requests;
        const time = await untilShown(screen, '<C-a>\\er', `=> ${700_001 + index}`);
        return { time, requests: far.requests - before };
      });
      await screen.close();
      const middle = (key) => median(evaluations.map((each) => each[key]));
      row(name, ms(middle('time')), middle('requests'));
    }
  } finally {
    near.drop();
    far.drop();
    await server.stop();
  }
}
