-- Puts the marks that the Node process computed on the screen.
local M = {}

local namespace = vim.api.nvim_create_namespace('clj-notebook')
local diagnostics = vim.api.nvim_create_namespace('clj-notebook.diagnostics')
local configured = false

--- Scrolls the lines under a row into view, as far as the cursor allows.
---@param buf integer
---@param reveal { from: integer, row: integer, lines: integer } The cell's first and last rows.
local function scroll_to(buf, reveal)
  local cursor = vim.fn.line('.') - 1
  local is_last = reveal.row == vim.api.nvim_buf_line_count(buf) - 1
  local is_at_cursor = cursor >= reveal.from and cursor <= reveal.row + 1
  if
    buf ~= vim.api.nvim_get_current_buf()
    or reveal.row >= vim.fn.line('w$')
    or not (is_last or is_at_cursor)
  then
    return
  end
  local top, height = vim.fn.line('w0') - 1, vim.fn.winheight(0)
  local first = top
  local function needed()
    return vim.api.nvim_win_text_height(0, { start_row = top, start_vcol = 0, end_row = reveal.row }).all
      + reveal.lines
  end
  while top < math.min(cursor, reveal.row) and needed() > height do
    top = top + 1
  end
  if top > first then
    vim.fn.winrestview({ topline = top + 1, topfill = 0 })
  end
end

---@param buf integer
---@param items vim.Diagnostic[]
local function diagnose(buf, items)
  if not configured then
    configured = true
    -- The result says the same, in the same place.
    vim.diagnostic.config({ virtual_text = false, virtual_lines = false }, diagnostics)
  end
  if vim.api.nvim_buf_is_loaded(buf) then
    vim.diagnostic.set(diagnostics, buf, items)
  end
end

--- Scheduled, so that an error in a user's handler cannot fail a frame.
---@param events table[]
function M.done(events)
  for _, data in ipairs(events) do
    vim.schedule(function()
      vim.api.nvim_exec_autocmds('User', { pattern = 'CljEvalDone', modeline = false, data = data })
    end)
  end
end

---@class CljNotebook.Frame
---@field removed integer[] Ids of marks.
---@field added { [1]: integer, [2]: integer, [3]: table }[] Row, column and options.
---@field reveal? table
---@field status? string
---@field diagnostics? vim.Diagnostic[]
---@field events? table[]

--- Does nothing if the text has changed since the marks were computed: a newer frame is on its way.
---@param buf integer
---@param tick integer
---@param frame CljNotebook.Frame
---@return true|integer # The buffer's tick if it is another, or -1 if the buffer is gone.
function M.frame(buf, tick, frame)
  local now = vim.api.nvim_buf_is_loaded(buf) and vim.api.nvim_buf_get_changedtick(buf) or -1
  if now ~= tick then
    return now
  end
  for _, id in ipairs(frame.removed) do
    vim.api.nvim_buf_del_extmark(buf, namespace, id)
  end
  for _, mark in ipairs(frame.added) do
    mark[3].strict = false
    vim.api.nvim_buf_set_extmark(buf, namespace, mark[1], mark[2], mark[3])
  end
  if frame.reveal then
    scroll_to(buf, frame.reveal)
  end
  if frame.diagnostics then
    vim.schedule_wrap(diagnose)(buf, frame.diagnostics)
  end
  M.done(frame.events or {})
  if frame.status then
    vim.b[buf].clj_notebook_status = frame.status
    -- This draws the screen, so it comes last.
    vim.schedule(function()
      vim.cmd('redrawstatus!')
    end)
  end
  return true
end

---@param buf integer
function M.clear(buf)
  if vim.api.nvim_buf_is_valid(buf) then
    vim.api.nvim_buf_clear_namespace(buf, namespace, 0, -1)
    vim.b[buf].clj_notebook_status = nil
    if configured then
      vim.diagnostic.reset(diagnostics, buf)
    end
  end
end

return M
