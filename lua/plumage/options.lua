-- Checks tables of options, so that a typo is an error that suggests the right name.
local compat = require "plumage.compat"
local errors = require "plumage.errors"
local origin = require "plumage.errors.origin"

local options = {}

---The edit distance between two names. Swapping two neighbouring letters counts as one edit.
---@param a string
---@param b string
---@return integer
local function distance(a, b)
  local before, previous = {}, {}
  for j = 0, #b do
    previous[j] = j
  end
  for i = 1, #a do
    ---@type table<integer, integer>
    local row = { [0] = i }
    for j = 1, #b do
      row[j] = math.min(previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a:byte(i) == b:byte(j) and 0 or 1))
      if i > 1 and j > 1 and a:byte(i) == b:byte(j - 1) and a:byte(i - 1) == b:byte(j) then
        row[j] = math.min(row[j], before[j - 2] + 1)
      end
    end
    before, previous = previous, row
  end
  return previous[#b]
end

---@param name any
---@return string
local function fold(name) return (tostring(name):sub(1, 64):lower():gsub("[_ ]", "")) end

---@param known table<any, any>
---@return string[]
local function names_of(known)
  local names = {}
  for name in pairs(known) do
    if type(name) == "string" then names[#names + 1] = name end
  end
  table.sort(names)
  return names
end

---The key of `known` that was probably meant. Case and underscores are ignored, so `fastJoin` finds `fast_join`.
---@param name any
---@param known table<any, any>
---@param most_edits? integer
---@return string?
function options.nearest(name, known, most_edits)
  local wanted, best = fold(name), nil
  local limit = most_edits or math.max(1, math.floor(#wanted / 2.5))
  for _, candidate in ipairs(names_of(known)) do
    local edits = distance(wanted, fold(candidate))
    if edits <= limit then
      best, limit = candidate, edits - 1
    end
  end
  return best
end

---Raises a programmer's mistake: a BadRequest with the caller's line for server code, and a bare 500 for a client.
---For input that a client can send, use `errors/bad_request.lua`.
---@param format string
---@param ... any
function options.fail(format, ...) error(origin.mistake(errors.BadRequest(format:format(...)))) end

---"Unknown <what> '<name>'", with the nearest key of `known`, or else all of them.
---@param what string
---@param name any
---@param known table<any, any>
---@return string
function options.describe_unknown(what, name, known)
  local nearest, names = options.nearest(name, known), names_of(known)
  local hint = nearest and ("; did you mean '%s'?"):format(nearest)
    or (#names > 0 and #names <= 20 and "; expected one of " .. table.concat(names, ", "))
  return ("Unknown %s '%s'%s"):format(what, tostring(name), hint or "")
end

---Raises what `describe_unknown` says, as a programmer's mistake.
---@param what string
---@param name any
---@param known table<any, any>
function options.unknown(what, name, known) options.fail("%s", options.describe_unknown(what, name, known)) end

---Raises the hint for a method that was called with a dot.
---@param object string What the manual calls the object, such as "app".
---@param method string
function options.needs_colon(object, method) options.fail("Call it with a colon: %s:%s(...)", object, method) end

---@type table<table, string>
local module_names = setmetatable({}, { __mode = "k" })

---Makes an unknown name on a public module an error. Otherwise a misspelt hook would be nil, and could silently drop
---out of a list.
---@generic T: table
---@param name string As users write it, such as "auth".
---@param module T
---@param what? string What its members are called in the error.
---@param submodules? string The names that are modules of their own, between spaces.
---@return T
function options.strict(name, module, what, submodules)
  local metatable = getmetatable(module) or {}
  -- Lua and libraries probe any table with numeric keys and metamethod names, so those must still give nil.
  function metatable.__index(_, key)
    if type(key) == "string" and key:sub(1, 2) ~= "__" then
      if submodules and submodules:find(" " .. key .. " ", 1, true) then
        options.fail('%s.%s is a module of its own: require "%s.%s"', name, key, name, key)
      end
      options.unknown(what or "member of " .. name, key, module)
    end
  end
  module_names[module] = name
  return setmetatable(module, metatable)
end

---A module comes as the first argument when one of its functions is called as a method.
---@param value any
local function refuse_module(value)
  local name = module_names[value]
  if name then options.fail("Call the functions of %s with a dot, not a colon", name) end
end

---@param value any
---@return boolean
local function is_count(value) return (compat.to_integer(value) or -1) >= 0 end

---@type table<string, fun(value: any): boolean>
local tests = {
  any = function() return true end,
  count = is_count,
  ["false"] = function(value) return value == false end,
  ["function"] = compat.is_callable,
}

---@param value any
---@param types string
---@return boolean
local function has_type(value, types)
  if type(value) == types then return true end
  if tests[types] then return tests[types](value) end
  for name in types:gmatch "[^|]+" do
    if type(value) == name or (tests[name] and tests[name](value)) then return true end
  end
  return false
end

---Raises unless the value is of one of `types`: Lua's type names, `count` (a whole number from 0), `false` or `any`,
---joined by `|`.
---@param what string Names the value in the error.
---@param value any
---@param types string
function options.check_type(what, value, types)
  if has_type(value, types) then return end
  refuse_module(value)
  local wanted = types:gsub("count", "whole number from 0"):gsub("|", " or ")
  local is_numeral = type(value) == "string" and tonumber(value) and wanted:find "number"
  local hint = is_numeral and (": convert '%s' with tonumber"):format(value) or ""
  local found = type(value) == "number" and tostring(value) or type(value)
  options.fail("%s must be a %s, not %s%s", what, wanted, found, hint)
end

---Checks each option's name and type, and returns the table, or an empty one for nil.
---@param owner string Names the function in errors.
---@param given table?
---@param known table<string, string> Each option's types, as for `check_type`.
---@return table
function options.check(owner, given, known)
  if given == nil then return {} end
  if type(given) ~= "table" then options.fail("%s takes a table of options, not a %s", owner, type(given)) end
  refuse_module(given)
  for name, value in pairs(given) do
    if not known[name] then options.unknown(owner .. " option", name, known) end
    if not has_type(value, known[name]) then
      options.check_type(owner .. " option '" .. name .. "'", value, known[name])
    end
  end
  return given
end

return options
