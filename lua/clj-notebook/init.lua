-- The public Lua functions: see `:help clj-notebook-lua`.
local M = {}

--- Optional. Raises an error that names each unknown or ill-typed option.
---@param opts? CljNotebook.Config
function M.setup(opts)
  require('clj-notebook.config').set(opts or {})
  if package.loaded['clj-notebook.buffer'] then
    require('clj-notebook.buffer').reconfigure()
  end
end

--- Text for a statusline: the buffer's REPL and what it is doing. Empty if it has none.
---@param buf? integer|table lualine passes its component, which stands for the current buffer.
---@return string
function M.status(buf)
  return vim.b[type(buf) == 'number' and buf or 0].clj_notebook_status or ''
end

---@class CljNotebook.Cell
---@field kind 'code'|'prose'
---@field text string
---@field range integer[] Start row, start column, end row, end column: 0-based, in bytes, end exclusive.
---@field ns string
---@field rich boolean
---@field discarded boolean
---@field broken boolean

--- The cells of a buffer as it is now. Empty if it is no notebook.
---@param buf? integer
---@return CljNotebook.Cell[]
function M.cells(buf)
  buf = (buf == nil or buf == 0) and vim.api.nvim_get_current_buf() or buf
  if vim.bo[buf].filetype ~= 'clojure' or not require('clj-notebook.buffer').ready(buf) then
    return {}
  end
  return require('clj-notebook.host').call('cells', { buf = buf }, 30000) or {}
end

--- For 'foldexpr': folds by heading.
---@return string
function M.foldexpr()
  return require('clj-notebook.folds').level(vim.v.lnum)
end

--- For 'omnifunc': completes from the REPL.
---@param findstart 0|1
---@param base string
---@return integer|table
function M.omnifunc(findstart, base)
  return require('clj-notebook.lsp.omnifunc').complete(findstart, base)
end

return M
