-- A line in the bottom right corner that tells how far a long job has got. A message would not do, since it
-- changes several times a second, and a notifier would show each one.
local M = {}

--- The Node process repeats the text while the job runs. If that process dies, the line goes after this long.
local EXPIRY_MS = 3000

---@type integer?
local win
local expiry = assert(vim.uv.new_timer())

function M.hide()
  expiry:stop()
  if win and vim.api.nvim_win_is_valid(win) and not pcall(vim.api.nvim_win_close, win, true) then
    -- Windows cannot close while the command-line window is open.
    expiry:start(500, 0, vim.schedule_wrap(M.hide))
  end
end

---@param text string
function M.show(text)
  if vim.fn.getcmdwintype() ~= '' then
    return
  end
  local place = {
    relative = 'editor',
    anchor = 'SE',
    row = vim.o.lines - vim.o.cmdheight - (vim.o.laststatus > 1 and 1 or 0),
    col = vim.o.columns,
    width = math.min(vim.fn.strdisplaywidth(text) + 1, vim.o.columns),
    height = 1,
  }
  if not vim.list_contains(vim.api.nvim_tabpage_list_wins(0), win) then
    M.hide()
    local buf = vim.api.nvim_create_buf(false, true)
    vim.bo[buf].bufhidden = 'wipe'
    local look = { style = 'minimal', border = 'none', focusable = false, noautocmd = true }
    win = vim.api.nvim_open_win(buf, false, vim.tbl_extend('error', place, look))
    vim.wo[win].winhighlight = 'NormalFloat:CljNotebookPending'
  end
  ---@cast win integer
  vim.api.nvim_win_set_config(win, place)
  vim.api.nvim_buf_set_lines(vim.api.nvim_win_get_buf(win), 0, -1, false, { ' ' .. text })
  expiry:start(EXPIRY_MS, 0, vim.schedule_wrap(M.hide))
end

return M
