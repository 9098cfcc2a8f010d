-- Names for the groups of our keys in which-key.nvim, which would otherwise show only "+9 keymaps".
local M = {}

local NAMES = {
  c = 'connect',
  d = 'record',
  e = 'evaluate',
  ec = 'into a comment',
  g = 'go to',
  l = 'log',
  r = 'reload',
  t = 'test',
  v = 'view',
  x = 'expand',
}

---@param buf integer
local function add_names(buf)
  local groups = {}
  for prefix, name in pairs(NAMES) do
    local keys = '<localleader>' .. prefix
    local is_ours = vim.iter(vim.b[buf].clj_notebook_keys or {}):any(function(map)
      return not map.is_guard and vim.startswith(map.keys, keys)
    end)
    if is_ours then
      table.insert(groups, { keys, group = name, buffer = buf })
    end
  end
  package.loaded['which-key'].add(groups)
end

--- Whether it is there, in version 3 or later. Requiring it would make a plugin manager load it early.
---@return boolean
local function has_which_key()
  return type(vim.tbl_get(package.loaded, 'which-key', 'add')) == 'function'
end

---@type table<integer, true>
local waiting = {}

local function name_waiting()
  for buf in pairs(has_which_key() and waiting or {}) do
    waiting[buf] = nil
    if vim.api.nvim_buf_is_valid(buf) then
      add_names(buf)
    end
  end
end

local group = vim.api.nvim_create_augroup('clj-notebook.key-groups', {})
vim.api.nvim_create_autocmd('VimEnter', { group = group, callback = vim.schedule_wrap(name_waiting) })
vim.api.nvim_create_autocmd('User', { group = group, pattern = 'LazyLoad', callback = name_waiting })

--- Names a buffer's groups now, or when which-key has loaded.
---@param buf integer
function M.name(buf)
  waiting[buf] = true
  name_waiting()
end

return M
