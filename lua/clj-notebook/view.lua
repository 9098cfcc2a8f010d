-- Tells the Node process which lines of a buffer are on the screen, and how wide they are.
local host = require('clj-notebook.host')

local M = {}

--- The rows that a window shows, without the insides of closed folds.
---@param info table From `getwininfo`.
---@return { from: integer, to: integer }[]
local function visible_rows(info)
  local bottom = math.max(info.botline, info.topline + info.height)
  if bottom - info.topline <= 2 * info.height then
    return { { from = info.topline - 1, to = bottom } }
  end
  return vim.api.nvim_win_call(info.winid, function()
    local rows, line = {}, info.topline
    while line <= bottom do
      table.insert(rows, { from = line - 1, to = line })
      line = math.max(line, vim.fn.foldclosedend(line)) + 1
    end
    return rows
  end)
end

---@param buf integer
function M.report(buf)
  if not require('clj-notebook.buffer').is_sent(buf) then
    return
  end
  local windows = vim.tbl_map(function(win)
    local info = vim.fn.getwininfo(win)[1]
    local options = vim.wo[win]
    local plain = options.wrap and not (options.linebreak or options.breakindent or options.showbreak ~= '')
    return { width = info.width - info.textoff, wrap = options.wrap, plain = plain, rows = visible_rows(info) }
  end, vim.fn.win_findbuf(buf))
  local view =
    { windows = windows, tabstop = vim.bo[buf].tabstop, reading = vim.b[buf].clj_notebook_reading == true }
  if view.reading and buf == vim.api.nvim_get_current_buf() then
    local cursor, anchor = vim.fn.line('.'), vim.fn.line('v')
    view.raw = { from = math.min(cursor, anchor) - 1, to = math.max(cursor, anchor) }
    view.inserting = vim.fn.mode():find('^[iR]') ~= nil
  end
  host.notify('view', buf, view)
end

local function report_all()
  local seen = {}
  for _, win in ipairs(vim.api.nvim_tabpage_list_wins(0)) do
    local buf = vim.api.nvim_win_get_buf(win)
    if not seen[buf] then
      seen[buf] = true
      M.report(buf)
    end
  end
end

local group = vim.api.nvim_create_augroup('clj-notebook.view', {})
vim.api.nvim_create_autocmd({ 'WinScrolled', 'WinResized' }, { group = group, callback = report_all })
-- These come before the window has its new size or gutter.
local function report_soon()
  vim.defer_fn(report_all, 0)
end
vim.api.nvim_create_autocmd({ 'BufEnter', 'WinEnter', 'DiagnosticChanged' }, {
  group = group,
  callback = report_soon,
})
vim.api.nvim_create_autocmd('OptionSet', {
  group = group,
  pattern = {
    'wrap',
    'linebreak',
    'breakindent',
    'showbreak',
    'number',
    'relativenumber',
    'signcolumn',
    'foldcolumn',
    'tabstop',
  },
  callback = report_soon,
})

return M
