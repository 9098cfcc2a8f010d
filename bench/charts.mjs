// How long a chart takes to show, from the key that runs its cell. The REPL is connected beforehand.
import { once } from 'node:events';
import { join } from 'node:path';
import { attach } from 'neovim';
import { spawnInKitty } from '../scripts/screen.mjs';
import { edit, evaluate, median, sample, scratch, sleep, timed, untilShown, WATCH } from './rig.mjs';

const POINTS = '(for [i (range 1000)] {:x i :y (Math/sin (* i i))})';
/** Each ends with a title, whose number goes up before each run. */
const SPECS = {
  'Vega-Lite': `^:kind/vega-lite
{:mark :point :data {:values ${POINTS}}
 :encoding {:x {:field :x :type :quantitative} :y {:field :y :type :quantitative}}
 :title (str "chart " 100)}`,
  Plotly: `^:kind/plotly
{:data [{:mode :markers :y (map :y ${POINTS})}]
 :layout {:title (str "chart " 100)}}`,
};

/** An editor that draws charts as text. `draw` resolves to the ms until the chart with that title shows. */
async function asText(contender, cwd) {
  const screen = await edit(contender, cwd);
  return {
    type: (keys) => screen.type(keys),
    lua: (...args) => screen.lua(...args),
    draw: (keys, title) => untilShown(screen, keys, title),
    close: () => screen.close(),
  };
}

const PLACEHOLDER = Buffer.from('\u{10EEEE}').toString('latin1');

/** As `asText`, on a pseudo-terminal that answers as kitty does. A chart shows once its image and place are sent. */
async function asPixels(_, cwd) {
  const socket = join(cwd, 'socket');
  const terminal = spawnInKitty(['--listen', socket, 'bench.clj'], { cwd, rows: 40 });
  let output = '';
  terminal.stdout.setEncoding('latin1').on('data', (data) => {
    output += data;
    if (data.includes('\x1b[>q')) terminal.stdin.write('\x1bP>|kitty(0.41.1)\x1b\\');
  });
  const until = async (isThere) => {
    const signal = AbortSignal.timeout(60_000);
    while (!isThere()) await once(terminal.stdout, 'data', { signal });
  };
  await until(() => output.includes('bench.clj'));

  // node-client silences the console, as a plugin's host must.
  const methods = { ...console };
  const client = attach({ socket });
  Object.assign(console, methods);
  const type = (keys) => client.request('nvim_input', [keys]);
  const isSent = () => output.includes('m=0') && output.includes(PLACEHOLDER, output.indexOf('m=0'));
  return {
    type,
    lua: (code, ...rest) => client.request('nvim_exec_lua', [code, rest]),
    draw(keys) {
      output = '';
      return timed(() => Promise.all([type(keys), until(isSent)]));
    },
    async close() {
      terminal.stdin.write(':qa!\r');
      await once(terminal, 'close');
    },
  };
}

/** For each case, in ms: the first chart of a new editor, the median of later ones, and Neovim's longest stall. */
export async function* charts(contender, port) {
  const cases = [
    ['Vega-Lite', 'as text', asText, 'JVM'],
    ['Vega-Lite', 'in pixels', asPixels, 'JVM'],
    ['Plotly', 'as text', asText, 'built-in'],
    ['Plotly', 'in pixels', asPixels, 'built-in'],
  ];
  for (const [kind, look, open, repl] of cases) {
    const editor = await open(contender, scratch(`${SPECS[kind]}\n`, repl === 'JVM' ? port : undefined));
    await evaluate(editor, 'CljEval 1');
    await editor.type('G$F1');
    await sleep(1000);

    await editor.lua(WATCH);
    const draw = async (index) => {
      await sleep(300);
      return editor.draw('<C-a>\\er', `chart ${101 + index}`);
    };
    const [first, ...later] = await sample(11, draw, 0);
    const stall = await editor.lua('return stall');
    await editor.close();
    yield { name: `${kind} ${look}, ${repl} REPL`, first, later: median(later), stall };
  }
}
