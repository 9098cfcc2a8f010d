-- `:checkhealth clj-notebook`: the Node process, the REPLs, and the keys that other plugins have.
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

--- The Clojure buffer that was used last. :checkhealth itself runs in a buffer of its own.
---@return integer?
local function last_notebook()
  local buffers = vim.tbl_filter(function(info)
    return vim.bo[info.bufnr].filetype == 'clojure'
  end, vim.fn.getbufinfo({ bufloaded = 1 }))
  table.sort(buffers, function(a, b)
    return a.lastused > b.lastused
  end)
  return buffers[1] and buffers[1].bufnr
end

local function check_keys()
  vim.health.start('clj-notebook: keys')
  local buf = last_notebook()
  if not config.options.keymaps then
    return vim.health.info('The default keys are turned off.')
  elseif not buf then
    return vim.health.info('Open a Clojure file, and check again, to see which keys other plugins have.')
  end
  local lost = require('clj-notebook.keymaps').lost(buf)
  local unreachable = 0
  for _, key in ipairs(lost) do
    local fact = ('`%s` belongs to %s.'):format(key.keys, key.owner)
    if key.moved then
      vim.health.ok(('%s Another key has `%s`.'):format(fact, key.plug))
    else
      unreachable = unreachable + 1
      local advice = key.plug == '<Plug>(clj-interrupt)' and 'It does not stop a cell; :CljInterrupt does.'
      vim.health.warn(('%s Ours is `%s`.'):format(fact, key.plug), advice or nil)
    end
  end
  if #lost == 0 then
    vim.health.ok('No other plugin has one of the default keys.')
  elseif unreachable > 0 then
    vim.health.info('For maps that go with vim-sexp and Conjure, see :help clj-notebook-keys')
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
    vim.health.ok("clojure-lsp is attached. It keeps its keys and 'omnifunc', and the REPL adds completions.")
  else
    vim.health.info('clojure-lsp is not attached. It is optional.')
  end
  if not config.options.lsp then
    vim.health.info("The REPL's language server is turned off.")
  elseif #vim.lsp.get_clients({ name = require('clj-notebook.lsp').name }) > 0 then
    vim.health.ok("The REPL's language server runs.")
  else
    vim.health.info("The REPL's language server starts when a REPL connects.")
  end
  check_keys()
end

return M
