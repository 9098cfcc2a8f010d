import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { png } from '../support/figures.js';
import { neovimHas, open } from '../support/neovim.js';
import { clojureish } from '../support/notation.js';

const RULE = '─'.repeat(50);
const read = (files, options) => open(files, { width: 50, setup: '{ read_on_open = true }', ...options });

/** Neovim can hide a whole line from 0.11 on. */
const BARE_FENCE = neovimHas('nvim-0.11') ? '' : '\n';

const LOOKS = [
  [';; # One\n;; ## Two\n;; ### Three *x* ##', '█ One\n▌ Two\n▎ Three x'],
  [';; Title\n;; =====', `█ Title\n${RULE}`],
  [';; **a\n;; b** _c_ ~~d~~ `e` `` `f` ``', 'a\nb c d e `f`'],
  [
    ';; [text](http://x.y) <http://a.b> ![alt](i.png)',
    'text http://a.b ▣ alt\ni.png is not drawn: there is no such file.',
  ],
  [';; [text][r]\n;;\n;; [r]: http://x.y', 'text\n\n[r]: http://x.y'],
  [';; - a\n;;   - 日本\n;; - [ ] c\n;; - [x] d\n;; 1. e', '• a\n  ◦ 日本\n☐ c\n☑ d\n1. e'],
  [';; > a\n;; > > b\n;;\n;; ---', `▎ a\n▎ ▎ b\n\n${RULE}`],
  [
    ';; a | n\n;; :-|--:\n;; 日本語 | **1**\n;; 😀 | 100',
    '│ a      │   n │\n├────────┼─────┤\n│ 日本語 │   1 │\n│ 😀     │ 100 │',
  ],
  [';; | a     | b |\n;; |---|---|\n;; | `x\\|y` |', '│ a    │ b │\n├──────┼───┤\n│ x\\|y │   │'],
  [';; ```clojure\n;; (* a *b*)\n;; ;;; c\n;; ```', `clojure\n(* a *b*)\n;;; c${BARE_FENCE}`],
  [';; a \\* &amp; <b> ~x ~y', 'a * & <b> ~x ~y'],
  [';;;; Title\n\n;;; Section\n;; text\n\n;;; one\n;;;\n;;; two', '█ Title\n\n▌ Section\ntext\n\none\n\ntwo'],
  [';;;;;;; parsing ;;;;;;;\n;;;;;;;;', `▌ parsing\n${RULE}`],
  [
    ';; *out*, *mine* and *other*\n(def ^:dynamic *mine* 1)',
    '*out*, *mine* and other\n(def ^:dynamic *mine* 1)',
  ],
  [
    ';; (defn f [*a* _b_]\n;;   - 1)\n;;\n;; (see *this* for more)',
    '(defn f [*a* _b_]\n  - 1)\n\n(see this for more)',
  ],
  [';; $a*b*c$ $\\{x\\}$ $a\\,b$, $5 or $10', 'a ∗ b ∗ c {x} a b, $5 or $10'],
  [';; $$\n;; a\n;; =\n;; b\n;; - c\n;; $$', `    a = b − c${BARE_FENCE.repeat(5)}`],
  [';; $5 of `$HOME`, $`x^2`$', '$5 of $HOME, x²'],
  [';; $$\\sin\\,a *b*', '$$\\sin\\,a *b*'],
  [';; > $$\\frac{a}{b}$$', '▎     a\n▎     ─\n▎     b'],
  [';; So $$\\frac12$$\n;; $\\frac{1$', 'So\n    1\n    ─\n    2\n$\\frac{1$'],
  [
    ';; $$\\alpha + \\beta + \\gamma + \\delta + \\epsilon = \\frac{1}{x}$$',
    '                        1\n    α + β + γ + δ + ϵ = ─\n                        x',
  ],
  [
    ';; A.[^b] B[^a] [c]\n1\n;; [^a]: One.\n;; [^b]: Two.\n\n;; [c]: u',
    'A.¹ B² c\n1\n² One.\n¹ Two.\n\n[c]: u',
  ],
  [';; ::: {.callout-tip}\n;; a\n1\n;; b\n;; :::\n;; c', `▎ Tip\n▎ a\n1\n▎ b${BARE_FENCE}\nc`],
  [
    ';; ::: callout-tip\n;; ## Title\n;; [a](https://example.org/an/address/that/takes/two/rows)\n;; b',
    '▎ Tip\n▎ Title\n▎ a\n▎\n▎ b',
  ],
  [';; > [!WARNING]\n;; > a', '▎ Warning\n▎ a'],
  [';; ## Two {#id}\n;; [a]{.mark} H<sub>2</sub>O x<sup>q</sup>', '▌ Two\na H₂O x^(q)'],
  [';; <details><summary>More</summary>\n;; *a*\n;; </details>', `▾ More\na${BARE_FENCE}`],
  [';; 1. a\n;; 1. b\n;; 1. c', '1. a\n2. b\n3. c'],
  ['(comment\n  ;; **rich**\n  1)', '(comment\n  rich\n  1)'],
  [
    '; **a**\n(f ;; **b**\n ;; **c**\n "\n;; **d**")\n;; => **e**',
    '; **a**\n(f ;; **b**\n ;; **c**\n "\n;; **d**")\n;; => **e**',
  ],
];

test.each([
  ['LF', '\n'],
  ['CRLF', '\r\n'],
])('each construct, with %s', async (_, eol) => {
  const files = Object.fromEntries(
    LOOKS.map(([text], index) => [`${index}.clj`, `:top\n${text}\n`.replaceAll('\n', eol)]),
  );
  const nvim = await read(files);
  for (const [index, [, look]] of LOOKS.entries()) {
    await nvim.type(`:e ${index}.clj<CR>`);
    await nvim.shows(':top', ...look.split('\n'), '~');
  }
});

test.each(['dark', 'light'])('styles on a %s background', async (background) => {
  const text =
    ':top\n;; # Head\n;; ## Sub\n;; plain **bold** *slant* ~~gone~~ [link](u)\n;; ```clj\n;; "str" sym\n;; ```\n; remark\n(comment "rich")\n"outer"\n(do (comment "nested"))';
  const nvim = await read(text, { before: [`set background=${background}`, 'hi Comment gui=italic'] });
  await nvim.sees('plain bold slant');
  const style = (word) => nvim.styleOf(word);
  expect(style('plain')).toEqual(expect.objectContaining({ foreground: nvim.colours.foreground }));
  expect(style('plain').italic).toBeUndefined();
  expect([
    style('bold').bold,
    style('slant').italic,
    style('gone').strikethrough,
    style('link').underline,
  ]).toEqual([true, true, true, true]);
  expect(style('Head').foreground).not.toBe(style('Sub').foreground);
  expect(style('"str"').foreground).not.toBe(style('sym').foreground);
  expect(style('"nested"').italic).toBe(true);
  expect(style('"rich"')).toEqual({ ...style('"outer"'), italic: true });
});

test('the cursor line, a selection and the cell being typed in are raw', async () => {
  const nvim = await read(':top\n;; - a\n;; - b\n;; - c\n\n;; - d');
  await nvim.type('j');
  await nvim.shows(':top', ';; - a', '• b', '• c', '', '• d');
  await nvim.type('Vj');
  await nvim.shows(':top', ';; - a', ';; - b', '• c', '', '• d');
  await nvim.type('<Esc>A *x*');
  await nvim.shows(':top', ';; - a', ';; - b *x*', ';; - c', '', '• d');
  await nvim.type('<Esc>gg');
  await nvim.shows(':top', '• a', '• b x', '• c', '', '• d');
});

test('a line that wraps breaks between words, with no gap for its hidden text', async () => {
  const nvim = await read(
    ':top\n;; - See [the notes](https://example.org/a/long/address) for **all** that this line has to say, 日本語 too.\n:end',
  );
  await nvim.shows(':top', '• See the notes for all that this line has to', '  say, 日本語 too.', '', ':end');
  expect([nvim.styleOf('notes').underline, nvim.styleOf('all').bold]).toEqual([true, true]);
  await nvim.type('j');
  await nvim.sees(';; - See [the notes]');
});

test('a long cell in a table leaves the other rows whole', async () => {
  const long = 'a remark that is far longer than any other';
  const nvim = await read(
    `:top\n;; | key | use |\n;; |-|-|\n;; | a | short |\n;; | bb | ${long} |\n;; | c | no |\n:end`,
  );
  await nvim.shows(':top', '│ key │ use   │', '├─────┼───────┤', '│ a   │ short │');
  await nvim.sees(/\n│ bb {2}│ a remark.*\n.*│\n│ c {3}│ no {4}│\n:end/);
  await nvim.type(':set nowrap<CR>');
  await nvim.sees(/^│ a {3}│ short$/m);
});

test('it draws only near the windows, and gives each its options back', async () => {
  const nvim = await open(Array.from({ length: 1000 }, (_, index) => `;; **n${index}**\n`).join('\n'));
  await nvim.does(
    ':setlocal conceallevel=1 concealcursor=nc<CR>:split<CR>:setlocal conceallevel=3<CR>G:CljRead<CR>',
  );
  await nvim.sees(/^n998$[\s\S]*^n1$/m);
  const rows = await nvim.lua(
    "return vim.tbl_map(function(mark) return mark[2] end, vim.api.nvim_buf_get_extmarks(0, vim.api.nvim_get_namespaces()['clj-notebook'], 0, -1, {}))",
  );
  expect(rows.filter((row) => row > 200 && row < 1800)).toEqual([]);
  await nvim.does(':vsplit<CR>:CljRead off<CR>');
  await nvim.lacks(/^n\d/m);
  const options = await nvim.lua(
    'return vim.tbl_map(function(win) return vim.wo[win].conceallevel .. vim.wo[win].concealcursor end, vim.api.nvim_list_wins())',
  );
  expect(options).toEqual(['3nc', '3nc', '1nc']);
});

test('gx follows links', async () => {
  const nvim = await read({
    'a.clj':
      ';; [web](https://example.org/a) [down](#far-away) [file](b%20c.txt) [bad](javascript:x)\n\n;; # Far away\n',
    'b c.txt': 'other\n',
  });
  await nvim.lua('vim.ui.open = function(url) opened = url end');
  await nvim.sees('█ Far away');
  await nvim.does('fwgx');
  await nvim.does('/bad<CR>gx');
  await nvim.says('no web address');
  expect(await nvim.lua('return opened')).toBe('https://example.org/a');
  await nvim.does('/down<CR>gx');
  expect(await nvim.call('line', '.')).toBe(3);
  await nvim.type('/file<CR>gx');
  await nvim.shows('other');
});

test('a formula shows all its source under the cursor, and a footnote follows its definition', async () => {
  const nvim = await read(':top\n;; $$x^2\n;; + y$$\n;; a[^n]\n:end');
  await nvim.sees(/x² \+ y\n+a\[\^n\]/);
  await nvim.type('j');
  await nvim.shows(':top', ';; $$x^2', ';; + y$$');
  await nvim.type('Go;; [^n]: Note.<Esc>gg');
  await nvim.sees(/x² \+ y\n+a¹\n:end\n¹ Note\./);
  await nvim.does('4Ggx');
  expect(await nvim.call('line', '.')).toBe(6);
});

test('a picture is a line with its size, which gx opens', async () => {
  const picture = png(30, 20, () => 0xff0000);
  const nvim = await read({
    'a.clj': ';; ![plan](pics/plan.png){width=50%}\n:end\n',
    'pics/plan.png': picture,
  });
  await nvim.lua('vim.ui.open = function(path) opened = path end');
  await nvim.sees(/50%\}\nPNG image, 30 × 20\n:end/);
  await nvim.type('gx');
  await expect.poll(() => nvim.lua('return opened')).toMatch(/\.png$/);
  expect(readFileSync(await nvim.lua('return opened'))).toEqual(picture);
  await nvim.type('j');
  await nvim.shows('▣ plan', 'PNG image, 30 × 20', ':end');
});

test('a picture that cannot be drawn is named', async () => {
  const nvim = await read({ 'a.clj': ':top\n;; ![plan](plan.svg)\n', 'plan.svg': '<svg><rect' });
  await nvim.sees(/▣ plan\nplan\.svg is not drawn: This SVG is wrong/);
});

test("with Clay's :exception-continue, a run says that it went on", async () => {
  const nvim = await open('^{:clay {:exception-continue true}} (ns a)\n(nosuch)\n(+ 1 2)');
  expect((await nvim.evaluates('\\eb', 3)).value).toBe('3');
  await nvim.says('Went on after line 2');
});

describe('headings', () => {
  const TEXT = ';; # Top\n(ns a)\n\n;;; Part\n(defn f [])\n(f)\n\n;; # Next\n(defmethod m :k [])';

  test('are listed with the definitions', async () => {
    const nvim = await open(TEXT);
    await nvim.type(':CljCell outline<CR>');
    await nvim.sees(
      '   1| # Top\n   2|   ns a\n   4|   ## Part\n   5|     defn f\n   8| # Next\n   9|   defmethod m :k',
    );
  });

  test('fold, and follow edits', async () => {
    const nvim = await open(TEXT);
    const levels = () =>
      nvim.lua("return vim.fn.join(vim.fn.map(vim.fn.range(1, vim.fn.line('$')), 'foldlevel(v:val)'), '')");
    await nvim.does(
      ":setlocal foldlevel=9 foldmethod=expr foldexpr=v:lua.require'clj-notebook'.foldexpr()<CR>",
    );
    expect(await levels()).toBe('111222211');
    await nvim.does('8Gf#i##<Esc>');
    await expect.poll(levels).toBe('111222233');
  });
});

test("reading mode leaves bytes, 'modified' and undo history alone, on any input", async () => {
  const texts = fc.sample(clojureish, 60);
  const nvim = await open(
    Object.fromEntries(texts.map((text, index) => [`${index}.clj`, `;; **on**\n\n${text}`])),
    { height: 60 },
  );
  const state = () =>
    nvim.lua(
      'return { vim.api.nvim_buf_get_lines(0, 0, -1, false), vim.b.changedtick, vim.bo.modified, vim.fn.undotree() }',
    );
  for (const index of texts.keys()) {
    await nvim.does(`:e ${index}.clj<CR>j`);
    const before = await state();
    await nvim.does(':CljRead<CR>');
    await nvim.sees(/^on/);
    await nvim.does('G:CljRead<CR>');
    expect(await state()).toEqual(before);
  }
  expect(await nvim.call('execute', 'messages')).not.toMatch(/failed|Error/);
});
