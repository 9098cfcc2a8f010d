-- Tells the Node process which lines of a buffer are on the screen, and how wide they are.
local host = require('clj-notebook.host')

local M = {}

local OUR_MARKS = vim.api.nvim_create_namespace('clj-notebook')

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

--- The lines on those rows into which another plugin has put text, as inlay hints do, and how wide that is.
---@param buf integer
---@param ranges { from: integer, to: integer }[]
---@return { line: string, cells: integer }[]
local function widened_lines(buf, ranges)
  local lines, by_row = {}, {}
  for _, rows in ipairs(ranges) do
    local function texts(namespace, details)
      local query = { type = 'virt_text', details = details, hl_name = false }
      return vim.api.nvim_buf_get_extmarks(buf, namespace, { rows.from, 0 }, { rows.to - 1, -1 }, query)
    end
    -- This runs for every redraw, and details are costly. Mostly all the marks are ours.
    local has_others = #texts(-1, false) > #texts(OUR_MARKS, false)
    for _, mark in ipairs(has_others and texts(-1, true) or {}) do
      local row, details = mark[2], mark[4]
      if details.virt_text_pos == 'inline' and details.ns_id ~= OUR_MARKS then
        if not by_row[row] then
          by_row[row] = { line = vim.api.nvim_buf_get_lines(buf, row, row + 1, false)[1] or '', cells = 0 }
          table.insert(lines, by_row[row])
        end
        for _, chunk in ipairs(details.virt_text) do
          by_row[row].cells = by_row[row].cells + vim.api.nvim_strwidth(chunk[1])
        end
      end
    end
  end
  return lines
end

--- What a window shows, and all that decides where its lines end: see `Window` in marks.ts.
---@param info table From `getwininfo`.
---@return table
local function describe(info)
  local options = vim.wo[info.winid]
  local indents = options.linebreak or options.breakindent or options.showbreak ~= ''
  local uses_gutter = vim.o.cpoptions:find('n') ~= nil
  local rows = visible_rows(info)
  return {
    width = math.max(1, info.width - info.textoff),
    wrap = options.wrap,
    plain = options.wrap and not indents and not uses_gutter,
    rows = rows,
    widened = widened_lines(info.bufnr, rows),
  }
end

--- The description that was last reported, by window.
---@type table<integer, table>
local reported = {}

local CONCEALS_LINES = vim.fn.has('nvim-0.11') == 1
--- A man, a zero-width joiner and a laptop.
local JOINS_EMOJI = vim.api.nvim_strwidth('\u{1F468}\u{200D}\u{1F4BB}') == 2

--- A buffer's windows in this tab page, if it has any here. Those out of sight should not narrow its results.
---@param buf integer
---@return integer[]
local function windows_of(buf)
  local all = vim.fn.win_findbuf(buf)
  local here = vim.tbl_filter(function(win)
    return vim.api.nvim_win_get_tabpage(win) == vim.api.nvim_get_current_tabpage()
  end, all)
  return #here > 0 and here or all
end

--- How a buffer shows now, for the caller to send: see `View` in marks.ts.
---@param buf integer
---@return table
function M.take(buf)
  local windows = vim.tbl_map(function(win)
    reported[win] = describe(vim.fn.getwininfo(win)[1])
    return reported[win]
  end, windows_of(buf))
  local view = {
    windows = windows,
    tabstop = vim.bo[buf].tabstop,
    reading = vim.b[buf].clj_notebook_reading == true,
    conceals_lines = CONCEALS_LINES,
    joins_emoji = JOINS_EMOJI,
    ambiguous_wide = vim.o.ambiwidth == 'double',
  }
  if view.reading and buf == vim.api.nvim_get_current_buf() then
    local cursor, anchor = vim.fn.line('.'), vim.fn.line('v')
    view.raw = { from = math.min(cursor, anchor) - 1, to = math.max(cursor, anchor) }
    view.inserting = vim.fn.mode():find('^[iR]') ~= nil
  end
  return view
end

---@param buf integer
function M.report(buf)
  if require('clj-notebook.buffer').is_sent(buf) then
    host.notify('view', buf, M.take(buf))
  end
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
vim.api.nvim_create_autocmd({ 'BufEnter', 'WinEnter' }, { group = group, callback = report_soon })
vim.api.nvim_create_autocmd(
  'OptionSet',
  { group = group, pattern = { 'tabstop', 'ambiwidth' }, callback = report_soon }
)
vim.api.nvim_create_autocmd('WinClosed', {
  group = group,
  callback = function(event)
    reported[tonumber(event.match)] = nil
  end,
})

local PAUSE_MS = 100
--- The windows that were checked within the last pause, and whether they have been drawn again since.
---@type table<integer, boolean>
local redrawn = {}

--- Checks a window at once, but then no more than once in each pause: every key draws it.
---@param win integer
local function report_if_changed(win)
  if redrawn[win] ~= nil then
    redrawn[win] = true
    return
  end
  redrawn[win] = false
  vim.schedule(function()
    local info = vim.fn.getwininfo(win)[1]
    if info and not vim.deep_equal(describe(info), reported[win]) then
      M.report(info.bufnr)
    end
  end)
  vim.defer_fn(function()
    local again = redrawn[win]
    redrawn[win] = nil
    return again and report_if_changed(win)
  end, PAUSE_MS)
end

-- No event tells that a sign has widened the gutter, or an inlay hint a line. It is known once the window is drawn.
vim.api.nvim_set_decoration_provider(vim.api.nvim_create_namespace('clj-notebook.view'), {
  on_win = function(_, win, buf)
    if require('clj-notebook.buffer').is_sent(buf) then
      report_if_changed(win)
    end
    return false
  end,
})

return M
