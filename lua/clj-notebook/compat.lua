-- What newer Neovims have renamed. Each gets the name that it does not call deprecated.
local M = {}

local BUFFER_KEY = vim.fn.has('nvim-0.12') == 1 and 'buf' or 'buffer'

--- Limits the options of an autocommand or a mapping to one buffer.
---@param buf integer
---@param options? table
---@return table
function M.in_buffer(buf, options)
  return vim.tbl_extend('error', options or {}, { [BUFFER_KEY] = buf })
end

--- Reports an error as `:echoerr` does, without raising one in Lua.
---@param text string
function M.echo_error(text)
  if vim.fn.has('nvim-0.11') == 1 then
    vim.api.nvim_echo({ { text } }, false, { err = true })
  else
    vim.api.nvim_err_writeln(text)
  end
end

return M
