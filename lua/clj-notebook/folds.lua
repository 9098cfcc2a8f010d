-- A 'foldexpr' by heading. Marks hold the headings, so that they follow edits between updates.
local M = {}

local namespace = vim.api.nvim_create_namespace('clj-notebook.folds')
--- The depth of each mark, by buffer.
---@type table<integer, { depths: table<integer, integer> }>
local known = {}

---@param buf integer
---@param headings integer[][] Row and depth.
---@return boolean changed
local function place(buf, headings)
  local depths = known[buf].depths
  local current = vim.tbl_map(function(mark)
    return { mark[2], depths[mark[1]] }
  end, vim.api.nvim_buf_get_extmarks(buf, namespace, 0, -1, {}))
  if vim.deep_equal(current, headings) then
    return false
  end
  vim.api.nvim_buf_clear_namespace(buf, namespace, 0, -1)
  for id, heading in ipairs(headings) do
    vim.api.nvim_buf_set_extmark(buf, namespace, heading[1], 0, { id = id, strict = false })
    depths[id] = heading[2]
  end
  return true
end

--- Called by the Node process after edits.
---@param buf integer
---@param tick integer
---@param headings integer[][]
function M.update(buf, tick, headings)
  if
    known[buf]
    and vim.api.nvim_buf_is_loaded(buf)
    and vim.b[buf].changedtick <= tick + 1
    and place(buf, headings)
  then
    for _, win in ipairs(vim.fn.win_findbuf(buf)) do
      -- Setting it has the folds computed again.
      vim.wo[win][0].foldmethod = vim.wo[win].foldmethod
    end
  end
end

---@param buf integer
function M.forget(buf)
  known[buf] = nil
end

---@param line integer
---@return string
function M.level(line)
  local buf = vim.api.nvim_get_current_buf()
  if not known[buf] then
    local is_ready = vim.bo.filetype == 'clojure' and require('clj-notebook.buffer').ready(buf)
    known[buf] = { depths = {} }
    place(buf, is_ready and require('clj-notebook.host').call('folds', { buf = buf }) or {})
  end
  local mark = vim.api.nvim_buf_get_extmarks(buf, namespace, { line - 1, -1 }, 0, { limit = 1 })[1]
  if not mark then
    return '0'
  end
  return (mark[2] == line - 1 and '>' or '') .. known[buf].depths[mark[1]]
end

return M
