-- The highlight groups. They are derived from the colour scheme, and never replace the user's own.
local M = {}

local LINKS = {
  Marker = 'Comment',
  Note = 'Comment',
  Error = 'DiagnosticError',
  Output = 'Comment',
  Header = 'Title',
  Delimiter = 'Comment',
  Call = 'Function',
  Comment = 'Comment',
  Bullet = 'Special',
  Quote = 'Comment',
  Rule = 'NonText',
}

--- These take only the colour of a group, and make sure that it can be read.
local COLOURED = {
  Pending = 'DiagnosticWarn',
  Passed = 'DiagnosticOk',
  Stderr = 'DiagnosticWarn',
  Math = 'DiagnosticInfo',
  CalloutNote = 'DiagnosticHint',
  CalloutTip = 'DiagnosticOk',
  CalloutWarning = 'DiagnosticWarn',
  CalloutCaution = 'DiagnosticError',
}

--- Values have the colours of code, faded a little so that the code stays in front.
local FADED = {
  Value = 'Identifier',
  Number = 'Number',
  String = 'String',
  Keyword = 'Special',
  Constant = 'Constant',
  Tag = 'Type',
  Plot = 'DiagnosticInfo',
}

--- Groups whose colours most schemes make readable: for headings by level, and for black to white.
local HEADINGS = { 'DiagnosticHint', 'DiagnosticInfo', 'DiagnosticOk', 'DiagnosticWarn', 'Normal', 'Comment' }
local ANSI = {
  'Comment',
  'DiagnosticError',
  'DiagnosticOk',
  'DiagnosticWarn',
  'DiagnosticHint',
  'Special',
  'DiagnosticInfo',
  'Normal',
}

---@param name string
---@return table
local function get(name)
  local look = vim.api.nvim_get_hl(0, { name = name, link = false })
  -- Neovim drops this flag when 'background' changes.
  look.default = nil
  return look
end

---@param top integer
---@param bottom integer
---@param amount number How much of `top`, from 0 to 1.
---@return integer
local function blend(top, bottom, amount)
  local mixed = 0
  for _, unit in ipairs({ 65536, 256, 1 }) do
    local a, b = math.floor(top / unit) % 256, math.floor(bottom / unit) % 256
    mixed = mixed + unit * math.floor(a * amount + b * (1 - amount))
  end
  return mixed
end

--- How light a colour looks, from 0 to 255.
---@param colour integer
---@return number
local function lightness(colour)
  return 0.3 * math.floor(colour / 65536) + 0.6 * (math.floor(colour / 256) % 256) + 0.1 * (colour % 256)
end

--- The colours of plain text. Where the scheme leaves them to the terminal they are not known, since
--- 'background' is only a guess there. A scheme that gives only the text's colour implies the other.
---@return integer? fg
---@return integer? bg
---@return boolean dark
local function page_colours()
  local normal = get('Normal')
  local bg = normal.bg or (normal.fg and (lightness(normal.fg) > 127 and 0x101010 or 0xffffff))
  return normal.fg, bg, bg ~= nil and lightness(bg) <= 127
end

--- The terminal's grey, which shows on both a light and a dark background.
local GREY = 8
local BRIGHT_BLUE = 12

--- A terminal colour that can be read on both black and white. Black and white give way to the
--- terminal's own text colour, and a bright colour to its plain one. Plain blue is too dark for that.
---@param colour integer?
---@return integer?
local function calm(colour)
  if colour == nil or colour == 0 or colour == 7 or colour == 15 then
    return nil
  end
  local is_bright = colour > GREY and colour < 15 and colour ~= BRIGHT_BLUE
  return is_bright and colour - 8 or colour
end

--- The least difference in lightness between a text and its background.
local MIN_CONTRAST = 90

--- The colours of a group, changed where they could not be read. Many light schemes leave the
--- diagnostics in pale colours that were made for a dark one.
---@param name string
---@return { fg?: integer, ctermfg?: integer }
local function legible(name)
  local look, fg, bg = get(name), page_colours()
  local is_faint = look.fg and fg and math.abs(lightness(look.fg) - lightness(bg)) < MIN_CONTRAST
  return { fg = is_faint and blend(look.fg, fg, 0.5) or look.fg, ctermfg = calm(look.ctermfg) }
end

---@return table<string, table>
function M.groups()
  local fg, bg, dark = page_colours()
  ---@param colour integer?
  ---@param amount number
  ---@return integer?
  local function tint(colour, amount)
    return colour and bg and blend(colour, bg, amount)
  end
  local comment = get('Comment')
  local groups = {
    -- `nocombine` takes away the italics of a comment.
    Prose = { fg = fg, ctermfg = get('Normal').ctermfg, nocombine = true },
    Strong = { bold = true },
    Emphasis = { italic = true },
    Strike = { strikethrough = true },
    Underline = { underline = true },
    Mark = { bg = tint(legible('DiagnosticWarn').fg, 0.3), cterm = { reverse = true } },
    RichComment = { italic = true },
    Link = vim.tbl_extend('force', legible('DiagnosticHint'), { underline = true }),
    Code = { fg = get('String').fg, ctermfg = calm(get('String').ctermfg), bg = tint(fg, 0.09) },
    CodeBlock = { bg = tint(fg, 0.06) },
    Stale = { fg = tint(fg, 0.45) or 0x808080, ctermfg = GREY, italic = true },
  }
  for name, link in pairs(LINKS) do
    -- Neovim's own scheme has no terminal colour for comments, and a result would look like code.
    local needs_grey = link == 'Comment' and not comment.ctermfg
    groups[name] = needs_grey and vim.tbl_extend('force', comment, { ctermfg = GREY }) or { link = link }
  end
  for name, like in pairs(COLOURED) do
    groups[name] = legible(like)
  end

  for name, like in pairs(FADED) do
    local colour = legible(like).fg or fg
    groups[name] = { fg = tint(colour, dark and 0.75 or 0.85) or colour, ctermfg = calm(get(like).ctermfg) }
  end
  groups.Tag.ctermfg = groups.Tag.ctermfg or GREY
  for level, like in ipairs(HEADINGS) do
    local own = vim.api.nvim_get_hl(0, { name = ('@markup.heading.%d.markdown'):format(level) })
    local colour = own.fg or legible(like).fg or fg
    groups['H' .. level] = { fg = colour, ctermfg = legible(like).ctermfg, bold = true }
    if level <= 2 then
      groups['H' .. level .. 'Bar'] = { bg = tint(colour, 0.2 / level) }
    end
  end
  for index = 0, 15 do
    local colour = vim.g['terminal_color_' .. index] or legible(ANSI[index % 8 + 1]).fg
    -- Black and white would each vanish on one background.
    local is_grey = index % 8 == 0 or index % 8 == 7
    groups['Ansi' .. index] = is_grey and { link = 'CljNotebookOutput' } or { fg = colour, ctermfg = index }
  end
  return groups
end

--- What was last computed, by group, to tell it from a definition of the user's.
local ours = {}

local function define()
  for style, look in pairs(M.groups()) do
    local name = 'CljNotebook' .. style
    look.default = true
    look.force = ours[name] ~= nil and vim.deep_equal(ours[name], get(name))
    local is_ours = look.force or vim.tbl_isempty(vim.api.nvim_get_hl(0, { name = name }))
    vim.api.nvim_set_hl(0, name, look)
    ours[name] = is_ours and not look.link and get(name) or nil
  end
end

--- Defines the groups, now and whenever the colours change.
function M.watch()
  define()
  local group = vim.api.nvim_create_augroup('clj-notebook.highlights', {})
  vim.api.nvim_create_autocmd('ColorScheme', { group = group, callback = define })
  vim.api.nvim_create_autocmd('OptionSet', { group = group, pattern = 'background', callback = define })
end

return M
