-- `:CljBuild`: installs the packages and bundles the TypeScript in the background, then puts the new
-- build to use. This is Lua because it must work when there is no Node process to ask.
local config = require('clj-notebook.config')
local host = require('clj-notebook.host')
local message = require('clj-notebook.message')

local M = {}

--- npm and esbuild both give the cause first.
local LINES_OF_CAUSE = 8

--- A failure may be due to damaged packages, so the build after one installs them again.
local last_failed = false

--- When a file of the plugin was last written, in seconds. Nil if there is no such file.
---@param path string
---@return number?
local function written_at(path)
  local stat = vim.uv.fs_stat(host.root .. '/' .. path)
  return stat and stat.mtime.sec + stat.mtime.nsec / 1e9
end

---@return boolean
local function needs_packages()
  local installed_at = written_at('node_modules/.package-lock.json')
  if last_failed or not installed_at or not written_at('node_modules/nbb') then
    return true
  end
  return installed_at < (written_at('package-lock.json') or 0)
end

--- The arguments of each call of npm.
---@return string[][]
local function steps()
  local bundle = { 'run', 'build' }
  if not needs_packages() then
    return { bundle }
  end
  -- Someone who works on the plugin keeps the tools for that.
  local tools = written_at('node_modules/vitest') and '--include=dev' or '--omit=dev'
  return { { 'ci', tools, '--ignore-scripts', '--prefer-offline', '--no-audit' }, bundle }
end

--- The npm that belongs to the "node" option, and a PATH on which it finds that Node.
---@return string npm Empty if there is none.
---@return string path
local function find_npm()
  local folder = vim.fs.dirname(vim.fn.exepath(config.options.node))
  local beside = vim.fn.exepath(folder .. '/npm')
  local separator = vim.fn.has('win32') == 1 and ';' or ':'
  return beside ~= '' and beside or vim.fn.exepath('npm'), folder .. separator .. (vim.env.PATH or '')
end

--- The start of a program's output, without colours, blank lines and stack frames.
---@param output string[]
---@return string
local function cause_in(output)
  local lines = {}
  for _, line in ipairs(output) do
    line = line:gsub('\27%[[%d;]*m', ''):gsub('%s+$', '')
    if line ~= '' and not line:find('^%s+at ') and #lines < LINES_OF_CAUSE then
      table.insert(lines, line)
    end
  end
  return table.concat(lines, '\n')
end

--- Runs the calls in turn, up to the first that fails.
---@param calls string[][]
---@param done fun(failure?: string)
local function run(calls, done)
  if #calls == 0 then
    return done()
  end
  local npm, path = find_npm()
  local name = 'npm ' .. table.concat(calls[1], ' ')
  local stderr = {}
  local started, id = pcall(vim.fn.jobstart, { npm, unpack(calls[1]) }, {
    cwd = host.root,
    env = { PATH = path, npm_config_loglevel = 'error', npm_config_update_notifier = 'false' },
    stdin = 'null',
    stderr_buffered = true,
    on_stderr = function(_, lines)
      stderr = lines
    end,
    on_exit = function(_, status)
      if vim.v.exiting ~= vim.NIL then
        return
      elseif status == 0 then
        return run(vim.list_slice(calls, 2), done)
      end
      done(vim.trim(('"%s" ended with status %d.\n%s'):format(name, status, cause_in(stderr))))
    end,
  })
  if not started or id <= 0 then
    done(('"%s" did not start: %s'):format(name, started and npm .. ' cannot be run.' or id))
  end
end

--- Whether an update has rewritten Lua that Neovim has loaded. That Lua may not fit the new build.
---@return boolean
local function has_old_lua()
  for name in pairs(package.loaded) do
    if vim.startswith(name, 'clj-notebook.') then
      local at = written_at('lua/' .. name:gsub('%.', '/') .. '.lua')
      if not at or at > host.loaded_at then
        return true
      end
    end
  end
  return false
end

--- Starts the new build for the Clojure buffers that are open, and does what they missed on opening.
local function start_for_buffers()
  local buffer = package.loaded['clj-notebook.buffer']
  if not buffer or not host.start() then
    return
  end
  buffer.reconfigure()
  for _, buf in ipairs(vim.tbl_filter(buffer.is_sent, vim.api.nvim_list_bufs())) do
    require('clj-notebook.lsp').settle_omnifunc(buf)
  end
end

---@param may_end_repls boolean
local function put_to_use(may_end_repls)
  -- Plugin managers do this, but nothing does for a plain package.
  pcall(vim.cmd.helptags, { vim.fn.fnameescape(host.root .. '/doc'), magic = { file = false } })
  if has_old_lua() then
    message.warn('clj-notebook is built. Its Lua has changed too, so restart Neovim.')
  elseif host.is_in_use() and not may_end_repls then
    message.warn(
      'clj-notebook is built, but the old build runs on, to keep your REPLs and results.\n'
        .. ':CljBuild! switches to the new one, and ends the REPLs that the plugin started.'
    )
  else
    host.stop()
    start_for_buffers()
    message.say('clj-notebook is built.')
  end
end

--- Why no build can start.
---@return string?
local function obstacle()
  if host.is_building then
    return 'clj-notebook is being built already.'
  elseif not written_at('scripts/build.mjs') then
    return 'This copy of clj-notebook has no sources to build. Install it again with npm.'
  elseif host.missing_node() then
    return host.missing_node()
  elseif find_npm() == '' then
    return 'clj-notebook cannot find "npm", which builds it. Install npm.'
  end
end

---@param call { bang: boolean }
function M.command(call)
  local why_not = obstacle()
  if why_not then
    return message.warn(why_not)
  end
  host.is_building = true
  message.say('Building clj-notebook...')
  run(
    steps(),
    host.when_free(function(failure)
      host.is_building, last_failed = false, failure ~= nil
      if failure then
        message.warn(('The build of clj-notebook failed in %s\n%s'):format(host.root, failure))
      else
        put_to_use(call.bang)
      end
    end)
  )
end

return M
