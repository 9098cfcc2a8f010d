-- Scratch windows whose lines come from the Node process: the log, the inspector, an expansion.
local M = {}

local namespace = vim.api.nvim_create_namespace('clj-notebook.page')
---@type table<string, integer>
local pages = {}

---@param name string
---@return integer?
local function find(name)
  return pages[name] and vim.api.nvim_buf_is_loaded(pages[name]) and pages[name] or nil
end

---@param name string
---@return integer
local function create(name)
  if pages[name] and vim.api.nvim_buf_is_valid(pages[name]) then
    vim.api.nvim_buf_delete(pages[name], { force = true })
  end
  local buf = vim.api.nvim_create_buf(false, true)
  pages[name] = buf
  vim.api.nvim_buf_set_name(buf, 'clj-notebook://' .. name)
  vim.bo[buf].bufhidden, vim.bo[buf].modifiable, vim.bo[buf].undolevels = 'wipe', false, -1
  vim.keymap.set('n', 'q', '<Cmd>close<CR>', { buffer = buf, nowait = true, desc = 'Close' })
  vim.bo[buf].filetype = 'clj-notebook-' .. name
  return buf
end

--- Opens a page under the current window, or goes to it, and returns its width.
---@param name string
---@param origin integer The notebook that it is about.
---@param keys table<string, { action: string, desc: string }>
---@return integer
function M.open(name, origin, keys)
  local buf = find(name) or create(name)
  vim.b[buf].clj_notebook_origin = origin
  for key, map in pairs(keys) do
    vim.keymap.set('n', key, function()
      local cursor = vim.api.nvim_win_get_cursor(0)
      require('clj-notebook.host').notify('page', map.action, { cursor[1] - 1, cursor[2] })
    end, { buffer = buf, nowait = true, desc = map.desc })
  end
  if next(keys) then
    vim.api.nvim_create_autocmd('BufWipeout', {
      buffer = buf,
      callback = function()
        require('clj-notebook.host').notify('page', 'close', { 0, 0 })
      end,
    })
  end
  local win = vim.fn.bufwinid(buf)
  if win < 0 then
    win = vim.api.nvim_open_win(buf, true, { split = 'below' })
    local options = vim.wo[win][0]
    options.number, options.relativenumber, options.signcolumn = false, false, 'no'
    options.foldenable, options.spell, options.list = false, false, false
  end
  vim.api.nvim_set_current_win(win)
  return vim.api.nvim_win_get_width(win)
end

--- Replaces the lines from `at` on, then drops the first `drop`. Returns false if the page is closed.
---@param name string
---@param at integer
---@param lines string[]
---@param marks { [1]: integer, [2]: integer, [3]: integer, [4]: string }[] Row, first and end byte, group.
---@param drop integer
---@return boolean
function M.write(name, at, lines, marks, drop)
  local buf = find(name)
  if not buf then
    return false
  end
  local following = vim.tbl_filter(function(win)
    return name == 'log' and vim.api.nvim_win_get_cursor(win)[1] == vim.api.nvim_buf_line_count(buf)
  end, vim.fn.win_findbuf(buf))
  vim.bo[buf].modifiable = true
  vim.api.nvim_buf_clear_namespace(buf, namespace, at, -1)
  vim.api.nvim_buf_set_lines(buf, at, -1, false, lines)
  for _, mark in ipairs(marks) do
    vim.api.nvim_buf_set_extmark(
      buf,
      namespace,
      at + mark[1],
      mark[2],
      { end_col = mark[3], hl_group = mark[4] }
    )
  end
  if drop > 0 then
    vim.api.nvim_buf_clear_namespace(buf, namespace, 0, drop)
    vim.api.nvim_buf_set_lines(buf, 0, drop, false, {})
  end
  vim.bo[buf].modifiable = false
  for _, win in ipairs(following) do
    vim.api.nvim_win_set_cursor(win, { vim.api.nvim_buf_line_count(buf), 0 })
  end
  return true
end

---@param name string
---@param cursor integer[] Row and byte, 0-based.
function M.move(name, cursor)
  for _, win in ipairs(vim.fn.win_findbuf(find(name) or -1)) do
    vim.api.nvim_win_set_cursor(win, { math.min(cursor[1] + 1, vim.fn.line('$', win)), cursor[2] })
  end
end

return M
