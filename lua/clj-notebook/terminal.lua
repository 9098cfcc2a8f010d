-- Asks the terminal what it is, and writes images to it, past Neovim's own drawing.
local M = {}

local has_ffi, ffi = pcall(require, 'ffi')
if has_ffi then
  -- Another plugin may have declared these.
  pcall(ffi.cdef, 'char *ttyname(int fd);')
  pcall(ffi.cdef, 'int ioctl(int fd, unsigned long request, ...);')
end

local ANSWER_MS = 1000
local UI_CHANNEL = 1

--- The sequence that deletes each image that the terminal holds, by id.
---@type table<integer, string>
local deletions = {}
--- Until a focus event has come, the window may be hidden.
local focused, missed = false, false

--- While Neovim is suspended, the terminal is the shell's.
M.suspended = false

--- The terminal's device, if Neovim's only UI is the terminal that it was started in.
---@return string?
local function device()
  local uis = vim.api.nvim_list_uis()
  if not has_ffi or #uis ~= 1 or not uis[1].stdout_tty or uis[1].chan ~= UI_CHANNEL then
    return nil
  end
  local found, name = pcall(function()
    return ffi.C.ttyname(1)
  end)
  return found and name ~= nil and ffi.string(name) or nil
end

---@return boolean
function M.is_writable()
  local name = device()
  if vim.api.nvim_ui_send then
    local uis = vim.api.nvim_list_uis()
    return #uis == 1 and uis[1].stdout_tty
  end
  return name ~= nil and vim.uv.fs_access(name, 'W') == true
end

--- The UI is another process. It answers any request with an error, but only once it has written all
--- that it was sent.
---@param channel integer
local function wait_for_ui(channel)
  pcall(vim.rpcrequest, channel, 'clj_notebook_drawn')
end

--- From 0.12 on, the UI writes for us, in turn with its drawing.
--- Before that, Neovim's own descriptor drops what a slow terminal cannot take at once. So the
--- device is opened anew, and all goes in one write, which Neovim's drawing cannot come between.
---@param data string
local function write(data)
  if vim.api.nvim_ui_send then
    return vim.api.nvim_ui_send(data)
  end
  local name = not M.suspended and device()
  if name then
    -- The UI may be halfway through an escape sequence.
    wait_for_ui(UI_CHANNEL)
  end
  local fd = name and vim.uv.fs_open(name, vim.uv.constants.O_WRONLY, 0)
  while fd and #data > 0 do
    data = data:sub((vim.uv.fs_write(fd, data) or #data) + 1)
  end
  if fd then
    vim.uv.fs_close(fd)
  end
end

--- Frees the images. The UI drops what it has not written when Neovim exits, so Neovim waits for it.
local function leave()
  M.delete_images()
  for _, ui in ipairs(vim.api.nvim_list_uis()) do
    -- Another UI might never answer.
    if vim.tbl_get(vim.api.nvim_get_chan_info(ui.chan), 'client', 'name') == 'nvim-tui' then
      wait_for_ui(ui.chan)
    end
  end
end

---@type integer?
local on_leave

---@param id integer
---@param transmission string
---@param deletion string
function M.send_image(id, transmission, deletion)
  on_leave = on_leave or vim.api.nvim_create_autocmd('VimLeavePre', { callback = leave })
  deletions[id] = deletion
  missed = missed or not focused
  write(transmission)
end

---@param id integer
function M.delete_image(id)
  write(deletions[id] or '')
  deletions[id] = nil
end

function M.delete_images()
  for id in pairs(deletions) do
    M.delete_image(id)
  end
end

--- Returns whether an image was sent while there was no focus. tmux drops those if its window was hidden.
---@param has_focus boolean
---@return boolean
function M.set_focus(has_focus)
  local was_missed = missed
  focused, missed = has_focus, false
  return was_missed
end

--- The size of a cell in pixels, if the terminal has told the system.
---@return { width: integer, height: integer }?
function M.cell_size()
  if not device() then
    return nil
  end
  local size = ffi.new('unsigned short[4]')
  local TIOCGWINSZ = vim.fn.has('linux') == 1 and 0x5413 or 0x40087468
  if ffi.C.ioctl(1, TIOCGWINSZ, size) == 0 and size[0] > 0 and size[1] > 0 then
    local width, height = math.floor(size[2] / size[1]), math.floor(size[3] / size[0])
    return width > 0 and height > 0 and { width = width, height = height } or nil
  end
end

---@class CljNotebook.Identity
---@field version? string
---@field tmux? { passthrough: string, features: string, client: string }

--- tmux knows which terminal is attached now. The environment only tells which one started it.
---@param callback fun(identity: CljNotebook.Identity)
local function ask_tmux(callback)
  local format =
    '#{allow-passthrough}|#{client_termname},#{client_termfeatures}|#{client_pid}|#{client_termtype}'
  local command = { 'tmux', 'display-message', '-p', '-t', vim.env.TMUX_PANE or '', format }
  local answered = vim.schedule_wrap(function(result)
    local passthrough, features, client, version = (result.stdout or ''):match('^(.-)|(.-)|(.-)|([^\n]*)')
    callback({
      version = version ~= '' and version or nil,
      tmux = { passthrough = passthrough or '', features = features or '', client = client or '' },
    })
  end)
  if not pcall(vim.system, command, { timeout = 2 * ANSWER_MS }, answered) then
    answered({})
  end
end

--- The graphics protocol has a query of its own, but Neovim 0.10 takes the answer for typed keys.
--- An answer that comes late still counts, so the callback may run twice.
---@param callback fun(identity: CljNotebook.Identity)
local function ask_version(callback)
  local is_answered = false
  vim.api.nvim_create_autocmd('TermResponse', {
    group = vim.api.nvim_create_augroup('clj-notebook.terminal', {}),
    callback = function(event)
      local sequence = type(event.data) == 'table' and event.data.sequence or event.data
      local version = tostring(sequence):match('^\027P>|([ -~]*)')
      if version then
        is_answered = true
        callback({ version = version })
        return true
      end
    end,
  })
  write('\027[>q')
  vim.defer_fn(function()
    return is_answered or callback({})
  end, ANSWER_MS)
end

--- Some terminals print a query that they do not know, so only a likely one is asked.
---@param callback fun(identity: CljNotebook.Identity)
function M.identify(callback)
  local env = vim.env
  local names = (env.TERM or '') .. (env.TERM_PROGRAM or '')
  local is_likely = names:find('kitty') or names:find('ghostty') or env.KITTY_WINDOW_ID
  if M.is_writable() and env.TMUX then
    ask_tmux(callback)
  elseif M.is_writable() and is_likely then
    ask_version(callback)
  else
    callback({})
  end
end

return M
