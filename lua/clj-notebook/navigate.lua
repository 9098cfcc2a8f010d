-- Takes the user to what the Node process has found: quickfix lists, definitions, documentation and jars.
local M = {}

--- Opens the location list with a buffer's headings and definitions.
---@param buf integer
---@param items table[]
function M.outline(buf, items)
  if buf ~= vim.api.nvim_get_current_buf() then
    return
  end
  vim.fn.setloclist(0, {}, ' ', {
    title = 'Outline',
    items = items,
    -- The default text would lose the indent, and repeat the file name on every line.
    quickfixtextfunc = function(info)
      return vim.tbl_map(
        function(item)
          return ('%4d| %s'):format(item.lnum, item.text)
        end,
        vim.list_slice(
          vim.fn.getloclist(info.winid, { id = info.id, items = 0 }).items,
          info.start_idx,
          info.end_idx
        )
      )
    end,
  })
  vim.cmd.lopen()
end

--- Opens the quickfix list with these items: the frames of an error, or the preview of a reload.
---@param title string
---@param items table[]
function M.trace(title, items)
  vim.fn.setqflist({}, ' ', { title = title, items = items })
  vim.cmd('botright copen')
end

--- Puts the failures of a test run in the quickfix list, in place of the last run's. It opens no window.
---@param items table[]
function M.failures(items)
  local is_ours = vim.fn.getqflist({ title = 0 }).title == 'CljTest'
  if is_ours or #items > 0 then
    vim.fn.setqflist({}, is_ours and 'r' or ' ', { title = 'CljTest', items = items })
  end
end

--- Goes to a definition, so that CTRL-T comes back.
---@param from integer The buffer that asked.
---@param name string
---@param target string|integer A file, or a buffer.
---@param row integer
---@param col integer
function M.jump(from, name, target, row, col)
  if from ~= vim.api.nvim_get_current_buf() then
    return
  end
  local origin = vim.fn.getpos('.')
  origin[1] = from
  vim.cmd("normal! m'")
  require('clj-notebook.effects').open(target)
  vim.fn.settagstack(0, { items = { { tagname = name, from = origin } } }, 't')
  vim.api.nvim_win_set_cursor(0, { math.min(row + 1, vim.fn.line('$')), col })
  vim.cmd('normal! zv')
end

--- The lines of the last documentation that was shown.
---@type string[]?
local last_doc

--- Shows documentation at the cursor. Asked for the same again, it moves into the window, as hover does.
---@param lines string[] The name, its argument lists, then the text.
---@param arglists integer How many lines the argument lists take.
function M.doc(lines, arglists)
  local has_border = vim.fn.exists('+winborder') == 1 and vim.o.winborder ~= ''
  local buf, win = vim.lsp.util.open_floating_preview(lines, '', {
    border = not has_border and 'rounded' or nil,
    focus_id = 'clj-notebook',
    focus = vim.deep_equal(lines, last_doc),
  })
  last_doc = lines
  vim.wo[win].linebreak = true
  local namespace = vim.api.nvim_create_namespace('clj-notebook.doc')
  for row = 0, arglists do
    local group = row == 0 and 'CljNotebookHeader' or 'CljNotebookKeyword'
    vim.api.nvim_buf_set_extmark(
      buf,
      namespace,
      row,
      0,
      { end_row = row + 1, hl_group = group, strict = false }
    )
  end
end

--- Lists keys in a window in the middle of the screen, which has room for them however low the current one is.
---@param keys { [1]: string, [2]: string }[] Each key, and what it does.
function M.keys(keys)
  local buf, width = vim.api.nvim_create_buf(false, true), 0
  local namespace = vim.api.nvim_create_namespace('clj-notebook.doc')
  for row, key in ipairs(keys) do
    local line = (' %-6s%s '):format(key[1], key[2])
    width = math.max(width, math.min(#line, vim.o.columns - 2))
    vim.api.nvim_buf_set_lines(buf, row - 1, -1, false, { line })
    vim.api.nvim_buf_set_extmark(
      buf,
      namespace,
      row - 1,
      1,
      { end_col = #key[1] + 1, hl_group = 'CljNotebookKeyword' }
    )
  end
  vim.bo[buf].bufhidden, vim.bo[buf].modifiable = 'wipe', false
  local has_border = vim.fn.exists('+winborder') == 1 and vim.o.winborder ~= ''
  local win = vim.api.nvim_open_win(buf, true, {
    relative = 'editor',
    row = math.max(0, math.floor((vim.o.lines - #keys) / 2) - 2),
    col = math.floor((vim.o.columns - width) / 2) - 1,
    width = width,
    height = #keys,
    style = 'minimal',
    border = not has_border and 'rounded' or nil,
  })
  local function close()
    pcall(vim.api.nvim_win_close, win, true)
  end
  local in_buffer = require('clj-notebook.compat').in_buffer
  for _, key in ipairs({ 'q', '<Esc>', 'g?', '<CR>' }) do
    vim.keymap.set('n', key, close, in_buffer(buf, { nowait = true, desc = 'Close' }))
  end
  vim.api.nvim_create_autocmd(
    'WinLeave',
    in_buffer(buf, { once = true, callback = vim.schedule_wrap(close) })
  )
end

--- A name for a file that Neovim removes when it exits.
---@return string
function M.temporary_name()
  return vim.fn.tempname()
end

--- Opens a file or a web address with the system's own program for it.
---@param path string
function M.open_outside(path)
  local _, problem = vim.ui.open(path)
  if problem then
    require('clj-notebook.message').warn(problem)
  end
end

--- Fills a buffer whose name is that of an entry in a jar.
---@param buf integer
function M.read_jar(buf)
  local host = require('clj-notebook.host')
  require('clj-notebook.buffer')
  local lines = host.start() and host.call('jar', { args = vim.api.nvim_buf_get_name(buf) }, 10000)
  local options = vim.bo[buf]
  options.swapfile, options.buftype, options.modifiable = false, 'nowrite', true
  vim.api.nvim_buf_set_lines(buf, 0, -1, false, lines or {})
  options.modifiable, options.modified = false, false
  options.filetype = 'clojure'
end

return M
