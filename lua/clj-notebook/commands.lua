-- Hands commands to the Node process, and carries out what it answers.
local buffer = require('clj-notebook.buffer')
local host = require('clj-notebook.host')

local M = {}

--- The buffer and the cursor, or nil if the buffer is no notebook.
---@param extra? table
---@return table?
function M.context(extra)
  local buf, cursor = vim.api.nvim_get_current_buf(), vim.api.nvim_win_get_cursor(0)
  -- Commands in one of our own windows are meant for the notebook that it came from.
  local origin = vim.b.clj_notebook_origin
  if origin and vim.api.nvim_buf_is_loaded(origin) then
    buf, cursor = origin, vim.api.nvim_buf_get_mark(origin, '"')
    local win = vim.fn.bufwinid(origin)
    cursor = win > 0 and vim.api.nvim_win_get_cursor(win) or cursor
  end
  if buffer.ready(buf) then
    return vim.tbl_extend(
      'force',
      { buf = buf, cursor = { math.max(0, cursor[1] - 1), cursor[2] } },
      extra or {}
    )
  end
end

---@param name string
---@param call table As a user command gets it; `selection` is a range in bytes.
---@param waits? boolean Whether to wait for the answer.
function M.run(name, call, waits)
  local params = M.context({
    args = call.args or '',
    bang = call.bang or false,
    cwd = vim.fn.getcwd(),
    rows = (call.range or 0) > 0 and { from = call.line1 - 1, to = call.line2 } or nil,
    selection = call.selection,
  })
  if not params then
    return
  end
  params.view = require('clj-notebook.view').take(params.buf)
  local tick = vim.b[params.buf].changedtick
  local function apply(effect)
    if effect and params.buf == vim.api.nvim_get_current_buf() and tick == vim.b.changedtick then
      require('clj-notebook.effects').apply(effect)
    end
  end
  if waits then
    apply(host.call(name, params))
  else
    host.request(name, params, apply)
  end
end

---@param name string
---@param lead string
---@param line string
---@return string[]
function M.complete(name, lead, line)
  local params = vim.bo.filetype == 'clojure' and M.context({ command = name, lead = lead, line = line })
  return params and host.call('arguments', params) or {}
end

return M
