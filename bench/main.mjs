// npm run bench -- [CONJURE_CHECKOUT [PARSER_FOLDER]] [--only PART,...]
import { cpus } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { startNrepl } from '../scripts/jvm.mjs';
import { buildPlugin, findNeovim, needPackages } from '../scripts/setup.mjs';

const { values, positionals } = parseArgs({ options: { only: { type: 'string' } }, allowPositionals: true });
buildPlugin();
findNeovim();
needPackages('clojure', 'libnrepl-clojure');
// Few users have this set, and it adds 60 ms to each start of Node.
delete process.env.NODE_EXTRA_CA_CERTS;
const [rig, evaluation, editing, { charts }, { faults }, { conjureProblem }] = await Promise.all(
  ['rig', 'evaluation', 'editing', 'charts', 'faults', 'conjure'].map((name) => import(`./${name}.mjs`)),
);

const [{ wholeFile }, project] = await Promise.all([import('./files.mjs'), import('./project.mjs')]);

const folders = positionals.map((path) => resolve(process.env.INIT_CWD ?? '.', path));
const all = rig.contenders(folders);
const { ours, bare, conjure } = all;
const ms = (time) => (time === undefined ? '' : `${time.toFixed(time < 10 ? 2 : time < 100 ? 1 : 0)} ms`);
const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);

function table(...names) {
  console.log();
  row(...names);
  row(...names.map(() => '---'));
}

const rivals = { ours, ...(conjure && { conjure }) };
const beside = (time, other) => (other ? `${ms(time)} (${(time / other).toFixed(2)} x)` : ms(time));
const thousands = (count) => count.toLocaleString('en');

const PARTS = {
  async first() {
    table('From the first key to the first value', 'Ours', 'Conjure');
    const times = await evaluation.firstValues(rivals);
    row('A new JVM', ms(times.ours), ms(times.conjure));
    row('The built-in REPL', ms(rig.median(await rig.sample(7, () => evaluation.firstValue(ours), 0))), '');
  },

  async evaluation(port) {
    await evaluation.warmUp(ours, port);
    table('Work', 'Ours', 'Conjure', 'Ours, warm JVM', 'Conjure, warm JVM');
    const both = async (name, measure) => {
      const [cold, warm] = [await rig.onNewServers(rivals, measure), await measure(() => port)];
      row(name, ...[cold, warm].flatMap((times) => [beside(times.ours, times.conjure), ms(times.conjure)]));
    };
    for (const lines of [200, 8000, 80_000])
      await both(`Edit, evaluate, see the value; ${thousands(lines)} lines`, (portOf) =>
        evaluation.editAndEvaluate(rivals, lines, portOf),
      );
    await both('100 cells, a key for each; per cell', async (portOf) => ({
      ours: await evaluation.inARow(ours, portOf('ours'), false),
      conjure: conjure && (await evaluation.inARow(conjure, portOf('conjure'), false)),
    }));
    await both('100 cells, `:CljCellEval all`; per cell', async (portOf) => ({
      ours: await evaluation.inARow(ours, portOf('ours'), true),
    }));
  },

  async files() {
    table('Run a file, until the last value shows', 'Ours', "Conjure's `eb`", "Conjure's `ef`");
    const three = { ...rivals, ...(conjure && { loading: { ...conjure, runsFileBy: '\\ef' } }) };
    for (const length of [150, 1500]) {
      const times = await rig.onNewServers(three, (portOf) => wholeFile(three, length, portOf));
      row(`${thousands(length)} functions`, ms(times.ours), ms(times.conjure), ms(times.loading));
    }
  },

  async project() {
    const columns = [];
    for (const files of [1, 100, 1000]) {
      const { cwd, server } = await project.loaded(files);
      const { first, checking, added, addedLater, marks, worst, reload, sizes } = await project
        .measure(all, cwd)
        .finally(server.stop);
      columns.push({
        'The first evaluation': ms(first),
        'From the first result of a run, until none in view says `checking`': ms(checking),
        "A keystroke that changes no mark: added to Neovim's thread": ms(addedLater),
        "A keystroke that turns every mark: added to Neovim's thread": ms(added),
        'The same: until the marks in view are right': ms(marks),
        'The same, 95th percentile': ms(worst),
        '`:CljReload` after one function changed': ms(reload),
        'Node, in MB, over 10,000 edits': sizes.map(Math.round).join(', '),
      });
    }
    table('A loaded project, 500 results', '1 file', '100 files', '1,000 files');
    for (const name of Object.keys(columns[0])) row(name, ...columns.map((column) => column[name]));
  },

  async profile() {
    table('Edit, evaluate, see the value; 200 lines', 'Ours');
    const legs = await rig.onNewServers({ ours }, (portOf) => evaluation.legs(ours, portOf('ours')));
    for (const [name, time] of legs) row(name, ms(time));
  },

  async start() {
    table('Start', 'Ours', 'Conjure', 'Bare Neovim');
    const times = await editing.startUp(all);
    const besideBare = (time) => (time ? beside(time, times.bare) : '');
    row(
      'On a Clojure file, until it shows',
      besideBare(times.ours),
      besideBare(times.conjure),
      ms(times.bare),
    );
    row('Added with no Clojure file', ms(await editing.idleStartUp()), '', '');
  },

  async editing(port) {
    const columns = [];
    for (const lines of [8000, 80_000]) {
      const plain = await editing.atWork(bare, lines);
      const baseline = await editing.keystrokes(plain, false);
      await plain.close();
      const screen = await editing.atWork(ours, lines, port);
      const keys = await editing.keystrokes(screen, true);
      const motion = await editing.motions(screen);
      const sizes = await editing.memoryOverTime(screen);
      await screen.close();
      columns.push({
        'Starting Neovim, until a motion has answered': ms(await editing.opening(ours, lines)),
        'A motion': ms(motion),
        "A keystroke: Neovim's thread, bare": ms(baseline.thread),
        'A keystroke: added to that': ms(keys.thread - baseline.thread),
        'A keystroke: until its marks are right': ms(keys.marks),
        'The same, 95th percentile': ms(keys.worst),
        'Node, in MB, over 10,000 edits and 1,000 evaluations': sizes.map(Math.round).join(', '),
      });
    }
    table('Reading mode on, 500 results', '8,000 lines', '80,000 lines');
    for (const name of Object.keys(columns[0])) row(name, ...columns.map((column) => column[name]));
  },

  async charts(port) {
    table('A chart of 1,000 points', 'The first', 'Later ones', "Neovim's longest stall");
    for await (const { name, first, later, stall } of charts(ours, port))
      row(name, ms(first), ms(later), ms(stall));
  },

  async heap() {
    const { longSessions } = await import('./heap.mjs');
    table("On Debian's nREPL 1.0", 'An evaluation, in each quarter', 'Heap in MB, at first and after each');
    for await (const { name, medians, sizes } of longSessions(ours))
      row(name, medians.map(ms).join(', '), sizes.join(', '));
  },

  async guest() {
    const { guest } = await import('./guest.mjs');
    await guest(ours, { table, row, ms });
  },

  async recording() {
    const { recordingRows } = await import('./recording.mjs');
    const [heading, ...rows] = await recordingRows(ours);
    table(...heading);
    for (const cells of rows) row(...cells);
  },

  async completion(port) {
    const { completion } = await import('./completion.mjs');
    table('Completion, with 10,000 vars', 'The first', 'Later ones', '95th percentile');
    for await (const { name, first, usual, worst } of completion(ours, port))
      row(name, ms(first), ms(usual), ms(worst));
  },

  async faults(port) {
    table('Fault', "Neovim's longest stall", 'Its longest work', "Node's peak");
    for await (const { name, stall, work, peak } of faults(ours, port))
      row(name, ms(stall), ms(work), `${Math.round(peak)} MB`);
  },
};

const problem = conjure && (await conjureProblem(folders));
if (problem) {
  console.error(problem);
  process.exit(2);
}

console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.versions.node}`);
const server = await startNrepl();
try {
  for (const name of values.only?.split(',') ?? Object.keys(PARTS)) await PARTS[name](server.port);
} finally {
  await server.stop();
}
