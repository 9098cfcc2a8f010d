-- What a command does to the current buffer and window.
local M = {}

---@class CljNotebook.Effect
---@field edit? { range: integer[], lines: string[], was: string[] }
---@field yank? { lines: string[], linewise: boolean }
---@field indent? { rows: { from: integer, to: integer }[], blank?: integer, from_end: integer }
---@field cursor? integer[] Row and byte, 0-based.
---@field insert? boolean
---@field open? string A file to edit.

--- Vim's indenter asks the syntax items whether a bracket is in a string or a comment. A buffer has none
--- under tree-sitter highlighting or `:syntax off`, so it gets them for the time of the action.
---@param action function
---@return boolean ok
---@return any problem
local function pcall_with_syntax(action)
  if vim.b.current_syntax then
    return pcall(action)
  end
  vim.cmd.runtime({ 'syntax/clojure.vim', bang = true })
  local ok, problem = pcall(action)
  vim.cmd.syntax('clear')
  return ok, problem
end

--- Runs the buffer's own indenter.
---@param indent table
---@param cursor integer[]
local function reindent(indent, cursor)
  local view, equalprg, foldenable = vim.fn.winsaveview(), vim.bo.equalprg, vim.wo.foldenable
  -- An external program or a closed fold would reach into strings.
  local global_equalprg = vim.go.equalprg
  vim.go.equalprg, vim.bo.equalprg, vim.wo[0][0].foldenable = '', '', false
  local blank = indent.blank
  if blank then
    -- The indenter leaves an empty line empty.
    vim.api.nvim_buf_set_lines(0, blank, blank + 1, true, { 'x' })
  end
  local ok, problem = pcall_with_syntax(function()
    for _, rows in ipairs(indent.rows) do
      vim.cmd(('silent keepjumps normal! %dG=%dG'):format(rows.from + 1, rows.to))
    end
  end)
  if blank then
    vim.api.nvim_buf_set_lines(0, blank, blank + 1, true, { vim.fn.getline(blank + 1):sub(1, -2) })
  end
  vim.go.equalprg, vim.bo.equalprg, vim.wo[0][0].foldenable = global_equalprg, equalprg, foldenable
  vim.fn.winrestview(view)
  cursor[2] = math.max(0, #vim.fn.getline(cursor[1] + 1) - indent.from_end)
  assert(ok, problem)
end

--- Fills the unnamed register, and those from which 'clipboard' makes `p` read in its place.
---@param lines string[]
---@param kind string
local function yank(lines, kind)
  for _, value in ipairs(vim.split(vim.o.clipboard, ',', { trimempty = true })) do
    vim.fn.setreg(value == 'unnamedplus' and '+' or '*', lines, kind)
  end
  vim.fn.setreg('"', lines, kind)
end

--- Shows a file in the current window. Its name goes through no Ex command.
---@param path string|integer A buffer will do too.
function M.open(path)
  local buf = type(path) == 'string' and vim.fn.bufadd(vim.fn.fnamemodify(path, ':.')) or path
  vim.bo[buf].buflisted = true
  vim.cmd.buffer(buf)
end

---@param effect CljNotebook.Effect
function M.apply(effect)
  if (effect.edit or effect.indent) and not vim.bo.modifiable then
    return require('clj-notebook.message').warn("This buffer is not 'modifiable'.")
  end
  local range = effect.edit and effect.edit.range
  if
    range
    and not vim.deep_equal(effect.edit.was, vim.api.nvim_buf_get_lines(0, range[1], range[3] + 1, false))
  then
    return require('clj-notebook.message').warn(
      'These lines are not valid UTF-8, and the edit would damage them.'
    )
  end
  if effect.edit or effect.indent then
    -- Starts an undo step.
    vim.bo.undolevels = vim.bo.undolevels
  end
  if effect.yank then
    yank(effect.yank.lines, effect.yank.linewise and 'l' or 'c')
  end
  if effect.edit then
    vim.api.nvim_buf_set_text(0, range[1], range[2], range[3], range[4], effect.edit.lines)
  end
  if effect.indent then
    reindent(effect.indent, effect.cursor)
  end
  if effect.open then
    M.open(effect.open)
  end
  if effect.cursor then
    vim.api.nvim_win_set_cursor(0, { math.min(effect.cursor[1] + 1, vim.fn.line('$')), effect.cursor[2] })
  end
  if effect.insert then
    -- Unlike :startinsert, a key keeps what is typed next in the same undo step.
    vim.api.nvim_feedkeys(vim.fn.mode() == 'i' and vim.keycode('<End>') or 'A', 'in', false)
  end
end

--- Makes an edit that a command had to wait for, as an undo step of its own. By now the user may be
--- anywhere, and may be typing. Returns false if the text has changed since the edit was worked out.
---@param buf integer
---@param tick integer
---@param edit table As in an effect.
---@return boolean
function M.write(buf, tick, edit)
  if not vim.api.nvim_buf_is_loaded(buf) or vim.api.nvim_buf_get_changedtick(buf) ~= tick then
    return false
  end
  local row, col = unpack(vim.api.nvim_win_get_cursor(0))
  local range = edit.range
  local is_replaced = buf == vim.api.nvim_get_current_buf()
    and (row - 1 > range[1] or (row - 1 == range[1] and col >= range[2]))
    and (row - 1 < range[3] or (row - 1 == range[3] and col < range[4]))
  vim.api.nvim_buf_call(buf, function()
    M.apply({ edit = edit, cursor = is_replaced and { range[1], range[2] } or nil })
    vim.bo.undolevels = vim.bo.undolevels
  end)
  return true
end

return M
