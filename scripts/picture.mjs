// `npm run picture` draws doc/tour.svg from the screen of a real Neovim that has run the tour.
import { writeFileSync } from 'node:fs';
import { buildPlugin, findNeovim } from './setup.mjs';
import { toSvg } from './svg.mjs';

buildPlugin();
findNeovim();
const { runTour, TOUR } = await import('./tour.mjs');

// Times are left out, as they differ from run to run.
const UNTIMED = "lua require('clj-notebook').setup({ read_on_open = true, results = { slow_ms = 1e6 } })";
const args = [...TOUR, '--cmd', UNTIMED, '--cmd', 'colorscheme habamax'];
const screen = await runTour({ args, width: 84, height: 140 });
await screen.type('/def size<CR>f3r4:nohlsearch<CR>G');
await screen.until((text) => text.includes('(0 1 4)  stale') && text.includes('● Mars'));
const rowOf = (text) => screen.lines.findIndex((line) => line.includes(text));
writeFileSync('doc/tour.svg', toSvg(screen, rowOf('Maps make a table'), rowOf('(mapv #(age') + 1));
await screen.close();
