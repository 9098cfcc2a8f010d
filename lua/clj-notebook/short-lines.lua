-- Notifier plugins cut a long line instead of wrapping it, and a message ends with its remedy.

local WIDTH = 60

---@param line string
---@return string
local function wrap(line)
  local rows = { '' }
  for gap, word in line:gmatch('(%s*)(%S+)') do
    if rows[#rows] ~= '' and vim.fn.strdisplaywidth(rows[#rows] .. gap .. word) > WIDTH then
      table.insert(rows, word)
    else
      rows[#rows] = rows[#rows] .. gap .. word
    end
  end
  return table.concat(rows, '\n')
end

--- Breaks each long line after its sentences, and then between words.
---@param text string
---@return string
return function(text)
  return (
    text:gsub('[^\n]+', function(line)
      local is_short = vim.fn.strdisplaywidth(line) <= WIDTH
      return is_short and line or (line:gsub('%. ([%u:])', '.\n%1'):gsub('[^\n]+', wrap))
    end)
  )
end
