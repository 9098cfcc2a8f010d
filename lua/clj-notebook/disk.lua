-- Lets buffers follow their files. Neovim does that by itself only for those that are in a window.
local M = {}

--- Reads again each of some buffers whose file has changed, if that loses nothing and asks nothing.
---@param buffers integer[]
function M.follow(buffers)
  for _, buf in ipairs(buffers) do
    if vim.api.nvim_buf_is_loaded(buf) and not vim.bo[buf].modified then
      local autoread = vim.bo[buf].autoread
      local may_read = autoread or (autoread == nil and vim.go.autoread)
      if may_read and vim.uv.fs_stat(vim.api.nvim_buf_get_name(buf)) then
        pcall(vim.cmd, 'silent! checktime ' .. buf)
      end
    end
  end
end

return M
