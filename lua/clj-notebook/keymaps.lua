local config = require('clj-notebook.config')

local M = {}

--- Modes, keys and the name of the <Plug> map.
M.defaults = {
  { 'nxo', ']]', 'next-cell' },
  { 'nxo', '[[', 'previous-cell' },
  { 'xo', 'ic', 'inner-cell' },
  { 'xo', 'ac', 'around-cell' },
  { 'n', '<localleader>er', 'eval-cell' },
  { 'n', '<localleader>en', 'eval-advance' },
  { 'n', '<localleader>eb', 'eval-all' },
  { 'n', '<localleader>ee', 'eval-form' },
  { 'nx', '<localleader>E', 'eval' },
  { 'n', '<localleader>ei', 'interrupt' },
  { 'n', '<localleader>ls', 'log' },
  { 'n', '<localleader>ev', 'inspect' },
  { 'n', '<localleader>K', 'doc' },
  { 'n', '<localleader>gd', 'definition' },
  { 'n', '<localleader>gf', 'fiddle' },
}

--- Takes our keys off a buffer.
---@param buf integer
function M.remove(buf)
  for _, map in ipairs(vim.b[buf].clj_notebook_keys or {}) do
    local current = vim.api.nvim_buf_call(buf, function()
      return vim.fn.maparg(map.keys, map.mode)
    end)
    if current == map.plug then
      vim.api.nvim_buf_del_keymap(buf, map.mode, map.keys)
    end
  end
  vim.b[buf].clj_notebook_keys = nil
end

--- Gives a buffer those of the default keys that are free.
---@param buf integer
function M.apply(buf)
  M.remove(buf)
  local set = {}
  vim.api.nvim_buf_call(buf, function()
    for _, default in ipairs(config.options.keymaps and M.defaults or {}) do
      local keys, plug = default[2], '<Plug>(clj-' .. default[3] .. ')'
      for mode in default[1]:gmatch('.') do
        if vim.fn.maparg(keys, mode) == '' then
          vim.api.nvim_buf_set_keymap(
            buf,
            mode,
            keys,
            plug,
            { desc = vim.fn.maparg(plug, mode, false, true).desc }
          )
          table.insert(set, { mode = mode, keys = keys, plug = plug })
        end
      end
    end
  end)
  vim.b[buf].clj_notebook_keys = set
end

return M
