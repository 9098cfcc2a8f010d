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
---@field module? string The Lua module that has its `command` and `complete`, if the Node process has not.
---@field keys? string What its maps stand for, if it has no command.
---@field maps? CljNotebook.Map[]

---@param module string
---@param call string
---@return string
local function lua(module, call)
  return "<Cmd>lua require('clj-notebook." .. module .. "')." .. call .. '<CR>'
end

--- An action that has a key and no command: the Node process knows it by `name`.
---@param desc string
---@param plug string
---@param key string What follows <localleader>.
---@param name string
---@param args? string
---@return CljNotebook.Action
local function key_only(desc, plug, key, name, args)
  local keys = lua('commands', ("run('%s', { args = '%s' })"):format(name, args or ''))
  return { desc = desc, keys = keys, maps = { { plug, key = '<localleader>' .. key } } }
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
  key_only('Evaluate the word', 'eval-word', 'ew', 'CljEvalWord'),
  key_only('Evaluate the same again', 'eval-previous', 'ep', 'CljEvalPrevious'),
  key_only('Evaluate the form into a comment', 'eval-comment-form', 'ece', 'CljEvalComment', 'form'),
  key_only('Evaluate the cell into a comment', 'eval-comment-cell', 'ecr', 'CljEvalComment', 'cell'),
  key_only('Evaluate the word into a comment', 'eval-comment-word', 'ecw', 'CljEvalComment', 'word'),
  key_only('Replace the form by its value', 'eval-replace', 'e!', 'CljEvalReplace'),
  key_only('Run the test at the cursor', 'test-cell', 'tc', 'CljEvalTest'),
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

  -- Recording.
  {
    desc = 'Record the function, or what the cell reaches; stop all with !',
    command = 'CljRecord',
    takes = { bang = true },
    maps = { { 'record', key = '<localleader>dr', desc = 'Record the function, or what the cell reaches' } },
  },
  {
    desc = 'Show another recorded call',
    command = 'CljCall',
    takes = { nargs = '?', complete = true },
    maps = {
      { 'calls', key = '<localleader>dl', desc = 'List the recorded calls' },
      { 'next-call', key = '<localleader>dn', args = ' next', desc = 'Next call or iteration' },
      { 'previous-call', key = '<localleader>dp', args = ' previous', desc = 'Previous call or iteration' },
    },
  },

  -- Results.
  { desc = 'List the tapped values', command = 'CljTaps', maps = { { 'taps', key = '<localleader>vt' } } },
  { desc = 'Remove this result, or all with !', command = 'CljClear', takes = { bang = true }, waits = true },
  { desc = 'Open the transcript', command = 'CljLog', maps = { { 'log', key = '<localleader>ls' } } },
  key_only('Open the transcript at the side', 'log-vertical', 'lv', 'CljLog', 'vertical'),
  {
    desc = 'Close the transcript',
    keys = lua('page', "close('log')"),
    maps = { { 'log-close', key = '<localleader>lq' } },
  },
  key_only('Inspect the last value', 'inspect-1', 'v1', 'CljRecent', '*1'),
  key_only('Inspect the second last value', 'inspect-2', 'v2', 'CljRecent', '*2'),
  key_only('Inspect the third last value', 'inspect-3', 'v3', 'CljRecent', '*3'),
  key_only('Inspect the last exception', 'inspect-exception', 've', 'CljRecent', '*e'),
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
  key_only('Show the source of a var', 'source', 'vs', 'CljSource'),
  {
    desc = 'Expand the macro at the cursor',
    command = 'CljExpand',
    takes = { bang = true },
    maps = {
      { 'expand', key = '<localleader>x1', desc = 'Expand the macro once' },
      { 'expand-all', key = '<localleader>xa', args = '!', desc = 'Expand all macros' },
    },
  },

  -- Reading and editing.
  {
    desc = 'Toggle reading mode',
    command = 'CljRead',
    takes = { nargs = '?', complete = true },
    module = 'reading',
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
  {
    desc = 'Connect to a REPL',
    command = 'CljConnect',
    takes = { nargs = '?' },
    maps = { { 'connect', key = '<localleader>cf', desc = 'Connect by the port file' } },
  },
  {
    desc = 'Leave the REPL',
    command = 'CljDisconnect',
    maps = { { 'disconnect', key = '<localleader>cd' } },
  },

  -- The plugin itself.
  { desc = 'Build the plugin', command = 'CljBuild', takes = { bang = true }, module = 'build' },
}
