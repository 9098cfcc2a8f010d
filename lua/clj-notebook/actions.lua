-- Everything that a user can ask for, in one table. The commands, the <Plug> maps and the default
-- keys are all made from it. It is read at start-up, so it is plain data and requires nothing.

---@class CljNotebook.Map
---@field [1] string The name: `log` is `<Plug>(clj-log)`.
---@field key? string The default key.
---@field modes? string One letter for each; Normal mode if left out.
---@field args? string What follows the command's name, as in `!` or ` all`.
---@field desc? string If it is not the action's own.

---@class CljNotebook.Action
---@field desc string
---@field command? string
---@field takes? table As for `nvim_create_user_command`; `complete = true` asks the plugin.
--- Whether Neovim waits for it, as the next key of a macro depends on it. A string is the one argument that waits.
---@field waits? true|string
---@field module? string The Lua module whose `command` function runs it, if the Node process does not.
---@field keys? string What its maps stand for, if it has no command.
---@field maps? CljNotebook.Map[]

---@param module string
---@param call string
---@return string
local function lua(module, call)
  return "<Cmd>lua require('clj-notebook." .. module .. "')." .. call .. '<CR>'
end

---@type CljNotebook.Action[]
return {
  -- Moving.
  {
    desc = 'Next cell',
    keys = lua('motions', 'step(1)'),
    maps = { { 'next-cell', key = ']]', modes = 'nxo' } },
  },
  {
    desc = 'Previous cell',
    keys = lua('motions', 'step(-1)'),
    maps = { { 'previous-cell', key = '[[', modes = 'nxo' } },
  },
  {
    desc = 'Inner cell',
    keys = lua('motions', 'select(false)'),
    maps = { { 'inner-cell', key = 'ic', modes = 'xo' } },
  },
  {
    desc = 'A cell',
    keys = lua('motions', 'select(true)'),
    maps = { { 'around-cell', key = 'ac', modes = 'xo' } },
  },

  -- Evaluating.
  {
    desc = 'Evaluate cells',
    command = 'CljCellEval',
    takes = { nargs = '?', range = true, bang = true, complete = true },
    waits = 'advance',
    maps = {
      { 'eval-cell', key = '<localleader>er', desc = 'Evaluate the cell' },
      {
        'eval-advance',
        key = '<localleader>en',
        args = ' advance',
        desc = 'Evaluate the cell and go to the next',
      },
      { 'eval-all', key = '<localleader>eb', args = ' all', desc = 'Evaluate all cells' },
      { 'eval-load', key = '<localleader>ef', args = ' load', desc = 'Evaluate all cells, but run no test' },
      { 'eval-stale', key = '<localleader>es', args = ' stale', desc = 'Evaluate the stale cells' },
      {
        'eval-needed',
        key = '<localleader>ed',
        args = ' needed',
        desc = 'Evaluate the cell, after what it needs',
      },
    },
  },
  {
    desc = 'Evaluate code, or the innermost form',
    command = 'CljEval',
    -- Code may hold a bar or a quote.
    takes = { nargs = '?', bang = true, bar = false },
    maps = {
      { 'eval-form', key = '<localleader>ee', desc = 'Evaluate the innermost form' },
      { 'eval-context', key = '<localleader>ex', args = '!', desc = 'Evaluate the form in its context' },
    },
  },
  {
    desc = 'Evaluate a motion',
    keys = lua('motions', 'arm()') .. 'g@',
    maps = { { 'eval', key = '<localleader>E' } },
  },
  {
    desc = 'Evaluate the selection',
    keys = lua('motions', 'visual()'),
    maps = { { 'eval', key = '<localleader>E', modes = 'x' } },
  },
  {
    desc = 'Stop the evaluation',
    command = 'CljInterrupt',
    maps = { { 'interrupt', key = '<localleader>ei' } },
  },
  {
    desc = 'Evaluate the word',
    keys = lua('commands', "run('CljEvalWord', {})"),
    maps = { { 'eval-word', key = '<localleader>ew' } },
  },
  {
    desc = 'Bring the REPL up to date with the project',
    command = 'CljReload',
    takes = { nargs = '?', bang = true, complete = true },
    maps = {
      { 'reload', key = '<localleader>rr' },
      { 'reload-all', key = '<localleader>ra', args = '!', desc = 'Load every file of the project anew' },
    },
  },
  {
    desc = 'Run tests',
    command = 'CljTest',
    takes = { nargs = '*', complete = true },
    maps = {
      { 'test', key = '<localleader>tn', desc = "Run this namespace's tests" },
      { 'test-project', key = '<localleader>ta', args = ' project', desc = "Run the project's tests" },
      { 'test-failed', key = '<localleader>tf', args = ' failed', desc = 'Run the tests that failed' },
    },
  },

  -- Results.
  { desc = 'List the tapped values', command = 'CljTaps', maps = { { 'taps', key = '<localleader>vt' } } },
  { desc = 'Remove this result, or all with !', command = 'CljClear', takes = { bang = true }, waits = true },
  { desc = 'Open the transcript', command = 'CljLog', maps = { { 'log', key = '<localleader>ls' } } },
  {
    desc = 'Open the whole result',
    command = 'CljInspect',
    maps = { { 'inspect', key = '<localleader>ev' } },
  },
  { desc = 'List the frames of the error', command = 'CljTrace', takes = { bang = true } },
  {
    desc = 'Write Markdown, HTML or a Jupyter notebook',
    command = 'CljExport',
    takes = { nargs = 1, complete = 'file', bar = false },
  },

  -- Looking things up.
  {
    desc = 'Show the documentation of a var',
    command = 'CljDoc',
    takes = { nargs = '?' },
    maps = { { 'doc', key = '<localleader>K', desc = 'Show the documentation' } },
  },
  {
    desc = 'Go to the definition of a var',
    command = 'CljDefinition',
    takes = { nargs = '?' },
    maps = { { 'definition', key = '<localleader>gd', desc = 'Go to the definition' } },
  },
  { desc = 'Expand the macro at the cursor', command = 'CljExpand' },

  -- Reading and editing.
  {
    desc = 'Toggle reading mode',
    command = 'CljRead',
    takes = { nargs = '?', complete = true },
    maps = { { 'read' } },
  },
  -- Reading mode gives it `gx`.
  { desc = 'Follow the link', keys = lua('reading', 'follow()'), maps = { { 'follow-link' } } },
  {
    desc = 'Add, delete or move a cell',
    command = 'CljCell',
    takes = { nargs = 1, complete = true },
    waits = true,
  },
  { desc = 'Add a rich comment', command = 'CljComment', waits = true },
  {
    desc = 'Format the current form',
    command = 'CljFormat',
    waits = true,
    maps = { { 'format', modes = 'ni' } },
  },

  -- Fiddles.
  {
    desc = 'Toggle between source and fiddle',
    command = 'CljFiddle',
    takes = { bang = true },
    waits = true,
    maps = { { 'fiddle', key = '<localleader>gf' } },
  },
  { desc = 'Run the fiddle of this file', command = 'CljFiddleEval' },

  -- REPLs.
  {
    desc = "Start the project's REPL",
    command = 'CljJackIn',
    takes = { nargs = '*', bang = true, complete = true },
  },
  {
    desc = 'Choose Clojure or ClojureScript',
    command = 'CljSession',
    takes = { nargs = '*', complete = true },
  },
  { desc = 'Connect to a REPL', command = 'CljConnect', takes = { nargs = '?' } },
  { desc = 'Leave the REPL', command = 'CljDisconnect' },

  -- The plugin itself.
  { desc = 'Build the plugin', command = 'CljBuild', takes = { bang = true }, module = 'build' },
}
