import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Notebook } from '../../src/cells/notebook.ts';
import { open } from '../support/neovim.js';

const START =
  ';; # Title\n;; - *one*\n(ns m)\n\n(def a 1)\n(inc a) "日本"\n\n(comment\n  ;; | a |\n  ;; |---|\n  (println a)\n  (range 30))\n#_(dec a)';

const KEYS = [
  ...[
    ']]',
    '2[[',
    'j',
    'k',
    'w',
    '$',
    'gg',
    'G',
    'x',
    'dd',
    'J',
    'p',
    'P',
    'yac',
    'dic',
    'dac',
    'd]]',
    '.',
    'u',
    'u',
    '<C-r>',
    '>>',
    '<C-a>',
    'ggdG',
  ],
  ...['(', ')', '"', '[', ';; ', '#_', '^', '<CR>', '😀', ' a', '(inc 1)', '<BS>'].map((text) => `i${text}`),
  ...[
    'o(def b a)',
    'O;; **b**',
    'o(comment (str a))',
    'cic(+ 1 2)',
    'vic\\E',
    '\\er',
    '\\er',
    '\\eb',
    '\\ee',
    '\\en',
  ],
  ...[
    'Cell up',
    'Cell down',
    'Cell delete',
    'Cell new',
    'Cell result',
    'Comment',
    'Format',
    'Read',
    'Clear',
    'CellEval stale',
    'CellEval needed',
  ].map((name) => `:Clj${name}<CR>`),
  ...[
    '%s/a/aa/ge',
    '%s/) /)\\r/e',
    'silent! g/^$/d',
    'silent! m0',
    'sort',
    'e!',
    'earlier 3',
    'silent write',
  ].map((command) => `:${command}<CR>`),
];

test.each([1, 2, 3])(
  'random edits, motions and evaluations end with no error and fresh cells: run %i',
  async (run) => {
    const nvim = await open(START, {
      width: 200,
      height: 100,
      before: ['set report=9999 shortmess+=WF cmdheight=5'],
    });
    await nvim.evaluates(':CljRead<CR>\\eb', 4);
    const { seed } = fc.readConfigureGlobal();
    for (const [step, keys] of fc
      .sample(fc.constantFrom(...KEYS), { numRuns: 300, seed: seed + run })
      .entries()) {
      await nvim.type(`${keys}<Esc>`);
      await nvim.does('<Esc>');
      if (step % 10 !== 9) continue;
      const [lines, cells] = await nvim.lua(
        "return { vim.api.nvim_buf_get_lines(0, 0, -1, false), require('clj-notebook').cells() }",
      );
      expect(cells, `after step ${step}`).toEqual(new Notebook(lines).describe());
    }
    // With every result cleared and reading mode off, no mark of theirs may be left behind.
    await expect.poll(() => nvim.lua("return require('clj-notebook').status()")).toBe('built-in nbb');
    await nvim.does(':CljClear!<CR>:CljRead off<CR>');
    const marks =
      "return vim.api.nvim_buf_get_extmarks(0, vim.api.nvim_get_namespaces()['clj-notebook'], 0, -1, { details = true })";
    await expect
      .poll(async () =>
        (await nvim.lua(marks)).filter(([, , , { hl_group }]) => hl_group !== 'CljNotebookRichComment'),
      )
      .toEqual([]);
    expect(await nvim.call('execute', 'messages')).not.toMatch(
      /clj-notebook( failed|'s)|E5108|Error executing|stack traceback/,
    );
  },
);
