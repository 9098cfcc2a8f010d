-- Brings the result of the cell at the cursor into view, without moving the cursor.
local M = {}

--- Opens the folds that hide a row, as `zv` does for the cursor's.
---@param row integer
local function open_folds(row)
  -- Each time opens one level, and Neovim nests no more than 20.
  for _ = 1, 20 do
    if vim.fn.foldclosed(row + 1) == -1 then
      return
    end
    vim.cmd.foldopen({ range = { row + 1 } })
  end
end

--- Neovim scrolls back to keep 'scrolloff' lines above the cursor, and does not count the lines under the
--- last one. So the window goes without that option until the cursor moves.
local function suspend_scrolloff()
  local win = vim.api.nvim_get_current_win()
  local own = vim.api.nvim_get_option_value('scrolloff', { win = win, scope = 'local' })
  vim.api.nvim_set_option_value('scrolloff', 0, { win = win, scope = 'local' })
  local group = vim.api.nvim_create_augroup('clj-notebook.reveal', {})
  vim.api.nvim_create_autocmd({ 'CursorMoved', 'CursorMovedI', 'BufLeave', 'WinNew', 'WinEnter' }, {
    group = group,
    callback = function(event)
      vim.api.nvim_clear_autocmds({ group = group })
      -- A new split has copied the option.
      for _, each in ipairs({ win, event.event == 'WinNew' and 0 or nil }) do
        if vim.api.nvim_win_is_valid(each) then
          vim.api.nvim_set_option_value('scrolloff', own, { win = each, scope = 'local' })
        end
      end
    end,
  })
end

--- Opens the folds around a cell, and scrolls to the lines under it.
---@param buf integer
---@param reveal { from: integer, row: integer, lines: integer } The cell's first and last rows.
function M.show(buf, reveal)
  if buf ~= vim.api.nvim_get_current_buf() then
    return
  end
  local cursor = vim.fn.line('.') - 1
  local is_last = reveal.row == vim.api.nvim_buf_line_count(buf) - 1
  -- The cursor may have gone on to the next cell.
  local next_row = math.max(reveal.row + 1, vim.fn.nextnonblank(reveal.row + 2) - 1)
  local is_at_cursor = cursor >= reveal.from and cursor <= next_row
  if is_at_cursor then
    open_folds(reveal.row)
  end
  if reveal.lines == 0 or reveal.row >= vim.fn.line('w$') or not (is_last or is_at_cursor) then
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
    if cursor - top < vim.api.nvim_eval('&scrolloff') then
      suspend_scrolloff()
    end
    vim.fn.winrestview({ topline = top + 1, topfill = 0 })
  end
end

return M
