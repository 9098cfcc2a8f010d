// Running a whole file.
import { compare, edit, scratch, sleep, untilShown } from './rig.mjs';

/** Functions of which each calls the one before, and a call of the last. */
function chain(ns, length) {
  const functions = Array.from({ length }, (_, index) =>
    index === 0 ? '(defn f0 [x]\n  (inc x))' : `(defn f${index} [x]\n  (inc (f${index - 1} x)))`,
  );
  return [`(ns ${ns})`, ...functions, `(f${length - 1} 700000)\n`].join('\n\n');
}

/** The ms from the key that runs a file until its last value shows, for each contender. The file is saved, and edited each time. */
export async function wholeFile(contenders, length, portOf) {
  const screens = {};
  for (const [name, contender] of Object.entries(contenders)) {
    const screen = await edit(
      contender,
      scratch(`(+ 1 1000)\n${chain(`chain-${name}`, length)}`, portOf(name)),
    );
    await sleep(1000);
    await untilShown(screen, '\\er', '1001');
    await screen.type('ddG$h');
    screens[name] = { screen, key: contender.runsFileBy ?? '\\eb' };
  }
  await sleep(2000);
  const runFile = async ({ screen, key }, index) => {
    await screen.type('<C-a>:write<CR>');
    await sleep(600);
    return untilShown(screen, key, `${700_001 + index + length}`);
  };
  const times = await compare(screens, 7, runFile, 0);
  for (const { screen } of Object.values(screens)) await screen.close();
  return times;
}
