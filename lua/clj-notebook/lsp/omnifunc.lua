-- 'omnifunc'. Unlike that of a language server it has its items when it returns, so a macro can use it.
local host = require('clj-notebook.host')

local M = {}

--- For 'autocomplete', which asks with each key.
local HURRIED_MS = 100
--- As `findstart`'s answer: leave completion, and say nothing.
local CANCEL = -3

--- Fills the window beside the menu when an item is selected, if 'completeopt' has one.
local function show_info()
  local item = vim.v.event.completed_item or {}
  local data = type(item.user_data) == 'table' and vim.tbl_get(item.user_data, 'clj_notebook', 'data')
  if not data or not vim.o.completeopt:find('popup') or not vim.api.nvim__complete_set then
    return
  end
  host.request(
    'itemInfo',
    { buf = data.buf, data = data },
    host.when_free(function(text)
      local menu = vim.fn.complete_info({ 'selected', 'items' })
      local selected = menu.items[menu.selected + 1]
      if text and text ~= '' and selected and selected.word == data.word then
        vim.api.nvim__complete_set(menu.selected, { info = text })
      end
    end)
  )
end

vim.api.nvim_create_autocmd('CompleteChanged', {
  group = vim.api.nvim_create_augroup('clj-notebook.omnifunc', {}),
  callback = show_info,
})

--- What the first of Vim's two calls found, for the second.
---@type { refused?: boolean, start?: integer, items?: table[], automatic: boolean }
local found = { automatic = false }

---@param findstart 0|1
---@param base string
---@return integer|table
function M.complete(findstart, base)
  if findstart == 1 then
    local automatic = vim.fn.exists('+autocomplete') == 1
      and vim.o.autocomplete
      and vim.fn.complete_info({ 'mode' }).mode ~= 'omni'
    local params = require('clj-notebook.commands').context({ automatic = automatic })
    found = params and host.call_undisturbed('complete', params, automatic and HURRIED_MS or nil)
      or { refused = automatic }
    found.automatic = automatic
  end
  if found.refused then
    return findstart == 1 and CANCEL or {}
  elseif not found.items then
    return vim.fn['clojurecomplete#Complete'](findstart, base)
  elseif findstart == 1 then
    return found.start
  end
  -- The first character's items are only the best of many.
  return found.automatic and { words = found.items, refresh = 'always' } or found.items
end

return M
