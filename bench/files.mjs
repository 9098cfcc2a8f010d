// Running a whole file.
import { compare, edit, scratch, sleep, untilShown } from './rig.mjs';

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
