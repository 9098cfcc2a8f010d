-- Scratch windows whose lines come from the Node process: the log, the inspector, an expansion.
local in_buffer = require('clj-notebook.compat').in_buffer

local M = {}

local namespace = vim.api.nvim_create_namespace('clj-notebook.page')
local notes = vim.api.nvim_create_namespace('clj-notebook.page.note')
--- The buffer of each page, by its name.
---@type table<string, integer>
local pages = {}

---@param name string
---@return integer?
local function find(name)
  return pages[name] and vim.api.nvim_buf_is_loaded(pages[name]) and pages[name] or nil
end

---@param win integer
local function set_window_options(win)
  local options = vim.wo[win][0]
  options.number, options.relativenumber, options.signcolumn = false, false, 'no'
  options.foldenable, options.foldcolumn, options.spell, options.list = false, '0', false, false
  options.breakindent = true
end

--- Gives a page its name. A restored session leaves an empty buffer of that name, whose windows it takes over.
---@param buf integer
---@param title string
local function take_name(buf, title)
  for _, old in ipairs(vim.api.nvim_list_bufs()) do
    if vim.api.nvim_buf_get_name(old) == title then
      for _, win in ipairs(vim.fn.win_findbuf(old)) do
        vim.api.nvim_win_set_buf(win, buf)
        set_window_options(win)
      end
      if vim.api.nvim_buf_is_valid(old) then
        vim.api.nvim_buf_delete(old, { force = true })
      end
    end
  end
  vim.api.nvim_buf_set_name(buf, title)
end

--- Tells the Node process of a key or an event in a page.
---@param action string
---@param win integer
local function report(action, win)
  local cursor = vim.api.nvim_win_get_cursor(win)
  require('clj-notebook.host').notify('page', action, {
    cursor = { cursor[1] - 1, cursor[2] },
    top = vim.fn.line('w0', win) - 1,
    count = vim.v.count,
    width = vim.api.nvim_win_get_width(win),
  })
end

---@param buf integer
---@param keys table<string, { action: string, desc: string }>
local function listen(buf, keys)
  for key, map in pairs(keys) do
    vim.keymap.set('n', key, function()
      report(map.action, vim.api.nvim_get_current_win())
    end, in_buffer(buf, { nowait = true, desc = map.desc }))
  end
  local resized = vim.api.nvim_create_autocmd('WinResized', {
    callback = function()
      local win = vim.fn.bufwinid(buf)
      if win > 0 then
        report('resize', win)
      end
    end,
  })
  local function close()
    vim.api.nvim_del_autocmd(resized)
    report('close', vim.api.nvim_get_current_win())
  end
  vim.api.nvim_create_autocmd('BufUnload', in_buffer(buf, { once = true, callback = close }))
end

---@param name string
---@param keys table<string, { action: string, desc: string }>
---@return integer
local function create(name, keys)
  local buf = vim.api.nvim_create_buf(false, true)
  pages[name] = buf
  take_name(buf, 'clj-notebook://' .. name)
  vim.bo[buf].bufhidden, vim.bo[buf].modifiable, vim.bo[buf].undolevels = 'wipe', false, -1
  vim.keymap.set('n', 'q', function()
    -- The last window cannot close.
    return pcall(vim.cmd.close) or vim.api.nvim_buf_delete(buf, { force = true })
  end, in_buffer(buf, { nowait = true, desc = 'Close' }))
  if next(keys) then
    listen(buf, keys)
  end
  vim.bo[buf].filetype = 'clj-notebook-' .. name
  return buf
end

--- Opens a page under the current window, or goes to it.
---@param name string
---@param origin integer The notebook that it is about.
---@param keys table<string, { action: string, desc: string }>
---@param is_vertical boolean Whether it opens beside the window instead.
---@return integer|string # Its width, or why it cannot open.
function M.open(name, origin, keys, is_vertical)
  if vim.fn.getcmdwintype() ~= '' then
    return 'Close the command-line window first.'
  end
  local buf = find(name) or create(name, keys)
  vim.b[buf].clj_notebook_origin = origin
  local win = vim.fn.bufwinid(buf)
  if win < 0 then
    -- A floating window cannot be split, so from one the page opens at the bottom of the screen.
    local is_floating = vim.api.nvim_win_get_config(0).relative ~= ''
    local split = is_vertical and (vim.o.splitright and 'right' or 'left') or 'below'
    local opened, result =
      pcall(vim.api.nvim_open_win, buf, true, { split = split, win = is_floating and -1 or 0 })
    if not opened then
      return ('The window cannot open: %s'):format(result)
    end
    win = result
    set_window_options(win)
  end
  vim.api.nvim_set_current_win(win)
  return vim.api.nvim_win_get_width(win)
end

--- Closes the windows that show a page in this tab page.
---@param name string
function M.close(name)
  local buf = find(name)
  for _, win in ipairs(buf and vim.api.nvim_tabpage_list_wins(0) or {}) do
    local shows_it = vim.api.nvim_win_is_valid(win) and vim.api.nvim_win_get_buf(win) == buf
    -- The last window cannot close.
    if shows_it and not pcall(vim.api.nvim_win_close, win, true) then
      return vim.api.nvim_buf_delete(buf, { force = true })
    end
  end
end

--- A long page comes in chunks. This holds each window's cursor and scroll position until their lines are there.
---@type table<integer, table>
local wanted = {}

---@class CljNotebook.Spot
---@field cursor? integer[] Row and byte, 0-based.
---@field top? integer The row to scroll to the top.
---@field shift? integer Without `cursor`: how many rows were added under the title. The view moves with its text.

---@param win integer
---@param spot CljNotebook.Spot
---@return table
local function view_for(win, spot)
  if spot.cursor then
    return {
      lnum = spot.cursor[1] + 1,
      col = spot.cursor[2],
      curswant = spot.cursor[2],
      topline = spot.top + 1,
    }
  end
  local view = vim.api.nvim_win_call(win, vim.fn.winsaveview)
  view.lnum = view.lnum > 2 and view.lnum + spot.shift or view.lnum
  view.topline = view.topline > 1 and view.topline + spot.shift or 1
  return view
end

---@class CljNotebook.Chunk
---@field at integer The row from which the page's lines are replaced.
---@field lines string[]
---@field marks { [1]: integer, [2]: integer, [3]: integer, [4]: string }[] Row, first and end byte, group.
---@field drop integer How many lines then go from the top.
---@field spot? CljNotebook.Spot
---@field last boolean Whether it is the last chunk of its write.

--- Replaces the lines of a page from a row on. Returns false if the page is closed.
---@param name string
---@param chunk CljNotebook.Chunk
---@return boolean
function M.write(name, chunk)
  local buf = find(name)
  if not buf then
    return false
  end
  local windows = vim.fn.win_findbuf(buf)
  for _, win in ipairs(windows) do
    if chunk.spot then
      wanted[win] = view_for(win, chunk.spot)
    elseif name == 'log' and vim.api.nvim_win_get_cursor(win)[1] == vim.api.nvim_buf_line_count(buf) then
      wanted[win] = { follows = true }
    end
  end

  vim.bo[buf].modifiable = true
  vim.api.nvim_buf_clear_namespace(buf, namespace, chunk.at, -1)
  vim.api.nvim_buf_set_lines(buf, chunk.at, -1, false, chunk.lines)
  for _, mark in ipairs(chunk.marks) do
    local options = { end_col = mark[3], hl_group = mark[4] }
    vim.api.nvim_buf_set_extmark(buf, namespace, chunk.at + mark[1], mark[2], options)
  end
  if chunk.drop > 0 then
    vim.api.nvim_buf_clear_namespace(buf, namespace, 0, chunk.drop)
    vim.api.nvim_buf_set_lines(buf, 0, chunk.drop, false, {})
  end
  vim.bo[buf].modifiable = false

  local height = vim.api.nvim_buf_line_count(buf)
  for _, win in ipairs(windows) do
    local view = wanted[win]
    if view and view.follows then
      wanted[win] = nil
      vim.api.nvim_win_set_cursor(win, { height, 0 })
    elseif view and (chunk.last or view.lnum <= height) then
      wanted[win] = nil
      vim.api.nvim_win_call(win, function()
        vim.fn.winrestview(view)
      end)
    end
  end
  return true
end

---@param name string
---@param text string Shown at the end of the cursor's line, until the next note.
function M.note(name, text)
  local buf = find(name)
  local win = buf and vim.fn.win_findbuf(buf)[1]
  if win then
    vim.api.nvim_buf_clear_namespace(buf, notes, 0, -1)
    local row = vim.api.nvim_win_get_cursor(win)[1] - 1
    vim.api.nvim_buf_set_extmark(buf, notes, row, 0, { virt_text = { { text, 'CljNotebookPending' } } })
  end
end

return M
