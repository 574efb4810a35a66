-- What is wrong with a request or a field, and where.
local errors = require "plumage.errors"
local log = require "plumage.log"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local task = require "plumage.task"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local problems = {}

---@class plumage.graphql.Problem
---@field message string
---@field places integer[] Byte positions in the source.
---@field path? (string|integer)[]
---@field cause? plumage.Error What a resolver raised, as a client may see it.
---@field size? integer The bytes of its message and extensions, once they have been counted.

---@class plumage.graphql.Location
---@field line integer
---@field column integer

local MOST_PROBLEMS, MOST_HINTS, MOST_LOCATIONS = 100, 3, 20
local CHECKPOINT_BYTES, LONGEST_QUOTE = 256, 60

local metatable = { __name = "plumage.graphql.problem" }

---@param message string
---@param places? integer[]
---@return plumage.graphql.Problem
function problems.new(message, places) return setmetatable({ message = message, places = places or {} }, metatable) end

---@param value any
---@return boolean
function problems.is(value) return getmetatable(value) == metatable end

---Ends the request, from however deep in it.
---@param message string
---@param at? integer
function problems.raise(message, at) error(problems.new(message, { at }), 0) end

---Adds a problem to a list, and ends the request if the list is full.
---@param list plumage.graphql.Problem[]
---@param message string
---@param places integer[]
function problems.add(list, message, places)
  if #list == MOST_PROBLEMS then problems.raise(("Stopped after %d errors"):format(MOST_PROBLEMS)) end
  list[#list + 1] = problems.new(message, places)
end

---What a client may know of an error that the app's code raised. The log gets an unexpected one.
---@param err any
---@param where string
---@return plumage.Error
function problems.for_client(err, where)
  if origin.is_unexpected(err) then log.error(err, "GraphQL " .. where) end
  return origin.for_client(err)
end

---A short description of a value, for a message. It shows nothing of what a table holds.
---@param value any
---@return string
function problems.show(value)
  local kind = values.type_of(value)
  if kind == "number" or kind == "boolean" then return tostring(value) end
  if kind == "null" or kind == "nil" then return "null" end
  if kind == "array" then return "a list" end
  if kind ~= "string" then return (kind:find "^[aeiou]" and "an " or "a ") .. kind end
  local shown = value:sub(1, LONGEST_QUOTE):gsub("[%c\128-\255]", "?")
  return '"' .. shown .. (#value > LONGEST_QUOTE and '..."' or '"')
end

---The text "; did you mean ...?", or an empty string. A long name gets no hint.
---@param name string
---@param known table<any, any>
---@param found? plumage.graphql.Problem[] The problems so far. Hints are slow, so only the first few get one.
---@return string
function problems.hint(name, known, found)
  local is_slow = #tostring(name) > LONGEST_QUOTE or (found and found[MOST_HINTS])
  local nearest = not is_slow and options.nearest(name, known)
  return nearest and ("; did you mean '%s'?"):format(nearest) or ""
end

---Columns count UTF-16 units, as editors and JavaScript tools do.
---@param source string
---@param start plumage.graphql.Location Of the byte at `first`.
---@param first integer
---@param last integer
---@return plumage.graphql.Location
local function advance(source, start, first, last)
  local line, column = start.line, start.column
  for at = first, math.min(last, #source) do
    local byte = source:byte(at)
    if byte == 10 or (byte == 13 and source:byte(at + 1) ~= 10) then
      line, column = line + 1, 1
    elseif byte < 0x80 or byte >= 0xC0 then
      column = column + (byte >= 0xF0 and 2 or 1)
    end
  end
  return { line = line, column = column }
end

---Makes a function from byte position to location, which reads the source once however often it is called.
---@param source string
---@return fun(at: integer): plumage.graphql.Location
function problems.locator(source)
  ---@type table<integer, plumage.graphql.Location>
  local checkpoints = { [0] = { line = 1, column = 1 } }
  return function(at)
    local block = math.floor((at - 1) / CHECKPOINT_BYTES)
    for known = #checkpoints, block - 1 do
      local first = known * CHECKPOINT_BYTES + 1
      checkpoints[known + 1] = advance(source, checkpoints[known], first, first + CHECKPOINT_BYTES - 1)
    end
    return advance(source, checkpoints[block], block * CHECKPOINT_BYTES + 1, at - 1)
  end
end

---What a response tells of a problem's cause, besides its message.
---@param problem plumage.graphql.Problem
---@return table?
function problems.extensions(problem)
  if not errors.is(problem.cause) then return nil end
  local details = visibility.external(assert(problem.cause):to_json())
  details.message = nil
  return details
end

---The `errors` of a response.
---@param list plumage.graphql.Problem[]
---@param source string
---@return table[]
function problems.format(list, source)
  local locate, formatted = problems.locator(source), {}
  for index, problem in ipairs(list) do
    local entry = values.ordered("message", problem.message, "locations", nil, "path", problem.path, "extensions", nil)
    local locations = {}
    for place, at in ipairs(problem.places) do
      if place > MOST_LOCATIONS then break end
      local location = locate(at)
      locations[place] = values.ordered("line", location.line, "column", location.column)
    end
    rawset(entry, "locations", locations[1] and locations)
    rawset(entry, "extensions", problems.extensions(problem))
    formatted[index] = entry
    task.give_way()
  end
  return formatted
end

return problems
