import { expect, test } from 'vitest';
import { neovimHas, open } from '../support/neovim.js';

/** Records each use that the plugin makes of a deprecated name. Neovim itself warns of none of these. */
const SPY = `used = {}
local function spy(owner, name, is_old)
  local original = owner[name]
  owner[name] = function(...)
    if debug.getinfo(2, 'S').source:find('lua/clj%-notebook/') and is_old(select(select('#', ...), ...)) then
      used[name] = true
    end
    return original(...)
  end
end
local function has_buffer_key(options) return options.buffer ~= nil end
spy(vim.api, 'nvim_err_writeln', function() return true end)
spy(vim.api, 'nvim_create_autocmd', has_buffer_key)
spy(vim.api, 'nvim_clear_autocmds', has_buffer_key)
spy(vim.keymap, 'set', has_buffer_key)
spy(vim.keymap, 'del', has_buffer_key)`;

test('an old name is used only on a Neovim that lacks the new one', async () => {
  const nvim = await open({ 'a.txt': '', 'a.clj': '\n1\n' });
  await nvim.lua(SPY);
  await nvim.does(':e a.clj<CR>:CljRead<CR>:CljRead<CR>dic');
  await nvim.lua("require('clj-notebook.page').open('log', 0, { x = { action = 'x', desc = 'X' } })");
  expect((await nvim.lua('return vim.tbl_keys(used)')).sort()).toEqual(
    [
      ...(neovimHas('nvim-0.11') ? [] : ['nvim_err_writeln']),
      ...(neovimHas('nvim-0.12') ? [] : ['nvim_create_autocmd', 'nvim_clear_autocmds', 'set', 'del']),
    ].sort(),
  );
});
