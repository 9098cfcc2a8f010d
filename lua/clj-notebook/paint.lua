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

--- Does nothing if the text has changed since the marks were computed: a newer frame is on its way.
---@param buf integer
---@param tick integer
---@param removed integer[] Ids of marks.
---@param added { [1]: integer, [2]: integer, [3]: table }[] Row, column and options.
---@param reveal? table
---@return true|integer # The buffer's tick if it is another, or -1 if the buffer is gone.
function M.frame(buf, tick, removed, added, reveal)
  local now = vim.api.nvim_buf_is_loaded(buf) and vim.api.nvim_buf_get_changedtick(buf) or -1
  if now ~= tick then
    return now
  end
  for _, id in ipairs(removed) do
    vim.api.nvim_buf_del_extmark(buf, namespace, id)
  end
  for _, mark in ipairs(added) do
    mark[3].strict = false
    vim.api.nvim_buf_set_extmark(buf, namespace, mark[1], mark[2], mark[3])
  end
  if type(reveal) == 'table' then
    scroll_to(buf, reveal)
  end
  return true
end

---@param buf integer
---@param text string
function M.status(buf, text)
  if vim.api.nvim_buf_is_valid(buf) then
    vim.b[buf].clj_notebook_status = text
    vim.cmd('redrawstatus!')
  end
end

---@param buf integer
---@param items vim.Diagnostic[]
function M.diagnose(buf, items)
  if not configured then
    configured = true
    -- The result says the same, in the same place.
    vim.diagnostic.config({ virtual_text = false, virtual_lines = false }, diagnostics)
  end
  if vim.api.nvim_buf_is_loaded(buf) then
    vim.diagnostic.set(diagnostics, buf, items)
  end
end

---@param data table
function M.done(data)
  vim.api.nvim_exec_autocmds('User', { pattern = 'CljEvalDone', modeline = false, data = data })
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
