-- Finds the user's own file and line on the stack, past Plumage's frames. Without `debug` it finds none.
local place = {}

local getinfo = debug and debug.getinfo

-- Walking the stack takes quadratic time, and the stack of a runaway recursion is long.
local MAX_FRAMES = 100

-- What the source name of each of Plumage's modules starts with, such as "@/usr/share/lua/5.4/plumage".
local root = getinfo and assert(getinfo(1, "S")).source:match "^(.*plumage)[/\\]errors[/\\]place%.lua$" or "@plumage"

---@param info debuglib.DebugInfo
---@return boolean
local function is_users(info)
  if info.what == "C" then return false end
  local rest = info.source:sub(1, #root) == root and info.source:sub(#root + 1)
  return not (rest and (rest == ".lua" or rest:find "^[/\\]"))
end

---@param info debuglib.DebugInfo
---@param line integer
---@return string
local function show(info, line) return (info.source:match "^@(.*)" or info.short_src) .. ":" .. line end

---Where a function of the user's begins.
---@param value any
---@return string?
function place.of_function(value)
  local info = getinfo and type(value) == "function" and getinfo(value, "S")
  return info and is_users(info) and show(info, info.linedefined) or nil
end

-- A user's function that ends in a tail call leaves no frame on the stack. So Plumage keeps the user's function that it
-- is calling in a local with one of these names, and the function's first line is reported instead.
local CALLED = { hook = true, implementation = true, handle = true, listener = true, resolver = true, body = true }

---@param level integer A stack level, relative to the caller of this function.
---@return string?
local function called_from(level)
  for index = 1, math.huge do
    local name, value = debug.getlocal(level + 1, index)
    if not name then return nil end
    local found = CALLED[name] and place.of_function(value)
    if found then return found end
  end
end

---The innermost line of the user's code that is running, as "app.lua:12".
---@return string?
function place.of_caller()
  for level = 2, getinfo and MAX_FRAMES or 0 do
    local info = getinfo(level, "Sl")
    if not info then return nil end
    if is_users(info) and info.currentline > 0 then return show(info, info.currentline) end
    local found = info.what ~= "C" and called_from(level)
    if found then return found end
  end
end

---Whether the `__tostring` that calls this was itself called by a C message handler, as when an error ends a script.
---Below such a handler on the stack is the C function that raised the error; below `tostring` or `print` is Lua code.
---@return boolean
function place.is_uncaught()
  local handler, raiser = getinfo and getinfo(3, "Sf"), getinfo and getinfo(4, "S")
  return handler and raiser and handler.what == "C" and raiser.what == "C" and handler.func ~= tostring or false
end

return place
