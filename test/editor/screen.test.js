import fc from 'fast-check';
import { expect, test } from 'vitest';
import { open } from '../support/neovim.js';
import { hunksOf, rewrites } from '../support/rewrites.js';

const samples = (arbitrary, count) => {
  const { seed, numRuns } = fc.readConfigureGlobal();
  return fc.sample(arbitrary, { seed, numRuns: Math.ceil((count * numRuns) / 300) });
};

const windows = fc.record({
  width: fc.integer({ min: 32, max: 100 }),
  flags: fc.subarray(['wrap', 'linebreak', 'breakindent', 'number', 'list']),
  signcolumn: fc.constantFrom('no', 'yes', 'yes:2', 'auto'),
  showbreak: fc.constantFrom('', '', '>>'),
  ambiwidth: fc.constantFrom('single', 'single', 'double'),
});

/** More items than any window of the test has room for. */
const LONG = 200;

/** Each starts with a mark of its own. */
const VALUES = [
  (id) => `1${id}34`,
  (id, size) => `:k${id}${'abcdefghij'.repeat(9).slice(0, size)}z`,
  (id, size) => `"s${id}${'日🌡é'.repeat(size >> 3)}z"`,
  (id, size) => `[${Array.from({ length: 1 + (size >> 3) }, (_, at) => `:v${id}-${at}`).join(' ')}]`,
  (id, size) => `{:m${id} ${size}, :other "${'y'.repeat(size >> 3)}"}`,
  (id) => `[${Array.from({ length: LONG }, (_, at) => `:long${id}-${at}z`).join(' ')}]`,
];

const cells = fc.array(
  fc.record({
    // How far from the window's edge the line ends, and how often it has wrapped by then.
    short: fc.integer({ min: -3, max: 24 }),
    wraps: fc.nat(2),
    word: fc.constantFrom('#_a ', '#_abcdefghijk ', '#_日本 ', '\t'),
    indent: fc.nat(6),
    hint: fc.constantFrom('', '', 'x: ', 'an inlay hint'),
    kind: fc.nat(VALUES.length - 1),
    size: fc.nat(80),
  }),
  { minLength: 5, maxLength: 5 },
);

function codeOf({ short, wraps, word, indent }, index, width) {
  const length = Math.max(0, width * (wraps + 1) - short - indent - 8);
  const cellsPerWord = { '#_日本 ': 7, '\t': 8 }[word] ?? word.length;
  const padding = word.repeat(length / cellsPerWord) + ' '.repeat(length % cellsPerWord);
  return `${' '.repeat(indent)}(js/v ${padding}${index})`;
}

const WHOLE_DESCRIPTION = /^(map of )?\d+ (key|keyword|character)s?$|^(keyword|string|vector|map)$/;

/** Whether a long vector's first items are on the screen, each of them whole, and then the count of the rest. */
function isMarkedAsCut(screen, value) {
  const items = value.slice(1, -1).split(' ');
  const after = screen.split(`[${items[0]}`)[1] ?? '';
  const [, shown, rest] = /^([^.]*)\.\.\. (\d+) more/m.exec(after) ?? [];
  const others = shown?.match(/[^\s│]+/g) ?? [];
  return items.length === LONG && others.join() === items.slice(1, LONG - rest).join();
}

/** The values that are neither whole nor marked as cut, and the headlines that end without a mark where they were cut. */
function faultsOn(screen, values) {
  const squeezed = (text) => text.replace(/[\s,│]/g, '');
  const headlines = [...screen.matchAll(/=>(.*)/g)].map(([, text]) => text.trim());
  return [
    ...values.filter((value) => !squeezed(screen).includes(squeezed(value)) && !isMarkedAsCut(screen, value)),
    ...headlines.filter(
      (text) => !values.includes(text) && !WHOLE_DESCRIPTION.test(text) && !text.endsWith('...'),
    ),
  ];
}

test('whatever the code, the value and the window, a value is whole or marked as cut', async () => {
  const nvim = await open('', { height: 100, setup: '{ results = { max_lines = 14, slow_ms = 600000 } }' });
  const arrange = async ({ width, flags, signcolumn, showbreak, ambiwidth }) => {
    await nvim.client.request('nvim_ui_try_resize', [width, 100]);
    const reset = 'nowrap nolinebreak nobreakindent nonumber nolist';
    await nvim.does(
      `<Cmd>set ${reset} ${flags.join(' ')} signcolumn=${signcolumn} showbreak=${showbreak} ambiwidth=${ambiwidth}<CR>`,
    );
  };
  for (const [run, [some, first, second]] of samples(fc.tuple(cells, windows, windows), 30).entries()) {
    const values = some.map(({ kind, size }, index) => VALUES[kind](`${run}${index}`, size));
    const code = some.map((cell, index) => codeOf(cell, index, first.width));
    await nvim.load(`(aset js/globalThis "v" #(nth [${values.join(' ')}] %))`);
    await nvim.evaluates('\\er');
    await nvim.load(code.join('\n'));
    await arrange(first);
    await nvim.evaluates('\\eb', some.length);
    await nvim.lua(
      `local hints = vim.api.nvim_create_namespace('hints')
      vim.api.nvim_buf_clear_namespace(0, hints, 0, -1)
      for row, hint in ipairs(...) do
        vim.api.nvim_buf_set_extmark(0, hints, row - 1, 1, { virt_text = { { hint } }, virt_text_pos = 'inline' })
      end`,
      some.map(({ hint }) => hint),
    );
    for (const window of [first, second]) {
      await arrange(window);
      const faults = () => {
        const found = faultsOn(nvim.text, values);
        return found.length > 0
          ? `${found.join('\n')}\n${JSON.stringify(window)}\n${nvim.text.replaceAll('~\n', '')}`
          : '';
      };
      await expect.poll(faults).toBe('');
    }
  }
});

test('after any permutation or reformatting, undo and redo, each result is on its own cell, in any buffer', async () => {
  const nvim = await open(
    { 'a.clj': '', 'b.txt': '' },
    { width: 200, height: 120, setup: '{ results = { slow_ms = 600000 } }' },
  );
  await nvim.does(':split b.txt<CR>:resize 1<CR><C-w>p');
  const results = () =>
    [...nvim.text.matchAll(/=> (\d+)(.*?)(?= {2}=>|$)/gm)].map(([, value, note]) => value + note);
  for (const [run, rewrite] of samples(rewrites, 24).entries()) {
    const { before, after, order, values } = rewrite;
    await nvim.does(':CljClear!<CR>');
    await nvim.load(before.join('\n'));
    // Only a range that lies inside a rich comment runs its cells.
    await nvim.evaluates(`:${before[0] === '(comment' ? 2 : 1},$CljCellEval<CR>`, values.length);
    const holds = async (lines, indices) => {
      await expect.poll(() => nvim.call('getbufline', 1, 1, '$')).toEqual(lines);
      await nvim.does('');
      await expect
        .poll(results, { message: JSON.stringify(rewrite) })
        .toEqual(indices.map((at) => String(values[at])));
    };

    const elsewhere = run % 2 === 1;
    if (elsewhere) await nvim.does('<C-w>p');
    await nvim.lua(
      `vim.api.nvim_buf_call(1, function() vim.bo.undolevels = vim.bo.undolevels end)
      for _, hunk in ipairs(...) do vim.api.nvim_buf_set_lines(1, hunk[1], hunk[2], true, hunk[3]) end`,
      hunksOf(rewrite),
    );
    await holds(after, order);
    if (elsewhere) await nvim.does('<C-w>p');
    await nvim.does('u');
    await holds(before, order.toSorted());
    await nvim.does('<C-r>');
    await holds(after, order);
  }
});

test('in a buffer that is not the current one, a copy and a later deletion are no move', async () => {
  const nvim = await open({ 'a.clj': '(inc 0)\n:middle\n', 'b.txt': '' });
  await nvim.evaluates('\\er');
  await nvim.does(':botright split b.txt<CR>');
  await nvim.lua(`
    vim.api.nvim_buf_set_lines(1, 2, 2, true, { '(inc 0)' })
    vim.api.nvim_buf_call(1, function() vim.bo.undolevels = vim.bo.undolevels end)
    vim.api.nvim_buf_set_lines(1, 0, 1, true, { ':first' })
    vim.api.nvim_buf_set_lines(1, 0, 1, true, {})`);
  await nvim.does('<C-w>p2G');
  await nvim.evaluates('gg\\er');
  await nvim.shows(':middle  => :middle', '(inc 0)');
});

test('a result outlasts a new sign, a linter, a sliver, and windows of other widths', async () => {
  const text = 'abcdefghij'.repeat(9);
  const nvim = await open(`(* 6 7)\n(symbol "${text}")`, { width: 60 });
  await nvim.evaluates('\\eb', 2);
  await nvim.sees(`│ ${text.slice(0, 58)}\n│ ${text.slice(58)}`);
  await nvim.lua(`vim.api.nvim_buf_set_extmark(0, vim.api.nvim_create_namespace('linter'), 0, 0,
    { sign_text = 'W', virt_text = { { ('warning '):rep(9) } } })`);
  await nvim.sees(`│ ${text.slice(0, 56)}\n  │ ${text.slice(56)}`);
  await nvim.evaluates('gg\\er');
  await nvim.sees('W (* 6 7)  => 42 warning');

  await nvim.does(':vsplit<CR><C-w>|');
  await nvim.sees(`│ ${text.slice(0, 54)}│`);
  await nvim.sees('(* 6 7)  => 42');

  await nvim.does('<C-w>=:tab split<CR>');
  await nvim.sees(`│ ${text.slice(0, 56)}\n  │ ${text.slice(56)}`);
  await nvim.does('gT');
  await nvim.sees(`│ ${text.slice(75)}`);
});

test('a result makes way for an inlay hint, and comes back when that goes', async () => {
  const nvim = await open('(+ 100 34 #_abcdefghijklmnopq)', { width: 40 });
  await nvim.evaluates('\\er');
  await nvim.lua(`vim.api.nvim_buf_set_extmark(0, vim.api.nvim_create_namespace('hints'), 0, 3,
    { virt_text = { { 'x: ' } }, virt_text_pos = 'inline' })`);
  await nvim.shows('(+ x: 100 34 #_abcdefghijklmnopq)', '=> 134');
  await nvim.lua("vim.api.nvim_buf_clear_namespace(0, vim.api.nvim_create_namespace('hints'), 0, -1)");
  await nvim.shows('(+ 100 34 #_abcdefghijklmnopq)  => 134');
});

test('a result is revealed in a closed fold, and under the last line with a large scrolloff', async () => {
  const nvim = await open(`(+ 1\n   2)\n${'\n'.repeat(40)}(dotimes [i 3] (println "line" i))`);
  await nvim.evaluates(':1,2fold<CR>:1,3fold<CR>gg\\er');
  await nvim.shows('(+ 1', '   2)  => 3');
  await nvim.evaluates(':set scrolloff=999<CR>G\\er');
  await nvim.sees('│ line 2');
  await nvim.does('k');
  await expect.poll(() => nvim.call('eval', '[&l:scrolloff, &scrolloff]')).toEqual([-1, 999]);
});

test("with no 'termguicolors', prose has the terminal's own colour and a result is dimmer than code", async () => {
  const nvim = await open(';; Words\n(inc 1)', { before: ['set background=dark notermguicolors'] });
  await nvim.evaluates('G\\er:CljRead<CR>');
  await nvim.shows('Words', '(inc 1)  => 2');
  const colour = (group) =>
    nvim.lua('return vim.api.nvim_get_hl(0, { name = ..., link = false }).ctermfg', group);
  expect([await colour('CljNotebookProse'), await colour('CljNotebookMarker')]).toEqual([null, 8]);
});

test("headings, links, output and a test's tick can be read in each of Neovim's colour schemes", async () => {
  const nvim = await open('1');
  await expect.poll(() => nvim.hostPid()).toBeTruthy();
  const faint = await nvim.lua(`
    local faint = {}
    local function get(name) return vim.api.nvim_get_hl(0, { name = name, link = false }) end
    local function lightness(colour)
      return 0.3 * bit.rshift(colour, 16) + 0.6 * bit.band(bit.rshift(colour, 8), 255) + 0.1 * bit.band(colour, 255)
    end
    for _, scheme in ipairs(vim.fn.getcompletion('', 'color')) do
      for _, background in ipairs({ 'light', 'dark' }) do
        vim.o.background = background
        vim.cmd.colorscheme(scheme)
        for _, style in ipairs({ 'H1', 'H2', 'H3', 'H4', 'Link', 'Passed', 'Pending', 'Stderr' }) do
          local look, page = get('CljNotebook' .. style), get('Normal').bg
          local is_faint = page and math.abs(lightness(look.fg) - lightness(page)) < 60
          -- Black, white and bright yellow each vanish on one kind of terminal.
          if is_faint or vim.list_contains({ 0, 7, 11, 15 }, look.ctermfg) then
            table.insert(faint, table.concat({ scheme, background, style }, ' '))
          end
        end
      end
    end
    return table.concat(faint, ', ')`);
  expect(faint).toBe('');
});
