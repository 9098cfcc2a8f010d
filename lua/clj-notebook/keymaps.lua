-- The default keys. They are buffer-local, and never replace a mapping that exists.
local config = require('clj-notebook.config')

local M = {}

--- Modes, keys and the name of the <Plug> map.
---@type { [1]: string, [2]: string, [3]: string }[]
M.defaults = {}
for _, action in ipairs(require('clj-notebook.actions')) do
  for _, map in ipairs(action.maps or {}) do
    if map.key then
      table.insert(M.defaults, { map.modes or 'n', map.key, map[1] })
    end
  end
end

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
  -- The file is on the screen before these cost time.
  vim.defer_fn(function()
    if config.options.keymaps and vim.api.nvim_buf_is_loaded(buf) and vim.b[buf].clj_notebook_keys then
      require('clj-notebook.key-groups').name(buf)
      require('clj-notebook.lacking-keys').guard(buf)
    end
  end, 0)
end

--- The plugin, or else the file, that made a mapping. Neovim keeps no script for one that Lua made
--- from a string, so that is known only by what it does.
---@param map table As `maparg()` describes it.
---@return string
local function owner_of(map)
  local script = map.sid > 0 and vim.fn.getscriptinfo({ sid = map.sid })[1]
  local path = map.callback and debug.getinfo(map.callback, 'S').source:match('^@(.*)')
    or script and script.name
  if not path then
    return map.rhs or map.desc or 'another mapping'
  end
  path = vim.fs.normalize(path)
  if not vim.startswith(path, vim.fs.normalize(vim.fn.stdpath('config') .. '/')) then
    for _, folder in ipairs({ 'after', 'lua', 'plugin', 'ftplugin', 'autoload' }) do
      local plugin = path:match('.*/([^/]+)/' .. folder .. '/')
      if plugin then
        return plugin
      end
    end
  end
  return vim.fn.fnamemodify(path, ':~')
end

---@class CljNotebook.LostKey
---@field keys string
---@field plug string
---@field owner string
---@field moved boolean Whether other keys reach the <Plug> map.

--- The default keys that do something else in a buffer.
---@param buf integer
---@return CljNotebook.LostKey[]
function M.lost(buf)
  local lost, listed = {}, {}
  vim.api.nvim_buf_call(buf, function()
    for _, default in ipairs(config.options.keymaps and M.defaults or {}) do
      local keys, plug = default[2], '<Plug>(clj-' .. default[3] .. ')'
      for mode in default[1]:gmatch('.') do
        local map = vim.fn.maparg(keys, mode, false, true)
        if map.lhs and map.rhs ~= plug and not listed[keys] then
          listed[keys] = true
          local moved = vim.fn.hasmapto(plug, mode) == 1
          table.insert(lost, { keys = keys, plug = plug, owner = owner_of(map), moved = moved })
        end
      end
    end
  end)
  return lost
end

return M
