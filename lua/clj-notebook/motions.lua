-- Motions, text objects and the evaluating operator. The maps call these through <Cmd>, which `.` repeats.
local commands = require('clj-notebook.commands')
local host = require('clj-notebook.host')

local M = {}

---@param method string
---@param extra table
---@return any
local function ask(method, extra)
  local params = commands.context(extra)
  return params and host.call(method, params)
end

--- Makes the pending operator wait for another motion, where it would act on the empty text at the cursor.
--- An error alone should cancel it, but Neovim forgets an error that a plugin such as noice.nvim draws.
local function hold_operator()
  -- The error still drops the rest of a macro, and the text that `.` would insert.
  require('clj-notebook.compat').echo_error('')
  -- Running keys, even none, makes Neovim forget that it has had its motion. Those typed ahead must not run yet.
  vim.fn.inputsave()
  vim.api.nvim_feedkeys('', 'x', false)
  vim.fn.inputrestore()
end

--- Fails as a built-in motion does: cancels the operator, and stops a macro.
local function fail()
  if vim.fn.mode(true):find('^no') then
    hold_operator()
    require('clj-notebook.message').warn('No cell there.')
  end
  -- No command or motion starts with these keys.
  vim.api.nvim_feedkeys(vim.keycode('<C-\\>x'), 'in', false)
end

---@param direction 1|-1
function M.step(direction)
  local pending = vim.fn.mode(true):find('^no') ~= nil
  local to = ask('step', { count = direction * vim.v.count1, pending = pending })
  if not to then
    return fail()
  end
  if to.to_end then
    -- With no cell left, an operator takes the rest of the buffer, as it does with Vim's own ]].
    vim.cmd('normal! v')
  elseif not pending then
    vim.cmd("normal! m'")
  end
  vim.api.nvim_win_set_cursor(0, { to.at[1] + 1, to.at[2] })
  if not pending and vim.o.foldopen:find('block') then
    vim.cmd('normal! zv')
  end
end

---@param around boolean
function M.select(around)
  local found = ask('select', { around = around, count = vim.v.count1 })
  if not found then
    return fail()
  end
  if vim.fn.mode():find('^[vV\22]') then
    vim.cmd('normal! \27')
  end
  local range = found.range
  vim.api.nvim_win_set_cursor(0, { range[1] + 1, range[2] })
  vim.cmd('normal! ' .. (found.linewise and 'V' or 'v'))
  vim.api.nvim_win_set_cursor(
    0,
    { range[3] + 1, math.max(0, range[4] - (vim.o.selection == 'exclusive' and 0 or 1)) }
  )
end

--- Evaluates from one `getpos` position to another.
---@param from integer[]
---@param to integer[]
---@param kind string `v`, `V` or CTRL-V.
---@param exclusive boolean
local function evaluate(from, to, kind, exclusive)
  if kind == '\22' then
    return require('clj-notebook.message').warn('A block selection cannot be evaluated.')
  end
  if from[2] > to[2] or (from[2] == to[2] and from[3] > to[3]) then
    from, to = to, from
  end
  local line = vim.fn.getline(to[2])
  local last = math.min(to[3], #line)
  local stop = (kind == 'V' or last == 0) and #line
    or exclusive and to[3] - 1
    or last + vim.str_utf_end(line, last)
  commands.run('CljEval', { selection = { from[2] - 1, kind == 'V' and 0 or from[3] - 1, to[2] - 1, stop } })
end

function M.visual()
  local from, to, kind = vim.fn.getpos('v'), vim.fn.getpos('.'), vim.fn.mode()
  vim.cmd('normal! \27')
  evaluate(from, to, kind, vim.o.selection == 'exclusive')
end

--- The 'operatorfunc'.
---@param kind 'char'|'line'|'block'
function M.operate(kind)
  evaluate(vim.fn.getpos("'["), vim.fn.getpos("']"), ({ char = 'v', line = 'V', block = '\22' })[kind], false)
end

function M.arm()
  vim.o.operatorfunc = "v:lua.require'clj-notebook.motions'.operate"
end

return M
