// `npm start` opens the tour in a clean Neovim. With no terminal, it runs the tour and prints the screen.
import { spawnSync } from 'node:child_process';
import { buildPlugin, findNeovim } from './setup.mjs';

buildPlugin();
const nvim = findNeovim();
const { CLEAN, ROOT } = await import('./screen.mjs');
const { runTour, TOUR } = await import('./tour.mjs');

if (process.stdin.isTTY && process.stdout.isTTY) {
  const env = { ...process.env, CLJ_NOTEBOOK: ROOT };
  process.exitCode = spawnSync(nvim, [...CLEAN, ...TOUR], { stdio: 'inherit', env }).status ?? 1;
} else {
  const screen = await runTour({ height: 200 });
  console.log(screen.text.replace(/(\n~)+/, '').trimEnd());
  await screen.close();
}
