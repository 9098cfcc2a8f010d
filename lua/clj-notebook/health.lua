local config = require('clj-notebook.config')
local host = require('clj-notebook.host')

local M = {}

local function check_process()
  local obstacle = host.obstacle()
  if obstacle then
    return vim.health.error(obstacle)
  end
  require('clj-notebook.buffer')
  local report = host.start() and host.call('health', {}, 5000)
  if not report then
    return vim.health.error('The Node process does not answer.', 'See :messages for the cause.')
  end
  for _, line in ipairs(report) do
    vim.health[line.level](line.text)
  end
end

function M.check()
  vim.health.start('clj-notebook')
  vim.health.ok(('Neovim %s, with "%s" as Node'):format(vim.version(), config.options.node))
  check_process()
  local clients = vim.tbl_filter(function(client)
    return client.name:find('clojure') ~= nil and next(client.attached_buffers) ~= nil
  end, vim.lsp.get_clients())
  if #clients > 0 then
    vim.health.ok("clojure-lsp is attached. It keeps its keys and 'omnifunc'.")
  else
    vim.health.info('clojure-lsp is not attached. It is optional.')
  end
  if vim.g.loaded_conjure or package.loaded['conjure.main'] then
    vim.health.info('Conjure is loaded, and keeps the keys that both use. See :help clj-notebook-keys')
  end
end

return M
