-- Reads a function's signature and summary from the LuaCATS annotations in its source.
local annotations = {}

---@class scripts.Signature
---@field text string Such as "(path: string, options?: table): App".
---@field summary string? The first sentence of its comment.

---@param path string
---@return string[]
local function lines_of(path)
  local lines = {}
  for line in io.lines(path) do
    lines[#lines + 1] = line
  end
  return lines
end

---The type at the start of an annotation's text, without the remark that may follow it.
---@param text string
---@return string
local function leading_type(text)
  local at = 1
  while true do
    at = text:match("^%b()()", at) or text:match("^%b{}()", at) or text:match("^%b<>()", at) or at + 1
    local goes_on = text:sub(at - 1, at - 1):find "[:,]" or text:find("^ %.%.%.", at)
    if at > #text or (text:sub(at, at) == " " and not goes_on) then return text:sub(1, at - 1) end
  end
end

---@param lines string[]
---@param below integer The line that the comment stands above.
---@return string[]
local function comment_above(lines, below)
  local comment = {}
  for number = below - 1, 1, -1 do
    local text = lines[number]:match "^%s*%-%-%-(.*)"
    if not text then break end
    table.insert(comment, 1, text)
  end
  return comment
end

---@param comment string[]
---@return string?
local function summary_of(comment)
  local prose = table.concat(comment, " "):gsub("@.*", "") .. " "
  return prose:match "^(%S.-%.) "
end

---@param function_type string As in "fun(a: string): table".
---@return string
local function from_type(function_type) return (function_type:gsub("^fun", "")) end

---@param comment string[]
---@return scripts.Signature
local function from_comment(comment)
  local parameters, results = {}, {}
  for _, line in ipairs(comment) do
    local name, rest = line:match "^@param (%S+) (.*)"
    if name then parameters[#parameters + 1] = name:gsub("^_", "") .. ": " .. leading_type(rest) end
    rest = line:match "^@return (.*)"
    if rest then results[#results + 1] = leading_type(rest) end
  end
  local text = "("
    .. table.concat(parameters, ", ")
    .. ")"
    .. (results[1] and ": " .. table.concat(results, ", ") or "")
  return { text = text, summary = summary_of(comment) }
end

---The function type that a type's text is, or that it is an alias of in these lines.
---@param text string
---@param lines string[]
---@return string?
local function resolve(text, lines)
  if text:find "^fun%(" then return leading_type(text) end
  local alias = "---@alias " .. leading_type(text) .. " "
  for _, line in ipairs(lines) do
    if line:sub(1, #alias) == alias then return resolve(line:sub(#alias + 1), lines) end
  end
end

---What a file declares of a name, for a function that is written in C, made at run time, or cannot be loaded here.
---@param name string
---@param path string
---@return scripts.Signature?
local function declared(name, path)
  local lines = lines_of(path)
  for number, line in ipairs(lines) do
    local is_defined = line:find("^%s*[%w_.]-%f[%w_]" .. name .. " = ") or line:find("^function %w+%." .. name .. "%(")
    local comment = is_defined and comment_above(lines, number) or {}
    local type_text = line:match("^%-%-%-@field " .. name .. " (.*)") or (comment[#comment] or ""):match "^@type (.*)"
    local function_type = type_text and resolve(type_text, lines)
    if function_type then
      local remark = type_text:sub(#leading_type(type_text) + 2)
      return { text = from_type(function_type), summary = summary_of(comment) or summary_of { remark } }
    end
    if comment[1] and line:find "^function" then return from_comment(comment) end
  end
end

---The function behind a wrapper that only checks how it was called.
---@param value function
---@return function
local function unwrap(value)
  for index = 1, math.huge do
    local name, inner = debug.getupvalue(value, index)
    if not name then return value end
    if (name == "method" or name == "build") and type(inner) == "function" then return inner end
  end
end

---@param name string
---@param value function
---@param declarations string[] Files with a `@field` or a `@type` for the functions that have no comment of their own.
---@return scripts.Signature
function annotations.of(name, value, declarations)
  local info = debug.getinfo(unwrap(value), "S")
  local lines = info.what == "Lua" and lines_of(info.source:sub(2)) or {}
  local comment = comment_above(lines, info.linedefined)
  if comment[1] then return from_comment(comment) end
  for _, path in ipairs(declarations) do
    local found = declared(name, path)
    if found then return found end
  end
  local takes_nothing = (lines[info.linedefined] or ""):find "function[%w_.: ]*%(%)"
  assert(takes_nothing, ("%s:%d: %s has no annotations"):format(info.short_src, info.linedefined, name))
  return { text = "()" }
end

---The signature of a module that can itself be called.
---@param path string
---@return string
function annotations.of_call(path)
  return from_type(assert(table.concat(lines_of(path), "\n"):match "%-%-%-@overload ([^\n]*)"))
end

return annotations
