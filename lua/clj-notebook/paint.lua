-- Puts the marks that the Node process computed on the screen.
local M = {}

local namespace = vim.api.nvim_create_namespace('clj-notebook')
local diagnostics = vim.api.nvim_create_namespace('clj-notebook.diagnostics')
local configured = false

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
    require('clj-notebook.reveal').show(buf, frame.reveal)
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
