-- Asks the user a question for the Node process. The answer goes back as a message with the question's id,
-- so that the process can go on working while a prompt is open.
local host = require('clj-notebook.host')

local M = {}

---@param id integer
---@return fun(value: any)
local function reply(id)
  return function(value)
    host.notify('reply', id, value == nil and vim.NIL or value)
  end
end

--- Wraps a prompt so that it always sends an answer. CTRL-C, which raises an error, counts as none.
---@param ask fun(done: fun(value: any), ...)
---@return fun(id: integer, ...)
local function question(ask)
  return host.when_free(function(id, ...)
    local ok, problem = pcall(ask, reply(id), ...)
    if not ok then
      reply(id)(nil)
      assert(tostring(problem):find('interrupt'), problem)
    end
  end)
end

--- Answers with a 1-based index.
M.select = question(function(done, prompt, items)
  vim.ui.select(items, { prompt = prompt }, function(_, index)
    vim.cmd.redraw()
    done(index)
  end)
end)

M.input = question(function(done, prompt, offered)
  vim.ui.input({ prompt = prompt, default = offered }, done)
end)

M.confirm = question(function(done, prompt)
  local choice = vim.fn.confirm(prompt, '&Yes\n&No', 2)
  vim.cmd.redraw()
  done(choice == 1)
end)

return M
