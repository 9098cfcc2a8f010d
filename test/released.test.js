// What the releases, de1d8e6 and 14752e7, offer to users' configurations, scripts and files. More may be
// added to the plugin, but nothing that is listed here may go or change its meaning.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cli } from './support/cli.js';
import { folder, open } from './support/neovim.js';
import { deadPort, sharedJvm } from './support/servers.js';

const jvm = sharedJvm();
const words = (text) => text.trim().split(/\s+/);

/**
 * Each release lists what it added.
 * - `calls`: commands as Neovim must accept them.
 * - `completions`: the words that a command takes.
 * - `maps`: the name of a <Plug> map, its modes and its default key.
 * - `defaults`: the options. `settings`: other values that they take.
 */
const RELEASES = [
  {
    commit: 'de1d8e6',
    calls: `
  CljCellEval | CljCellEval all | 1,2CljCellEval | CljEval | CljEval (+ 1 2) | CljInterrupt
  CljClear | CljClear! | CljLog | CljRead | CljRead on | CljCell new | CljComment | CljFormat
  CljFiddle | CljFiddle! | CljFiddleEval | CljJackIn | CljJackIn! :dev :test | CljSession
  CljSession cljs app | CljInspect | CljTrace | CljTrace! | CljDoc | CljDoc map | CljDefinition
  CljDefinition map | CljExpand | CljExport a.md | CljConnect | CljConnect 7888 | CljDisconnect`,
    completions: {
      CljCellEval: 'advance all above below stale needed',
      CljCell: 'new prose delete up down result outline',
      CljRead: 'on off',
      CljSession: 'clj cljs',
    },
    maps: [
      ['next-cell', 'nxo', ']]'],
      ['previous-cell', 'nxo', '[['],
      ['inner-cell', 'xo', 'ic'],
      ['around-cell', 'xo', 'ac'],
      ['eval-cell', 'n', '\\er'],
      ['eval-advance', 'n', '\\en'],
      ['eval-all', 'n', '\\eb'],
      ['eval-form', 'n', '\\ee'],
      ['eval', 'nx', '\\E'],
      ['interrupt', 'n', '\\ei'],
      ['log', 'n', '\\ls'],
      ['inspect', 'n', '\\ev'],
      ['doc', 'n', '\\K'],
      ['definition', 'n', '\\gd'],
      ['fiddle', 'n', '\\gf'],
      ['read', 'n'],
      ['follow-link', 'n'],
      ['format', 'ni'],
    ],
    defaults: {
      node: 'node',
      keymaps: true,
      timeout_ms: 5000,
      results: { max_lines: 8, print_quota: 1048576, output_lines: 10000, slow_ms: 500 },
      read_on_open: false,
      rich_comment_rules: true,
      rerun_dependents: false,
      fiddle_paths: [],
      jack_in_command: [],
    },
    settings: [
      {
        fiddle_paths: [
          { source: 'src', fiddle: 'dev/fiddles' },
          { source: ['test'], fiddle: ['dev', 'fiddle.clj'] },
        ],
      },
      { jack_in_command: ['bb'] },
    ],
    highlights: [
      ...words(`
    Marker Note Pending Stale Error Passed Output Stderr Header Plot Value Number String Keyword
    Constant Delimiter Tag Call Comment Prose Strong Emphasis Strike Code CodeBlock Link Bullet Quote
    Rule H1Bar H2Bar H1 H2 H3 H4 H5 H6 RichComment`),
      ...Array.from({ length: 16 }, (_, index) => `Ansi${index}`),
    ],
    functions: words('setup status cells foldexpr omnifunc'),
  },
  {
    commit: '14752e7',
    calls: `
      CljCellEval load | CljCellEval! | CljCellEval! all | CljEval! | CljReload | CljTest
      CljTest project | CljTaps`,
    completions: { CljCellEval: 'load', CljTest: 'project failed stale' },
    maps: [
      ['eval-load', 'n', '\\ef'],
      ['eval-stale', 'n', '\\es'],
      ['eval-needed', 'n', '\\ed'],
      ['eval-context', 'n', '\\ex'],
      ['eval-word', 'n', '\\ew'],
      ['reload', 'n', '\\rr'],
      ['test', 'n', '\\tn'],
      ['test-project', 'n', '\\ta'],
      ['test-failed', 'n', '\\tf'],
      ['taps', 'n', '\\vt'],
    ],
    defaults: { images: 'auto' },
    settings: [{ images: 'kitty' }, { images: 'text' }],
    highlights: [],
    functions: [],
  },
];

const CELLS = '(ns a)\n;; é\n(comment (inc 1))\n#_2\n(oops\n';
const cell = (text, range, traits) => ({
  kind: 'code',
  text,
  range,
  ns: 'a',
  rich: false,
  discarded: false,
  broken: false,
  ...traits,
});
const DESCRIBED = [
  cell('(ns a)', [0, 0, 0, 6]),
  cell(';; é', [1, 0, 1, 5], { kind: 'prose' }),
  cell('(inc 1)', [2, 9, 2, 16], { rich: true }),
  cell('#_2', [3, 0, 3, 3], { discarded: true }),
  cell('(oops', [4, 0, 4, 5], { broken: true }),
];

test.for(RELEASES)('$commit: commands, maps, options, highlights and functions', async (release) => {
  const nvim = await open({ 'a.clj': CELLS });
  expect(await nvim.lua("return require('clj-notebook').cells()")).toMatchObject(DESCRIBED);

  for (const call of release.calls.trim().split(/\s*[|\n]\s*/)) {
    const [, range, cmd, bang, rest] = /^(1,2)?(\w+)(!?) ?(.*)/.exec(call);
    const { nargs, ...takes } = await nvim.lua(
      // The whole entry may hold Lua functions, which cannot be sent.
      `local found = vim.api.nvim_get_commands({})[...] or {}
      return { name = found.name, nargs = found.nargs, bang = found.bang, range = found.range, bar = found.bar }`,
      cmd,
    );
    expect(takes, call).toMatchObject({
      name: cmd,
      ...(bang && { bang: true }),
      ...(range && { range: '.' }),
    });
    expect(rest ? ['1', '?', '*', '+'] : ['0', '?', '*'], call).toContain(nargs);
    // Code and file names may hold a bar; after any other command it starts the next.
    expect(takes.bar, call).toBe(cmd !== 'CljEval' && cmd !== 'CljExport');
  }
  for (const [command, known] of Object.entries(release.completions)) {
    const offered = await nvim.lua("return vim.fn.getcompletion(..., 'cmdline')", `${command} `);
    expect(offered).toEqual(expect.arrayContaining(words(known)));
  }

  const mapped = (keys, mode) => nvim.lua('return vim.fn.maparg(...)', keys, mode);
  for (const [name, modes, key] of release.maps) {
    const plug = `<Plug>(clj-${name})`;
    for (const mode of modes) {
      expect(await mapped(plug, mode), `${plug} in mode ${mode}`).not.toBe('');
      if (key) expect(await mapped(key, mode)).toBe(plug);
    }
  }
  await nvim.does(':CljRead on<CR>');
  await expect.poll(() => mapped('gx', 'n')).toBe('<Plug>(clj-follow-link)');

  const groups = await nvim.lua('return vim.tbl_keys(vim.api.nvim_get_hl(0, {}))');
  expect(release.highlights.filter((name) => !groups.includes(`CljNotebook${name}`))).toEqual([]);

  for (const name of release.functions)
    expect(await nvim.lua("return type(require('clj-notebook')[...])", name), name).toBe('function');
  expect(await nvim.lua("return require('clj-notebook').status(0)")).toBe('');
  // lualine passes its component.
  expect(await nvim.lua("return require('clj-notebook').status({})")).toBe('');

  expect(await nvim.lua("return require('clj-notebook.config').options")).toMatchObject(release.defaults);
  const accepts = (options) => nvim.lua("return (pcall(require('clj-notebook').setup, ...))", options);
  expect(await accepts({ no_such_option: 1 })).toBe(false);
  for (const setting of [...release.settings, { keymaps: false }])
    expect(await accepts({ ...release.defaults, ...setting }), JSON.stringify(setting)).toBe(true);
  expect(await mapped('\\er', 'n')).toBe('');
});

test('CljEvalDone, and the comments that record a value', async () => {
  const code = ['(ns a)', '(def x 1)', '{:a [x "s"] :b nil}', '(zipmap [:k :l] (repeat (vec (range 20))))'];
  const nvim = await open({
    'a.clj': `${code.join('\n')}\n(throw (Exception. "no"))\n(do (println "asleep") (Thread/sleep 600000))\n`,
    '.nrepl-port': String(jvm.port),
  });
  await nvim.evaluates('\\eb', 5);
  const common = { buf: 1, ns: 'a', ms: expect.any(Number) };
  expect(nvim.done.slice(0, 3)).toMatchObject([
    { ...common, state: 'done', value: 'nil', range: [0, 0, 0, 6] },
    { ...common, state: 'done', value: "#'a/x", range: [1, 0, 1, 9] },
    { ...common, state: 'done', value: '{:a [1 "s"], :b nil}' },
  ]);
  expect(nvim.done[4]).toMatchObject({ ...common, state: 'failed', error: 'Exception: no' });

  await nvim.type('G\\er');
  await nvim.sees(/│ asleep/);
  expect(await nvim.evaluates('\\ei')).toMatchObject({ ...common, state: 'interrupted' });

  const long = await nvim.evaluates(':CljEval (apply str (repeat 20000 1))<CR>');
  expect([long.value.length, long.range]).toEqual([10_000, undefined]);

  for (const line of [4, 3, 2, 1]) await nvim.does(`${line}G:CljCell result<CR>`);
  const numbers = '[0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19]';
  expect(await nvim.lua('return vim.api.nvim_buf_get_lines(0, 0, 9, false)')).toEqual([
    code[0],
    ';; => nil',
    code[1],
    ";; => #'a/x",
    code[2],
    ';; => {:a [1 "s"], :b nil}',
    code[3],
    `;; => {:k ${numbers}`,
    `;;     :l ${numbers}}`,
  ]);
});

/** As the first release wrote them, and as users write them by hand. */
const RECORDED = `(ns recorded)
;; => nil
(def x 1)
;; => #'recorded/x
(frequencies [:a :b :a])
;; => {:b 1,
;;     :a 2}
(map inc [1 2]) ;; => [2 3]
(defrecord Point [x])
;; => recorded.Point
(->Point 1)
;; => #recorded.Point{:x 1}
(Object.)
;; => #object[java.lang.Object 0x1f "java.lang.Object@1f"]
(atom 1)
;; => #object[clojure.lang.Atom 0x2e {:status :ready, :val 1}]
(java.time.LocalDate/of 2020 1 2)
;; => #object[java.time.LocalDate 0x3d "2020-01-02"]
(comment
  (str "a" \\newline) ;; => "a\\n"
  )
`;

test('the command line: its flags and exit statuses', async () => {
  const root = folder({
    'cells.clj': CELLS,
    'recorded.clj': RECORDED,
    'notes/right.clj': '(inc 1) ;; => 2',
    'wrong.clj': '(inc 1) ;; => 3',
    'wrong.cljs': '(inc 1) ;; => 3',
    'throws.clj': '(/ 1 0)',
    'slow.clj': '(Thread/sleep 600000)',
    'red.clj': "(require 'clojure.test)\n(clojure.test/deftest red (clojure.test/is false))",
  });
  const connect = `--connect 127.0.0.1:${jvm.port}`;
  const run = (line) => cli(root, ...words(line));

  expect(JSON.parse((await run('cells cells.clj')).out)).toMatchObject(DESCRIBED);
  expect(await run(`run recorded.clj --check ${connect}`)).toMatchObject({
    status: 0,
    out: expect.stringContaining('10 checks, 0 failed'),
  });
  for (const [line, status] of [
    ['--help', 0],
    ['-h', 0],
    ['--version', 0],
    ['-v', 0],
    ['export wrong.clj -o out.md', 0],
    ['export wrong.clj --output out.html', 0],
    [`run wrong.clj wrong.clj --connect ${jvm.port}`, 0],
    [`run wrong.clj --check ${connect}`, 1],
    [`run red.clj ${connect}`, 1],
    [`run slow.clj --timeout 1 ${connect}`, 1],
    [`export throws.clj -o out.ipynb --run --timeout 60 ${connect}`, 1],
    ['run wrong.clj --no-such-flag', 2],
    ['run missing.clj', 2],
    [`run wrong.clj --connect ${await deadPort()}`, 2],
    // Since 14752e7. A flag that was not known would give status 2.
    [`run notes --check ${connect}`, 0],
    ['run wrong.cljs --jack-in --start-timeout 60', 0],
    ['export wrong.cljs -o started.md --run --jack-in', 0],
  ])
    expect(await run(line), line).toMatchObject({ status });
  // nbb has no aliases, so its refusal shows that the flag's value was read.
  expect((await run('run wrong.cljs --jack-in=:dev:test')).err).toMatch(/alias/);

  const written = (name) => readFileSync(join(root, name), 'utf8');
  expect(written('out.md')).toContain('(inc 1)');
  expect(written('out.html')).toMatch(/<html/);
  expect(written('out.ipynb')).toContain('Divide by zero');
});
