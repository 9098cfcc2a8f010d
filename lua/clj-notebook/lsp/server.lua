-- A language server with no process of its own: it hands each request to the Node process. Capabilities
-- belong to a client and not to a buffer, so there is one client for each set that the process asks for.
local host = require('clj-notebook.host')
local lsp = require('clj-notebook.lsp')

local M = {}

---@param params table
---@return integer?
local function buffer_of(params)
  if not params.textDocument then
    return vim.tbl_get(params, 'data', 'buf')
  end
  -- All unnamed buffers have one URI, so the current buffer comes first.
  local candidates = vim.list_extend({ vim.api.nvim_get_current_buf() }, vim.api.nvim_list_bufs())
  return vim.iter(candidates):find(function(buf)
    return vim.uri_from_bufnr(buf) == params.textDocument.uri
  end)
end

---@param method string
---@param params table
---@param answer fun(result: any)
local function forward(method, params, answer)
  local buf = buffer_of(params)
  if not buf or not require('clj-notebook.buffer').is_sent(buf) then
    return answer(nil)
  end
  -- Another server may have registered a capability since it attached, and no event tells of that.
  lsp.report(buf)
  -- A completion plugin may hang functions on an item, which cannot be sent.
  local asked = { position = params.position, data = params.data }
  host.request('lsp', { buf = buf, method = method, params = asked, waits = true }, answer)
end

---@param capabilities table
---@return fun(dispatchers: vim.lsp.rpc.Dispatchers): vim.lsp.rpc.PublicClient
local function command_for(capabilities)
  return function(dispatchers)
    local closed, last_id, wanted = false, 0, {}
    local server = {}

    function server.request(method, params, callback, on_reply)
      last_id = last_id + 1
      local id = last_id
      wanted[id] = true
      local answer = host.when_free(function(result)
        local is_wanted = wanted[id] and not closed
        wanted[id] = nil
        if on_reply then
          on_reply(id)
        end
        if method == 'completionItem/resolve' then
          result = vim.tbl_extend('force', params, result or {})
        end
        return is_wanted and callback(nil, result, id)
      end)
      if method == 'initialize' then
        answer({ capabilities = vim.deepcopy(capabilities), serverInfo = { name = lsp.name } })
      elseif method == 'shutdown' then
        callback(nil, nil, id)
      else
        forward(method, params or {}, answer)
      end
      return true, id
    end

    function server.terminate()
      if not closed then
        closed = true
        dispatchers.on_exit(0, 0)
      end
    end

    function server.notify(method, params)
      if method == '$/cancelRequest' then
        wanted[params.id] = nil
      elseif method == 'exit' then
        server.terminate()
      end
      return true
    end

    function server.is_closing()
      return closed
    end

    return server
  end
end

--- Neovim maps `K` for a server that offers hover. It leaves that map behind when the server only detaches,
--- and in 0.12 also when it stops. `K` would then do nothing but complain, in place of 'keywordprg'.
---@param buf integer
local function release_hover_key(buf)
  if not vim.api.nvim_buf_is_loaded(buf) then
    return
  end
  local is_needed = #vim.lsp.get_clients({ bufnr = buf, method = 'textDocument/hover' }) > 0
  for _, map in ipairs(is_needed and {} or vim.api.nvim_buf_get_keymap(buf, 'n')) do
    if map.lhs == 'K' and map.desc == 'vim.lsp.buf.hover()' then
      vim.api.nvim_buf_del_keymap(buf, 'n', 'K')
    end
  end
end

local group = vim.api.nvim_create_augroup('clj-notebook.lsp', {})

vim.api.nvim_create_autocmd('LspDetach', {
  group = group,
  callback = function(event)
    local client = vim.lsp.get_client_by_id(event.data.client_id)
    if client and client.name == lsp.name then
      -- The server is still attached during the event.
      vim.schedule_wrap(release_hover_key)(event.buf)
    end
  end,
})

vim.api.nvim_create_autocmd('InsertEnter', {
  group = group,
  callback = function(event)
    local is_served = #vim.lsp.get_clients({ name = lsp.name, bufnr = event.buf }) > 0
    if is_served and require('clj-notebook.buffer').is_sent(event.buf) then
      host.request('warmUp', { buf = event.buf, cursor = { vim.fn.line('.') - 1, 0 } }, function() end)
    end
  end,
})

--- Attaches the server to these buffers, and to no others.
---@param offers { buf: integer, capabilities: table }[]
M.serve = host.when_free(function(offers)
  local wanted = {}
  for _, offer in ipairs(offers) do
    wanted[offer.buf] = require('clj-notebook.buffer').is_sent(offer.buf) and offer.capabilities or nil
  end

  for _, client in ipairs(vim.lsp.get_clients({ name = lsp.name, _uninitialized = true })) do
    local function serves(capabilities)
      return vim.deep_equal(capabilities, client.config.offers)
    end
    if not vim.iter(vim.tbl_values(wanted)):any(serves) then
      -- Unlike detaching, this has Neovim take back its 'tagfunc'.
      lsp.invoke(client, 'stop', true)
    else
      for _, buf in ipairs(vim.tbl_keys(client.attached_buffers)) do
        if not serves(wanted[buf]) then
          vim.lsp.buf_detach_client(buf, client.id)
        end
      end
    end
  end

  for buf, capabilities in pairs(wanted) do
    vim.lsp.start({ name = lsp.name, cmd = command_for(capabilities), offers = capabilities }, {
      bufnr = buf,
      reuse_client = function(client, config)
        return client.name == config.name
          and vim.deep_equal(client.config.offers, config.offers)
          and not client.rpc.is_closing()
      end,
    })
  end
end)

return M
