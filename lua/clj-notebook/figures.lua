-- Tells the Node process what charts and images will be drawn on, and keeps their highlight groups.
local host = require('clj-notebook.host')
local terminal = require('clj-notebook.terminal')

local M = {}

--- The groups whose colours a chart's series may take, the best first.
local SERIES = {
  'DiagnosticInfo',
  'DiagnosticWarn',
  'DiagnosticError',
  'DiagnosticOk',
  'DiagnosticHint',
  'Function',
  'Statement',
  'String',
  'Constant',
  'Type',
  'Special',
  'PreProc',
  'Identifier',
}

--- `:colorscheme` clears every group, so they are kept to be defined again.
---@type table<string, table>
local groups = {}
---@type CljNotebook.Identity?
local identity
local epoch = 0

---@param looks table<string, table>
function M.define(looks)
  for name, look in pairs(looks) do
    groups[name] = look
    vim.api.nvim_set_hl(0, name, look)
  end
end

---@param name string
---@return table
local function look_of(name)
  return vim.api.nvim_get_hl(0, { name = name, link = false })
end

local function report()
  if not identity then
    return
  end
  local colours = {}
  for _, name in ipairs(SERIES) do
    colours[#colours + 1] = look_of(name).fg
  end
  host.notify('display', {
    writable = terminal.is_writable(),
    version = identity.version,
    tmux = identity.tmux,
    cell = terminal.cell_size(),
    rows = vim.o.lines,
    ambiwidth = vim.o.ambiwidth,
    termguicolors = vim.o.termguicolors or vim.fn.has('gui_running') == 1,
    dark = vim.o.background == 'dark',
    foreground = look_of('Normal').fg,
    background = look_of('Normal').bg,
    colours = colours,
    epoch = epoch,
  })
end

---@param has_lost_images? boolean
local function identify(has_lost_images)
  terminal.identify(function(found)
    local function client(of)
      return of and of.tmux and of.tmux.client
    end
    if has_lost_images or client(found) ~= client(identity) then
      epoch = epoch + 1
    end
    identity = found
    report()
  end)
end

--- Reports now, and whenever something changes.
function M.watch()
  -- Any that are left belong to a process that has died.
  terminal.delete_images()

  local group = vim.api.nvim_create_augroup('clj-notebook.figures', {})
  local function on(events, callback, pattern)
    vim.api.nvim_create_autocmd(events, { group = group, callback = callback, pattern = pattern })
  end
  local function recolour()
    M.define(groups)
    report()
  end
  on('ColorScheme', recolour)
  on('OptionSet', recolour, { 'background', 'termguicolors', 'ambiwidth' })
  on('VimResized', report)
  on('VimSuspend', function()
    terminal.suspended = true
  end)
  on('VimResume', function()
    terminal.suspended = false
    epoch = epoch + 1
    report()
  end)
  on({ 'UIEnter', 'UILeave' }, function()
    -- A suspended UI leaves and enters again, in the same terminal.
    if not terminal.suspended then
      vim.schedule_wrap(identify)(true)
    end
  end)
  on({ 'FocusGained', 'FocusLost' }, function(event)
    local was_missed = terminal.set_focus(event.event == 'FocusGained')
    if event.event == 'FocusGained' and vim.env.TMUX then
      identify(was_missed)
    end
  end)
  identify()
end

return M
