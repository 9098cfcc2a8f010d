-- Commands and <Plug> maps. Nothing else loads until a Clojure buffer opens.
if vim.g.loaded_clj_notebook then
  return
end
vim.g.loaded_clj_notebook = true

if vim.fn.has('nvim-0.10') == 0 then
  vim.notify('clj-notebook needs Neovim 0.10 or newer.', vim.log.levels.WARN)
  return
end

---@param action CljNotebook.Action
local function define_command(action)
  local name, opts = action.command, { desc = action.desc, bar = true }
  for option, value in pairs(action.takes or {}) do
    opts[option] = value
  end
  if opts.complete == true then
    opts.complete = function(lead, line)
      return require('clj-notebook.' .. (action.module or 'commands')).complete(name, lead, line)
    end
  end
  vim.api.nvim_create_user_command(name, function(call)
    if action.module then
      return require('clj-notebook.' .. action.module).command(call)
    end
    require('clj-notebook.commands').run(name, call, action.waits == true or action.waits == call.args)
  end, opts)
end

-- By its path, since `require` would search all of 'runtimepath' at every start.
local here = debug.getinfo(1, 'S').source:match('^@(.*)[/\\]')
for _, action in ipairs(dofile(here .. '/../lua/clj-notebook/actions.lua')) do
  if action.command then
    define_command(action)
  end
  for _, map in ipairs(action.maps or {}) do
    local keys = action.keys or ('<Cmd>' .. action.command .. (map.args or '') .. '<CR>')
    local opts = { noremap = true, desc = map.desc or action.desc }
    for mode in (map.modes or 'n'):gmatch('.') do
      vim.api.nvim_set_keymap(mode, '<Plug>(clj-' .. map[1] .. ')', keys, opts)
    end
  end
end

local group = vim.api.nvim_create_augroup('clj-notebook', {})

---@param buf integer
local function attach(buf)
  if vim.bo[buf].filetype == 'clojure' then
    require('clj-notebook.buffer').attach(buf)
  end
end

vim.api.nvim_create_autocmd('FileType', {
  group = group,
  pattern = 'clojure',
  callback = function(event)
    attach(event.buf)
  end,
})

vim.api.nvim_create_autocmd('BufReadCmd', {
  group = group,
  pattern = 'clj-notebook-jar://*',
  nested = true,
  callback = function(event)
    require('clj-notebook.navigate').read_jar(event.buf)
  end,
})

-- A plugin manager may load this after the buffers, and without ftdetect/.
if vim.fn.exists('#clj-notebook.filetypes') == 0 then
  vim.cmd.runtime('ftdetect/clj-notebook.lua')
end
for _, buf in ipairs(vim.api.nvim_list_bufs()) do
  if vim.api.nvim_buf_is_loaded(buf) then
    attach(buf)
  end
end
