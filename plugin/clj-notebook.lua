-- Commands, <Plug> maps and file types. Nothing else loads until a Clojure buffer opens.
if vim.g.loaded_clj_notebook then
  return
end
vim.g.loaded_clj_notebook = true

if vim.fn.has('nvim-0.10') == 0 then
  vim.notify('clj-notebook needs Neovim 0.10 or newer.', vim.log.levels.WARN)
  return
end

---@param name string
---@param desc string
---@param opts? table As for `nvim_create_user_command`; `complete = true` asks the plugin.
local function command(name, desc, opts)
  opts = opts or {}
  opts.desc = desc
  -- Code and file names may hold a bar or a quote.
  opts.bar = name ~= 'CljEval' and name ~= 'CljExport'
  if opts.complete == true then
    opts.complete = function(lead, line)
      return require('clj-notebook.commands').complete(name, lead, line)
    end
  end
  vim.api.nvim_create_user_command(name, function(call)
    require('clj-notebook.commands').run(name, call)
  end, opts)
end

command('CljCellEval', 'Evaluate cells', { nargs = '?', range = true, complete = true })
command('CljEval', 'Evaluate code, or the innermost form', { nargs = '?' })
command('CljInterrupt', 'Stop the evaluation')
command('CljClear', 'Remove this result, or all with !', { bang = true })
command('CljLog', 'Open the transcript')
command('CljRead', 'Toggle reading mode', { nargs = '?', complete = true })
command('CljCell', 'Add, delete or move a cell', { nargs = 1, complete = true })
command('CljComment', 'Add a rich comment')
command('CljFormat', 'Format the current form')
command('CljFiddle', 'Toggle between source and fiddle', { bang = true })
command('CljFiddleEval', 'Run the fiddle of this file')
command('CljJackIn', "Start the project's REPL", { nargs = '*', bang = true, complete = true })
command('CljSession', 'Choose Clojure or ClojureScript', { nargs = '*', complete = true })
command('CljInspect', 'Open the whole result')
command('CljTrace', 'List the frames of the error', { bang = true })
command('CljDoc', 'Show the documentation of a var', { nargs = '?' })
command('CljDefinition', 'Go to the definition of a var', { nargs = '?' })
command('CljExpand', 'Expand the macro at the cursor')
command('CljExport', 'Write Markdown, HTML or a Jupyter notebook', { nargs = 1, complete = 'file' })
command('CljConnect', 'Connect to a REPL', { nargs = '?' })
command('CljDisconnect', 'Leave the REPL')

---@param modes string One letter for each.
---@param name string
---@param desc string
---@param action string The keys that it stands for.
local function plug(modes, name, desc, action)
  for mode in modes:gmatch('.') do
    vim.api.nvim_set_keymap(mode, '<Plug>(clj-' .. name .. ')', action, { noremap = true, desc = desc })
  end
end

---@param call string A call of a function in `motions.lua`.
---@return string
local function motion(call)
  return "<Cmd>lua require('clj-notebook.motions')." .. call .. '<CR>'
end

plug('nxo', 'next-cell', 'Next cell', motion('step(1)'))
plug('nxo', 'previous-cell', 'Previous cell', motion('step(-1)'))
plug('xo', 'inner-cell', 'Inner cell', motion('select(false)'))
plug('xo', 'around-cell', 'A cell', motion('select(true)'))
plug('n', 'eval-cell', 'Evaluate the cell', '<Cmd>CljCellEval<CR>')
plug('n', 'eval-advance', 'Evaluate the cell and go to the next', '<Cmd>CljCellEval advance<CR>')
plug('n', 'eval-all', 'Evaluate all cells', '<Cmd>CljCellEval all<CR>')
plug('n', 'eval-form', 'Evaluate the innermost form', '<Cmd>CljEval<CR>')
plug('n', 'eval', 'Evaluate a motion', motion('arm()') .. 'g@')
plug('x', 'eval', 'Evaluate the selection', motion('visual()'))
plug('n', 'interrupt', 'Stop the evaluation', '<Cmd>CljInterrupt<CR>')
plug('n', 'log', 'Open the transcript', '<Cmd>CljLog<CR>')
plug('n', 'inspect', 'Open the whole result', '<Cmd>CljInspect<CR>')
plug('n', 'doc', 'Show the documentation', '<Cmd>CljDoc<CR>')
plug('n', 'definition', 'Go to the definition', '<Cmd>CljDefinition<CR>')
plug('n', 'fiddle', 'Toggle between source and fiddle', '<Cmd>CljFiddle<CR>')
plug('n', 'read', 'Toggle reading mode', '<Cmd>CljRead<CR>')
plug('n', 'follow-link', 'Follow the link', "<Cmd>lua require('clj-notebook.reading').follow()<CR>")
plug('ni', 'format', 'Format the current form', '<Cmd>CljFormat<CR>')

local group = vim.api.nvim_create_augroup('clj-notebook', {})

---@param buf integer
local function attach(buf)
  if vim.bo[buf].filetype == 'clojure' then
    require('clj-notebook.buffer').attach(buf)
  end
end

--- Neovim takes every .bb file for BitBake, so one that opens as a Babashka script does is claimed here.
---@param buf integer
local function detect(buf)
  local name = vim.api.nvim_buf_get_name(buf)
  local claimed = name:find('%.fiddle$')
  if name:find('%.bb$') then
    local start = table.concat(vim.api.nvim_buf_get_lines(buf, 0, 20, false), '\n')
    claimed = not start:find('^%s*[%a#]') or start:find('^%s*#[!_?]')
  end
  if claimed and vim.bo[buf].filetype ~= 'clojure' then
    vim.bo[buf].filetype = 'clojure'
  end
end

vim.api.nvim_create_autocmd({ 'BufRead', 'BufNewFile' }, {
  group = group,
  pattern = { '*.fiddle', '*.bb' },
  nested = true,
  callback = function(event)
    detect(event.buf)
  end,
})
vim.api.nvim_create_autocmd('FileType', {
  group = group,
  pattern = 'clojure',
  callback = function(event)
    attach(event.buf)
  end,
})

vim.api.nvim_create_autocmd('BufReadCmd', {
  group = group,
  pattern = 'clj-notebook-jar://*',
  nested = true,
  callback = function(event)
    require('clj-notebook.navigate').read_jar(event.buf)
  end,
})

-- A plugin manager may load this after the buffers.
for _, buf in ipairs(vim.api.nvim_list_bufs()) do
  if vim.api.nvim_buf_is_loaded(buf) then
    detect(buf)
    attach(buf)
  end
end
