-- Conjure's keys that we lack. Unmapped, the letters of `\xr` or `\sc` would be commands that edit the code.
local M = {}

local LACKING = vim.split('em lt le lg lr lR ll xr tN rc sc sf sq sQ sl sn sp ss car', ' ')

--- Maps those that get in the way of no other mapping. They go with the buffer's other keys.
---@param buf integer
function M.guard(buf)
  -- Where both leaders are one key, these letters are more likely to mean something else.
  if vim.g.maplocalleader and vim.g.maplocalleader == vim.g.mapleader then
    return
  end
  local set = vim.b[buf].clj_notebook_keys
  vim.api.nvim_buf_call(buf, function()
    for _, letters in ipairs(LACKING) do
      local keys = '<localleader>' .. letters
      local explain = ("<Cmd>lua require('clj-notebook.lacking-keys').explain('%s')<CR>"):format(letters)
      if vim.fn.mapcheck(keys, 'n') == '' then
        vim.api.nvim_buf_set_keymap(buf, 'n', keys, explain, { noremap = true, desc = 'which_key_ignore' })
        table.insert(set, { mode = 'n', keys = keys, plug = explain, is_guard = true })
      end
    end
  end)
  vim.b[buf].clj_notebook_keys = set
end

--- Says that a key is Conjure's, unless a plugin that loaded later has mapped it globally.
---@param letters string
function M.explain(letters)
  local keys = '<localleader>' .. letters
  local own = vim.fn.maparg(keys, 'n', false, true)
  vim.api.nvim_buf_del_keymap(0, 'n', keys)
  if vim.fn.mapcheck(keys, 'n') ~= '' then
    return vim.api.nvim_feedkeys(vim.keycode(keys), 'im', false)
  end
  vim.fn.mapset(own)
  if letters == 'em' then
    -- The name of a mark follows.
    vim.fn.getcharstr()
  end
  local text = ("Conjure's %s has no counterpart here. See :help clj-notebook-conjure"):format(letters)
  require('clj-notebook.message').warn(text)
end

return M
