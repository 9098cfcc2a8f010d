-- Reading mode: the window options that let text be concealed, and `gx`. The Node process draws the rest.
local in_buffer = require('clj-notebook.compat').in_buffer
local view = require('clj-notebook.view')

local M = {}

local OURS = { conceallevel = 2, concealcursor = '' }

--- The options that each window had, by buffer. `first` is for windows that were split off and never had their own.
---@type table<integer, { windows: table<integer, table>, first?: table }>
local saved = {}

---@param win integer
---@return table
local function options_of(win)
  return { conceallevel = vim.wo[win].conceallevel, concealcursor = vim.wo[win].concealcursor }
end

---@param win integer
---@param options table
local function set_options(win, options)
  for name, value in pairs(options) do
    vim.wo[win][0][name] = value
  end
end

--- Gives each window of a buffer our options or its own, as the mode is.
---@param buf integer
local function sync(buf)
  local state = saved[buf]
  for _, win in ipairs(vim.fn.win_findbuf(buf)) do
    local current = options_of(win)
    local own = state.windows[win] or (vim.deep_equal(current, OURS) and state.first) or current
    if vim.b[buf].clj_notebook_reading then
      state.windows[win], state.first = own, state.first or own
      set_options(win, OURS)
    else
      state.windows[win] = nil
      set_options(win, own)
    end
  end
end

--- Follows a link in prose; elsewhere does what Neovim's own `gx` does.
function M.follow()
  local params = require('clj-notebook.commands').context()
  local link = params and require('clj-notebook.host').call('link', params)
  if link and not link.url then
    vim.cmd("normal! m'")
    return require('clj-notebook.effects').apply(link)
  end
  require('clj-notebook.navigate').open_outside(link and link.url or vim.fn.expand('<cfile>'))
end

---@param buf integer
---@param on boolean
local function map_gx(buf, on)
  local current = vim.api.nvim_buf_call(buf, function()
    return vim.fn.maparg('gx', 'n', false, true)
  end)
  local is_free = vim.tbl_isempty(current) or (current.desc or ''):find('^Opens filepath or URI')
  if on and is_free and require('clj-notebook.config').options.keymaps then
    vim.keymap.set('n', 'gx', '<Plug>(clj-follow-link)', in_buffer(buf, { desc = 'Follow the link' }))
  elseif not on and current.rhs == '<Plug>(clj-follow-link)' and current.buffer == 1 then
    vim.keymap.del('n', 'gx', in_buffer(buf))
  end
end

---@param buf integer
---@param on boolean
function M.set(buf, on)
  if not on and not vim.b[buf].clj_notebook_reading then
    return
  end
  vim.b[buf].clj_notebook_reading = on
  saved[buf] = saved[buf] or { windows = {} }
  local group = vim.api.nvim_create_augroup('clj-notebook.reading', { clear = false })
  vim.api.nvim_clear_autocmds(in_buffer(buf, { group = group }))
  local function watch(events, callback)
    vim.api.nvim_create_autocmd(events, in_buffer(buf, { group = group, callback = callback }))
  end
  -- A window remembers its options for a buffer that it no longer shows.
  watch('BufWinEnter', function()
    sync(buf)
  end)
  if on then
    local last
    watch({ 'CursorMoved', 'CursorMovedI', 'ModeChanged' }, function()
      local now = table.concat({ vim.fn.line('.'), vim.fn.line('v'), vim.fn.mode() }, ' ')
      if now ~= last then
        last = now
        view.report(buf)
      end
    end)
  end
  sync(buf)
  map_gx(buf, on)
  view.report(buf)
end

---@param lead string
---@return string[]
function M.complete(_, lead)
  return vim.tbl_filter(function(word)
    return vim.startswith(word, lead)
  end, { 'on', 'off' })
end

---@param call { args: string }
function M.command(call)
  local buf = vim.api.nvim_get_current_buf()
  local on = ({ on = true, off = false, [''] = not vim.b.clj_notebook_reading })[vim.trim(call.args)]
  if on == nil then
    require('clj-notebook.message').warn('Use :CljRead, :CljRead on or :CljRead off.')
  elseif require('clj-notebook.buffer').ready(buf) then
    M.set(buf, on)
  end
end

return M
