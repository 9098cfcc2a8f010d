-- File types. A plugin manager reads this folder even while it keeps the plugin itself unloaded.
-- `vim.filetype.add` is not used, since it would load Neovim's table of file types at start-up.

--- Neovim takes every .bb file for BitBake, so one that opens as a Babashka script does is claimed here.
---@param buf integer
local function detect(buf)
  local name = vim.api.nvim_buf_get_name(buf)
  local claimed = name:find('%.fiddle$')
  if name:find('%.bb$') then
    local start = table.concat(vim.api.nvim_buf_get_lines(buf, 0, 20, false), '\n')
    claimed = not start:find('^%s*[%a#]') or start:find('^%s*#[!_?]')
  end
  if claimed and vim.bo[buf].filetype ~= 'clojure' then
    vim.bo[buf].filetype = 'clojure'
  end
end

vim.api.nvim_create_autocmd({ 'BufRead', 'BufNewFile' }, {
  group = vim.api.nvim_create_augroup('clj-notebook.filetypes', {}),
  pattern = { '*.fiddle', '*.bb' },
  nested = true,
  callback = function(event)
    detect(event.buf)
  end,
})

for _, buf in ipairs(vim.api.nvim_list_bufs()) do
  if vim.api.nvim_buf_is_loaded(buf) then
    detect(buf)
  end
end
