-- Living beside other language servers: one of them keeps 'omnifunc', answers when no REPL can, and is not
-- repeated by ours, which is in lsp/server.lua.
local host = require('clj-notebook.host')

local M = {}

--- That of our own language server.
M.name = 'clj-notebook'

local OURS = "v:lua.require'clj-notebook'.omnifunc"
local BUILT_IN = 'clojurecomplete#Complete'
--- How long another server gets to tell its completions.
local PATIENCE_MS = 1000

--- Calls a method of a client. Before Neovim 0.11 they take no `self`.
---@param client vim.lsp.Client
---@param method string
function M.invoke(client, method, ...)
  if vim.fn.has('nvim-0.11') == 1 then
    return client[method](client, ...)
  end
  return client[method](...)
end

--- The other language servers of a buffer.
---@param buf integer
---@param method? string One that they must offer.
---@return vim.lsp.Client[]
local function others(buf, method)
  if not package.loaded['vim.lsp'] then
    return {}
  end
  return vim.tbl_filter(function(client)
    return client.name ~= M.name
  end, vim.lsp.get_clients({ bufnr = buf, method = method and 'textDocument/' .. method }))
end

--- Tells the process what the other servers offer in a buffer: see `OtherServer` in offers.ts.
---@param buf integer
---@param is_afresh? boolean Whether the buffer has just been read.
function M.report(buf, is_afresh)
  local servers = vim.tbl_map(function(client)
    local server =
      { triggers = vim.tbl_get(client.server_capabilities, 'completionProvider', 'triggerCharacters') or {} }
    for _, method in ipairs({ 'completion', 'hover', 'signatureHelp', 'definition' }) do
      server[method] = vim.list_contains(others(buf, method), client)
    end
    return server
  end, others(buf))
  host.notify('servers', buf, servers, is_afresh == true)
end

--- Answers a question of the process with the labels that the other servers complete at the cursor.
---@param id integer
---@param buf integer
function M.labels(id, buf)
  local clients = buf == vim.api.nvim_get_current_buf() and others(buf, 'completion') or {}
  local labels, left, replied = {}, #clients + 1, false
  local function reply()
    if not replied then
      replied = true
      host.notify('reply', id, labels)
    end
  end
  local function heard(_, result)
    for _, item in ipairs(type(result) == 'table' and (result.items or result) or {}) do
      table.insert(labels, item.label)
    end
    left = left - 1
    return left == 0 and reply()
  end
  vim.defer_fn(reply, PATIENCE_MS)
  for _, client in ipairs(clients) do
    local params = vim.lsp.util.make_position_params(0, client.offset_encoding)
    params.context = { triggerKind = vim.lsp.protocol.CompletionTriggerKind.Invoked }
    if not M.invoke(client, 'request', 'textDocument/completion', params, heard, buf) then
      heard()
    end
  end
  heard()
end

--- Returns whether another language server was asked.
---@param buf integer
---@param method 'hover'|'definition'
---@return boolean
function M.fall_back(buf, method)
  local can = buf == vim.api.nvim_get_current_buf() and #others(buf, method) > 0
  if can then
    vim.lsp.buf[method]()
  end
  return can
end

--- Takes 'omnifunc' if nobody has set it, and gives it up to another language server.
---@param buf integer
function M.settle_omnifunc(buf)
  local current = vim.bo[buf].omnifunc
  if current == OURS or current == '' or current == BUILT_IN then
    vim.bo[buf].omnifunc = #others(buf, 'completion') > 0 and 'v:lua.vim.lsp.omnifunc' or OURS
  end
end

return M
