-- The Node process: starting it, asking it, and replacing it when it dies or hangs.
--
-- Neovim's own `rpcrequest` would freeze the editor along with the process. So a request is a
-- notification with an id, the process calls `answer` with that id, and every wait has a limit.
local config = require('clj-notebook.config')

local M = {}

M.root = vim.fn.fnamemodify(debug.getinfo(1, 'S').source:sub(2), ':p:h:h:h')

local seconds, microseconds = vim.uv.gettimeofday()
--- When Neovim began to load the plugin's modules, in seconds.
M.loaded_at = seconds + microseconds / 1e6

--- Whether `:CljBuild` is at work. `build.lua` sets it.
M.is_building = false

--- How long a key waits for an answer; the first one also waits for Node to start.
local WAIT_MS, FIRST_WAIT_MS = 1000, 4000
--- A process that has not answered for this long is taken for hung.
local HUNG_MS = 10000
--- A process that dies younger than this is not restarted until the user asks for something.
local STABLE_MS = 1000

---@class CljNotebook.Process
---@field id integer
---@field started integer
---@field environment table
---@field answered? boolean
---@field is_restart? boolean
---@field had_command? boolean

---@type CljNotebook.Process?
local job
---@type table<integer, fun(result: any)>
local waiting = {}
local last_id = 0

--- What is put off until a wait for the process is over.
---@type function[]?
local put_off

--- Wraps a function so that it runs soon, but not inside a wait for the process: there, windows may
--- be locked, and a question to the user would outlast the wait.
---@param action function
---@return function
function M.when_free(action)
  local wrapped
  wrapped = vim.schedule_wrap(function(...)
    local args = { ... }
    if put_off then
      table.insert(put_off, function()
        wrapped(unpack(args))
      end)
    else
      action(...)
    end
  end)
  return wrapped
end

--- Called when a process has started, and when one is gone. `buffer.lua` sets them.
M.on_start, M.on_stop = function() end, function() end

---@param text string
local function warn(text)
  require('clj-notebook.message').warn(text)
end

--- What to tell the user, if Node is not there.
---@return string?
function M.missing_node()
  if vim.fn.executable(config.options.node) == 0 then
    return ('clj-notebook cannot find "%s". Install Node 20 or newer, or set the "node" option.'):format(
      config.options.node
    )
  end
end

--- Why the process cannot start, and the remedy.
---@return string?
function M.obstacle()
  if M.missing_node() then
    return M.missing_node()
  elseif M.is_building then
    return 'clj-notebook is being built. Try again when it is done.'
  elseif not vim.uv.fs_stat(M.root .. '/rplugin/node/clj-notebook/dist/sources.json') then
    return 'clj-notebook is not built. Run :CljBuild.'
  end
end

--- Lets go of the process, and fails the requests that wait for it.
local function forget()
  job = nil
  local unanswered = waiting
  waiting = {}
  for _, callback in pairs(unanswered) do
    callback(nil)
  end
  M.on_stop()
end

--- Whether the process may hold REPLs or results: only a command gives it any. It is not asked, since
--- after an update it may be of any older version.
---@return boolean
function M.is_in_use()
  return job ~= nil and job.had_command == true
end

--- Ends the process, if it runs. It leaves its REPLs as it does when Neovim quits.
function M.stop()
  if job then
    vim.fn.jobstop(job.id)
    forget()
  end
end

---@param cause string
local function replace(cause)
  local old = job
  if not old then
    return
  end
  local pid = M.pid()
  if pid then
    vim.uv.kill(pid, 'sigkill')
  end
  forget()
  local restarts = old.answered or vim.uv.now() - old.started > (old.is_restart and HUNG_MS or STABLE_MS)
  warn(
    ("clj-notebook's Node process %s.%s"):format(
      cause,
      restarts and ' It restarts; results and connections are gone.' or ''
    )
  )
  if restarts and M.start() then
    job.is_restart = true
  end
end

---@return integer?
function M.pid()
  local found, pid = pcall(vim.fn.jobpid, job and job.id or -1)
  return found and pid > 0 and pid or nil
end

--- Returns whether the process runs.
---@return boolean
function M.start()
  if job then
    return true
  end
  local obstacle = M.obstacle()
  if obstacle then
    warn(obstacle)
    return false
  end
  local this, stderr = { started = vim.uv.now(), environment = vim.uv.os_environ() }, ''
  local entry = M.root .. '/rplugin/node/clj-notebook/index.cjs'
  this.id = vim.fn.jobstart({ vim.fn.exepath(config.options.node), '--max-semi-space-size=2', entry }, {
    -- A version manager's shim picks its Node by the folder, and the user's project may pin an old one.
    cwd = M.root,
    rpc = true,
    on_stderr = function(_, lines)
      stderr = (stderr .. table.concat(lines, '\n')):sub(-600)
    end,
    on_exit = function(_, status)
      if job == this and vim.v.exiting == vim.NIL then
        local how = status > 128 and 'was killed by signal ' .. (status - 128)
          or 'ended with status ' .. status
        replace(stderr == '' and how or how .. ':\n' .. vim.trim(stderr):gsub('%.$', ''))
      end
    end,
  })
  job = this
  M.on_start()
  return true
end

--- Tells the process something, if it runs.
---@param method string
function M.notify(method, ...)
  if job then
    -- The channel closes a moment before `on_exit` reports why.
    pcall(vim.rpcnotify, job.id, method, ...)
  end
end

--- Whether the system has suspended the process. Only Linux tells.
---@return boolean
local function is_stopped()
  local file = io.open(('/proc/%d/stat'):format(M.pid() or 0))
  local stat = file and file:read('*a') or ''
  if file then
    file:close()
  end
  return stat:find('%) T ') ~= nil
end

--- The servers that the process starts get its environment, so that must follow `:let $JAVA_HOME`.
local function share_environment()
  local environment = vim.uv.os_environ()
  if job and not vim.deep_equal(environment, job.environment) then
    job.environment = environment
    M.notify('environment', environment)
  end
end

--- Asks without waiting. The callback gets nil if the request fails.
---@param method string
---@param params table
---@param callback fun(result: any)
---@param patience? integer
function M.request(method, params, callback, patience)
  last_id = last_id + 1
  local id, asked = last_id, vim.uv.now()
  local timer = assert(vim.uv.new_timer())
  waiting[id] = function(result)
    timer:close()
    callback(result)
  end
  local watch = vim.schedule_wrap(function()
    if waiting[id] and is_stopped() then
      replace('was stopped')
    elseif waiting[id] and vim.uv.now() - asked > math.max(HUNG_MS, patience or 0) then
      -- Neovim itself may have been busy, with the answer waiting to be read.
      asked = math.huge
      vim.defer_fn(function()
        return waiting[id] and replace('did not answer')
      end, 500)
    end
  end)
  timer:start(20, 250, watch)
  if job and vim.startswith(method, 'Clj') then
    job.had_command = true
  end
  share_environment()
  M.notify('request', id, method, params)
end

--- Called by the process.
---@param id integer
---@param result any
function M.answer(id, result)
  local callback = waiting[id]
  waiting[id] = nil
  if callback and job then
    job.answered = true
    callback(result ~= vim.NIL and result or nil)
  end
end

--- Asks and waits, though never for long: `rpcrequest` would hang with the process.
---@param method string
---@param params table
---@param patience? integer
---@return any
function M.call(method, params, patience)
  local done, result = false, nil
  params.waits = true
  M.request(method, params, function(answer)
    done, result = true, answer
  end, patience)
  local outer, own = put_off, {}
  put_off = own
  local _, why = vim.wait(patience or (job and job.answered and WAIT_MS or FIRST_WAIT_MS), function()
    return done
  end, 10)
  put_off = outer
  for _, action in ipairs(own) do
    action()
  end
  if why == -1 then
    warn('clj-notebook is busy. Try again in a moment.')
  end
  return result
end

--- As `call`, for where text is locked: no callback of any plugin runs during the wait. That goes for the
--- channel's too, so the answer comes in a file. It gives nil, silently, if that takes too long.
---@param method string
---@param params table
---@param patience? integer
---@return any
function M.call_undisturbed(method, params, patience)
  local path = vim.fn.tempname()
  params.answer_file = path
  M.request(method, params, function()
    os.remove(path)
  end)
  vim.wait(patience or (job and job.answered and WAIT_MS or FIRST_WAIT_MS), function()
    return vim.uv.fs_stat(path) ~= nil
  end, 1, true)
  local file = io.open(path)
  if file then
    local text = file:read('*a')
    file:close()
    return vim.json.decode(text, { luanil = { object = true } }).result
  end
end

return M
