-- Keeps the Node process's copy of each Clojure buffer in step. Edits and requests share one
-- channel, so a command always sees the edits that came before it.
local config = require('clj-notebook.config')
local host = require('clj-notebook.host')
local in_buffer = require('clj-notebook.compat').in_buffer

local M = {}

local MAX_BYTES = 10 * 1024 * 1024

--- `sent` says whether the process has the buffer's text.
---@type table<integer, { sent: boolean }>
local buffers = {}
local tried = false

---@param buf integer
---@return boolean
local function too_large(buf)
  return vim.api.nvim_buf_get_offset(buf, vim.api.nvim_buf_line_count(buf)) > MAX_BYTES
end

---@param buf integer
local function refuse(buf)
  local name = vim.fn.fnamemodify(vim.api.nvim_buf_get_name(buf), ':t')
  require('clj-notebook.message').warn(('%s is over 10 MB, the limit for a notebook.'):format(name))
end

---@param buf integer
local function withdraw(buf)
  if buffers[buf] and buffers[buf].sent then
    buffers[buf].sent = false
    host.notify('close', buf)
    vim.schedule(function()
      return not (buffers[buf] and buffers[buf].sent) and require('clj-notebook.paint').clear(buf)
    end)
  end
end

---@param buf integer
local function send_name(buf)
  host.notify('rename', buf, vim.api.nvim_buf_get_name(buf), vim.fn.getcwd(), vim.fn.bufname(buf))
end

--- Sends the whole text. Results stay with the cells that are still in it.
---@param buf integer
local function send(buf)
  if too_large(buf) then
    withdraw(buf)
    return refuse(buf)
  end
  buffers[buf].sent = true
  if package.loaded['clj-notebook.folds'] then
    require('clj-notebook.folds').forget(buf)
  end
  host.notify('open', buf, vim.b[buf].changedtick, vim.api.nvim_buf_get_lines(buf, 0, -1, false))
  send_name(buf)
  require('clj-notebook.view').report(buf)
  require('clj-notebook.lsp').report(buf, true)
end

--- How the change that is being made to some rows came about: see `EditOrigin` in anchors.ts.
---@param buf integer
---@param first integer
---@param last integer
---@return { step: integer, typed: boolean }
local function cause_of(buf, first, last)
  if buf ~= vim.api.nvim_get_current_buf() then
    return { step = vim.fn.undotree(buf).seq_cur, typed = false }
  end
  -- A formatter may run in Insert mode too, from an autocommand or away from the cursor.
  local cursor = vim.fn.line('.') - 1
  local is_at_cursor = first - 1 <= cursor and cursor <= last + 1
  local typed = is_at_cursor and vim.fn.mode():find('^[iR]') ~= nil and vim.fn.state('x') == ''
  return { step = vim.fn.changenr(), typed = typed }
end

---@param buf integer
local function listen(buf)
  local state = buffers[buf]
  vim.api.nvim_buf_attach(buf, false, {
    on_lines = function(_, _, tick, first, last, new_last)
      if buffers[buf] ~= state then
        return true
      elseif state.sent and too_large(buf) then
        withdraw(buf)
      elseif state.sent then
        local lines = vim.api.nvim_buf_get_lines(buf, first, new_last, false)
        local cause = cause_of(buf, first, math.max(last, new_last))
        host.notify('edit', { buf = buf, tick = tick, from = first, to = last, lines = lines, cause = cause })
      end
    end,
    on_reload = function()
      if buffers[buf] == state and state.sent then
        send(buf)
      end
    end,
    on_detach = function()
      if buffers[buf] ~= state then
        return
      end
      buffers[buf] = nil
      -- `:edit` unloads the buffer and reads it again at once, and the results should outlast that.
      vim.schedule(function()
        if not buffers[buf] then
          host.notify('close', buf)
          require('clj-notebook.paint').clear(buf)
        end
      end)
    end,
  })
end

function host.on_start()
  require('clj-notebook.highlights').watch()
  host.notify('configure', config.as_data())
  -- After any of these, a file of the project may have changed on the disk.
  vim.api.nvim_create_autocmd({ 'BufWritePost', 'FocusGained', 'ShellCmdPost', 'TermLeave' }, {
    group = vim.api.nvim_create_augroup('clj-notebook.disk', {}),
    callback = function()
      host.notify('disk')
    end,
  })
  for buf in pairs(buffers) do
    send(buf)
  end
end

function host.on_stop()
  for buf, state in pairs(buffers) do
    state.sent = false
    require('clj-notebook.paint').clear(buf)
  end
  if package.loaded['clj-notebook.lsp.server'] then
    require('clj-notebook.lsp.server').serve({})
  end
end

--- Makes sure that the process runs and has the buffer, or says why not.
---@param buf integer
---@return boolean
function M.ready(buf)
  if vim.bo[buf].filetype ~= 'clojure' or not vim.api.nvim_buf_is_loaded(buf) then
    require('clj-notebook.message').warn('This is not a Clojure buffer.')
    return false
  end
  M.attach(buf)
  local was_running = host.pid() ~= nil
  if host.start() and was_running and not buffers[buf].sent then
    send(buf)
  end
  return buffers[buf].sent
end

--- Whether the process has the buffer.
---@param buf integer
---@return boolean
function M.is_sent(buf)
  return buffers[buf] ~= nil and buffers[buf].sent
end

--- A buffer keeps the mode that the user has given it.
---@param buf integer
local function apply_read_on_open(buf)
  if config.options.read_on_open and vim.b[buf].clj_notebook_reading == nil then
    require('clj-notebook.reading').set(buf, true)
  end
end

---@param buf integer
local function detach(buf)
  require('clj-notebook.reading').set(buf, false)
  withdraw(buf)
  buffers[buf] = nil
  require('clj-notebook.keymaps').remove(buf)
  vim.api.nvim_clear_autocmds(in_buffer(buf, { group = 'clj-notebook' }))
end

---@param buf integer
function M.attach(buf)
  if buffers[buf] then
    return
  end
  buffers[buf] = { sent = false }
  listen(buf)
  require('clj-notebook.keymaps').apply(buf)
  vim.api.nvim_clear_autocmds(in_buffer(buf, { group = 'clj-notebook' }))
  local function on(events, callback)
    vim.api.nvim_create_autocmd(events, in_buffer(buf, { group = 'clj-notebook', callback = callback }))
  end
  on({ 'BufFilePost', 'BufWritePost' }, function()
    send_name(buf)
  end)
  on('FileType', function()
    if vim.bo[buf].filetype ~= 'clojure' then
      detach(buf)
    end
  end)
  on('LspAttach', function()
    require('clj-notebook.lsp').settle_omnifunc(buf)
  end)
  -- A server that detaches is still there during the event.
  on(
    { 'LspAttach', 'LspDetach' },
    vim.schedule_wrap(function()
      if M.is_sent(buf) and vim.api.nvim_buf_is_loaded(buf) then
        require('clj-notebook.lsp').report(buf)
      end
    end)
  )
  -- The file is on the screen before any of this costs time.
  vim.defer_fn(function()
    -- What keeps the process from starting is said once, and again only when a command needs it.
    if not buffers[buf] or (tried and not host.pid() and host.obstacle()) then
      return
    end
    tried = true
    if buffers[buf].sent or M.ready(buf) then
      require('clj-notebook.lsp').settle_omnifunc(buf)
      apply_read_on_open(buf)
    end
  end, 0)
end

--- Applies new options to the buffers that are open.
function M.reconfigure()
  host.notify('configure', config.as_data())
  for buf in pairs(buffers) do
    require('clj-notebook.keymaps').apply(buf)
    apply_read_on_open(buf)
  end
end

return M
