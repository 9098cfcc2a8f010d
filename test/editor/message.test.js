import { expect, test } from 'vitest';
import { neovimHas, open } from '../support/neovim.js';

const LONG = `First ${'and so on '.repeat(10)}last.`;
const UIS = {
  'the command line': '',
  ...(neovimHas('nvim-0.11') && { 'a bordered window': "vim.o.winborder = 'rounded'" }),
  ...(neovimHas('nvim-0.12') && {
    'the new UI': "vim.o.winborder = 'rounded'; require('vim._core.ui2').enable()",
    "the new UI's window": "require('vim._core.ui2').enable({ msg = { targets = 'msg' } })",
  }),
};

test.each(Object.keys(UIS))('a long message shows once and whole, with no prompt, in %s', async (ui) => {
  const nvim = await open('a');
  await nvim.lua(UIS[ui]);
  await nvim.lua("require('clj-notebook.message').warn(...)", LONG);
  await nvim.says(LONG);
  await nvim.sees('last.');
  expect(nvim.text.match(/First|last\.|ENTER/g)).toEqual(['First', 'last.']);
  const ours = await nvim.lua(`return #vim.tbl_filter(function(win)
    return vim.api.nvim_win_get_config(win).relative == 'editor'
  end, vim.api.nvim_list_wins())`);
  expect(ours).toBe(ui.includes('new UI') ? 0 : 1);
});
