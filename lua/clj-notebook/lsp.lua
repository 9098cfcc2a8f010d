-- Living beside a language server: it keeps 'omnifunc', and answers when no REPL can.
local M = {}

local OURS = "v:lua.require'clj-notebook'.omnifunc"
local BUILT_IN = 'clojurecomplete#Complete'

---@param buf integer
---@param method string
---@return boolean
local function is_served(buf, method)
  return package.loaded['vim.lsp'] ~= nil
    and #vim.lsp.get_clients({ bufnr = buf, method = 'textDocument/' .. method }) > 0
end

--- Returns whether a language server was asked.
---@param buf integer
---@param method 'hover'|'definition'
---@return boolean
function M.fall_back(buf, method)
  local can = buf == vim.api.nvim_get_current_buf() and is_served(buf, method)
  if can then
    vim.lsp.buf[method]()
  end
  return can
end

--- Takes 'omnifunc' if nobody has set it, and gives it up to a language server.
---@param buf integer
function M.settle_omnifunc(buf)
  local current = vim.bo[buf].omnifunc
  if current == OURS or current == '' or current == BUILT_IN then
    vim.bo[buf].omnifunc = is_served(buf, 'completion') and 'v:lua.vim.lsp.omnifunc' or OURS
  end
end

---@type { start: integer, items: table[] }?
local found

---@param findstart 0|1
---@param base string
---@return integer|table
function M.omnifunc(findstart, base)
  if findstart == 1 then
    local params = require('clj-notebook.commands').context()
    found = params and require('clj-notebook.host').call('complete', params)
  end
  if not found then
    return vim.fn[BUILT_IN](findstart, base)
  end
  return findstart == 1 and found.start or found.items
end

return M
