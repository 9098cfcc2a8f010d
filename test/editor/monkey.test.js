import { expect, test } from 'vitest';
import { Notebook } from '../../src/cells/notebook.ts';
import {
  ask,
  expectCompletion,
  expectNoFailure,
  expectSoundAnswers,
  PRELUDE,
  randomKeys,
} from '../support/monkey.js';
import { open } from '../support/neovim.js';

const START =
  ';; # Title\n;; - *one*\n(ns m)\n\n(def a 1)\n(inc a) "日本"\n(defn f [x]\n  (let [y (+ x a)]\n    (if (odd? y) (mapv #(* % y) [1 2]) y)))\n(mapv f [1 2])\n\n(comment\n  ;; | a |\n  ;; |---|\n  (println a)\n  (range 30))\n#_(dec a)';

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
  // Recording, of the cell at the cursor or of a function that has just been put back.
  ...['\\dr', '\\dr', '\\dn', '\\dp', '\\dl', ':CljRecord!<CR>', ':CljCall failed<CR>'],
  'ggO(defn g [n] (loop [i n] (if (pos? i) (recur (dec i)) i)))<Esc>\\dro(g 3)<Esc>\\erk',
  // Completion and look-ups.
  ...['a', 'a ma', 'a (clojure.string/up', 'a :k'].map((keys) => keys + ask('completion')),
  ...['hover', 'signatureHelp', 'definition'].map(ask),
  'a dec<C-x><C-o>',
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

test.each([1, 2])(
  'random edits, evaluations, recordings and completions end with no error and fresh cells: run %i',
  async (run) => {
    const nvim = await open(START, {
      width: 200,
      height: 100,
      before: ['set report=9999 shortmess+=WF cmdheight=5', PRELUDE],
    });
    await nvim.evaluates(':CljRead<CR>\\eb', 6);
    await nvim.type('7G\\dr');
    await nvim.says('Recording f.');
    for (const [step, keys] of randomKeys(KEYS, 250, run).entries()) {
      await nvim.type(`${keys}<Esc>`);
      await nvim.does('<Esc>');
      if (step % 10 !== 9) continue;
      const [lines, cells] = await nvim.lua(
        "return { vim.api.nvim_buf_get_lines(0, 0, -1, false), require('clj-notebook').cells() }",
      );
      expect(cells, `after step ${step}`).toEqual(new Notebook(lines).describe());
    }
    await expectSoundAnswers(nvim);
    await expectCompletion(nvim, 'ggO(partition-b', 'partition-by');

    // With every recording and result dropped and reading mode off, no mark of theirs may be left behind.
    const status = () => expect.poll(() => nvim.lua("return require('clj-notebook').status()"));
    await status().toMatch(/^built-in nbb(, recording .*)?$/);
    await nvim.does(':CljRecord!<CR>');
    await status().toBe('built-in nbb');
    await nvim.does(':CljClear!<CR>:CljRead off<CR>');
    const marks =
      "return vim.api.nvim_buf_get_extmarks(0, vim.api.nvim_get_namespaces()['clj-notebook'], 0, -1, { details = true })";
    await expect
      .poll(async () =>
        (await nvim.lua(marks)).filter(([, , , { hl_group }]) => hl_group !== 'CljNotebookRichComment'),
      )
      .toEqual([]);
    await expectNoFailure(nvim);
  },
);
