-- The options, their defaults, and the checks that `setup()` makes.
local M = {}

---@class CljNotebook.Config
---@field node? string
---@field keymaps? boolean
---@field timeout_ms? integer
---@field results? { max_lines?: integer, print_quota?: integer, output_lines?: integer, slow_ms?: integer }
---@field images? 'auto'|'kitty'|'text'
---@field read_on_open? boolean
---@field rich_comment_rules? boolean
---@field rerun_dependents? boolean
---@field fiddle_paths? { source: string|string[], fiddle: string|string[] }[]
---@field jack_in_command? string[]
---@field reload? { before?: string|string[], after?: string|string[] }
---@field tests? { without?: string[] }
---@field runtime? boolean|fun(host: string, port: integer): boolean
---@field lsp? boolean

---@type CljNotebook.Config
M.defaults = {
  node = 'node', -- the program that runs the plugin
  keymaps = true, -- the default keys
  timeout_ms = 5000, -- for a server's answer to anything but an evaluation
  results = {
    max_lines = 8, -- under a cell, for its value and again for its output
    print_quota = 1048576, -- characters printed of one value
    output_lines = 10000, -- kept of one cell's output
    slow_ms = 500, -- a cell that takes this long shows its time
  },
  images = 'auto', -- 'kitty' draws charts and images in pixels, 'text' never does
  read_on_open = false, -- open files in reading mode
  rich_comment_rules = true, -- :CljFormat places the closing bracket of a rich comment
  rerun_dependents = false, -- after an evaluation, run the cells that it made stale
  fiddle_paths = {}, -- { { source = 'src', fiddle = 'env/dev/fiddles' } }
  jack_in_command = {}, -- a program and its arguments, in place of the project's tool
  reload = {
    before = {}, -- functions that :CljReload! calls first, such as 'user/stop'
    after = {}, -- and last
  },
  tests = {
    without = {}, -- metadata keys whose tests are left out unless asked for
  },
  runtime = true, -- false loads nothing into a server; a function gets its host and port
  lsp = true, -- offer the REPL's completion and look-ups as a language server
}

M.options = vim.deepcopy(M.defaults)

---@param value any
---@return boolean
local function is_strings(value)
  return vim.islist(value) and vim.iter(value):all(function(item)
    return type(item) == 'string'
  end)
end

---@param value any
---@return boolean
local function is_mapping(value)
  local function is_path(path)
    return type(path) == 'string' or is_strings(path)
  end
  return type(value) == 'table'
    and vim.tbl_count(value) == 2
    and is_path(value.source)
    and is_path(value.fiddle)
end

---@param name string
---@return boolean
local function is_function_name(name)
  local word = "[%a_*+!?<>=$\128-\255-][%w_*+!?<>=$'.\128-\255-]*"
  return name:match('^' .. word .. '/' .. word .. '$') ~= nil
end

local MAY_BE_ZERO = { ['results.max_lines'] = true, ['results.slow_ms'] = true }

--- What an option should have been, if it is not.
---@param path string
---@param value any
---@param default any
---@return string?
local function expectation(path, value, default)
  if path == 'jack_in_command' or path == 'tests.without' then
    return not is_strings(value) and 'a list of strings' or nil
  elseif path == 'reload.before' or path == 'reload.after' then
    local names = type(value) == 'string' and { value } or value
    local valid = is_strings(names) and vim.iter(names):all(is_function_name)
    return not valid and 'the full name of a function, such as "user/stop", or a list of those' or nil
  elseif path == 'runtime' then
    return type(value) ~= 'boolean' and type(value) ~= 'function' and 'a boolean or a function' or nil
  elseif path == 'images' then
    return not vim.list_contains({ 'auto', 'kitty', 'text' }, value) and '"auto", "kitty" or "text"' or nil
  elseif path == 'fiddle_paths' then
    local valid = vim.islist(value) and vim.iter(value):all(is_mapping)
    return not valid and 'a list of { source = path, fiddle = path }' or nil
  elseif type(default) == 'number' then
    local least = MAY_BE_ZERO[path] and 0 or 1
    local valid = type(value) == 'number' and value % 1 == 0 and value >= least and value < 2 ^ 31
    return not valid and ('a whole number, %d or more'):format(least) or nil
  end
  return type(value) ~= type(default) and 'a ' .. type(default) or nil
end

---@param given table
---@param defaults table
---@param prefix string
---@param problems string[]
local function check(given, defaults, prefix, problems)
  for key, value in pairs(given) do
    local path, default = prefix .. tostring(key), defaults[key]
    local expected = default ~= nil and expectation(path, value, default)
    if default == nil then
      table.insert(problems, ('unknown option "%s"'):format(path))
    elseif expected then
      table.insert(problems, ('"%s" must be %s'):format(path, expected))
    elseif type(default) == 'table' and not vim.islist(default) then
      check(value, default, path .. '.', problems)
    end
  end
end

--- Changes nothing if any option is wrong.
---@param opts CljNotebook.Config
function M.set(opts)
  local problems = {}
  if type(opts) == 'table' then
    check(opts, M.defaults, '', problems)
  else
    problems = { 'setup() takes a table' }
  end
  if #problems > 0 then
    table.sort(problems)
    error('clj-notebook: ' .. table.concat(problems, '; ') .. '. See :help clj-notebook-options', 0)
  end
  M.options = vim.tbl_deep_extend('force', M.defaults, opts)
end

--- The options as plain data, for the Node process. It asks `wants_runtime` where that is a function.
---@return table
function M.as_data()
  local runtime = type(M.options.runtime) == 'function' and 'ask' or M.options.runtime
  return vim.tbl_extend('force', M.options, { runtime = runtime })
end

--- Whether the runtime may be loaded into the server at an address.
---@param host string
---@param port integer
---@return boolean
function M.wants_runtime(host, port)
  local runtime = M.options.runtime
  if type(runtime) == 'function' then
    return runtime(host, port) and true or false
  end
  return runtime == true
end

return M
