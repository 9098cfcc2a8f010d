-- Messages. One that is too long for the command line would raise a "Press ENTER" prompt, which
-- stops both typing and results, so it shows in a small window until the next key instead.
local when_free = require('clj-notebook.host').when_free

local M = {}

--- The window stays at least long enough to be noticed, however fast the keys come.
local LEAST_MS, MOST_MS = 1500, 15000
local on_key = vim.api.nvim_create_namespace('clj-notebook.message')

---@type { win: integer, lines: { [1]: string, [2]: string }[] }?
local shown

local function dismiss()
  vim.on_key(nil, on_key)
  if shown and vim.api.nvim_win_is_valid(shown.win) then
    -- Windows cannot close while the command-line window is open.
    pcall(vim.api.nvim_win_close, shown.win, true)
  end
  shown = nil
end

---@param text string
---@param group string
local function float(text, group)
  local lines = shown and vim.list_slice(shown.lines, math.max(1, #shown.lines - 2)) or {}
  dismiss()
  for line in vim.gsplit(text, '\n') do
    table.insert(lines, { line, group })
  end
  local buf = vim.api.nvim_create_buf(false, true)
  vim.bo[buf].bufhidden = 'wipe'
  for row, line in ipairs(lines) do
    vim.api.nvim_buf_set_lines(buf, row - 1, -1, false, { line[1] })
    vim.api.nvim_buf_set_extmark(buf, on_key, row - 1, 0, { end_col = #line[1], hl_group = line[2] })
  end
  -- Away from the cursor, since that is where the result is.
  local at_top = vim.fn.win_screenpos(0)[1] + vim.fn.winline() > vim.o.lines * 0.6
  -- The user's 'winborder' applies, where Neovim has that option.
  local has_border = vim.fn.exists('+winborder') == 1 and vim.o.winborder ~= '' and vim.o.winborder ~= 'none'
  local win = vim.api.nvim_open_win(buf, false, {
    relative = 'editor',
    anchor = at_top and 'NW' or 'SW',
    row = at_top and 0 or vim.o.lines - vim.o.cmdheight - (vim.o.laststatus > 1 and 1 or 0),
    col = 0,
    width = vim.o.columns - (has_border and 2 or 0),
    height = 1,
    style = 'minimal',
    focusable = false,
    noautocmd = true,
  })
  vim.wo[win].wrap, vim.wo[win].linebreak = true, true
  vim.api.nvim_win_set_height(
    win,
    math.min(vim.api.nvim_win_text_height(win, {}).all, math.floor(vim.o.lines / 2))
  )
  local this = { win = win, lines = lines }
  shown = this
  local function expire()
    return shown == this and dismiss()
  end
  local since = vim.uv.now()
  vim.on_key(function()
    vim.on_key(nil, on_key)
    vim.defer_fn(expire, math.max(0, since + LEAST_MS - vim.uv.now()))
  end, on_key)
  vim.defer_fn(expire, MOST_MS)
end

--- Puts a message in `:messages` only.
---@param text string
local function remember(text)
  local more = vim.o.more
  vim.o.more, vim.g.clj_notebook_message = false, (text:gsub('\n', ' '))
  vim.cmd('echomsg g:clj_notebook_message | redraw | echo ""')
  vim.o.more, vim.g.clj_notebook_message = more, nil
end

--- Whether Neovim's new message UI (`:help ui2`) is on, or a GUI draws the messages. Neither raises a prompt,
--- and each would show what is only meant for `:messages`.
---@return boolean
local function has_message_ui()
  return vim.tbl_get(package.loaded, 'vim._core.ui2', 'cfg', 'enable') == true
    or vim.iter(vim.api.nvim_list_uis()):any(function(ui)
      return ui.ext_messages
    end)
end

--- The last warning that went to the command line.
---@type { text: string, at: integer }?
local warning

---@param text string
---@param level integer
local function show(text, level)
  text = text:gsub('%z', '^@')
  local is_builtin = debug.getinfo(vim.notify, 'S').source:find('vim/_') ~= nil
  if not is_builtin or #vim.api.nvim_list_uis() == 0 or vim.fn.getcmdwintype() ~= '' then
    text = is_builtin and text or require('clj-notebook.short-lines')(text)
    return vim.notify(text, level, { title = 'clj-notebook' })
  end
  if has_message_ui() then
    return vim.notify(text, level)
  end
  -- A warning must not be lost to the message after it.
  if
    warning
    and warning.text ~= text
    and level ~= vim.log.levels.WARN
    and vim.uv.now() - warning.at < 1500
  then
    float(warning.text, 'WarningMsg')
  end
  warning = nil
  vim.cmd.redraw()
  if text:find('\n') or vim.fn.strdisplaywidth(text) >= vim.v.echospace then
    remember(text)
    float(text, level == vim.log.levels.WARN and 'WarningMsg' or 'NormalFloat')
  else
    vim.notify(text, level)
    warning = level == vim.log.levels.WARN and { text = text, at = vim.uv.now() } or nil
  end
end

M.say = when_free(function(text)
  show(text, vim.log.levels.INFO)
end)

M.warn = when_free(function(text)
  show(text, vim.log.levels.WARN)
end)

return M
