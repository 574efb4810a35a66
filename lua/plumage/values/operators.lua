-- What an operator's name is, and which operators, beyond the standard ones, a query may use.
local marks = require "plumage.values.marks"

local operators = {}

local DOLLAR = ("$"):byte()

---@param key any
---@return boolean
function operators.is_operator(key) return type(key) == "string" and key:byte() == DOLLAR end

---The mark of the plain queries that may use each list of operators.
---@type table<string[], table>
local plain_marks = setmetatable({}, { __mode = "kv" })

---Lets this one query use more operators, as a query schema that names them does. Copies of the query may use them too.
---@param query table
---@param names string[]
function operators.allow(query, names)
  local earlier = getmetatable(query)
  local mark = not earlier and plain_marks[names] or marks.extend(earlier, "__operators", names)
  if not earlier then plain_marks[names] = mark end
  setmetatable(query, mark)
end

---@param list string[]
---@param names string[]?
local function append(list, names)
  for _, name in ipairs(names or {}) do
    list[#list + 1] = name
  end
end

---@param settings table A service's options.
---@param query table
---@return string[]?
function operators.allowed(settings, query)
  local metatable = getmetatable(query)
  local by_schema = metatable and metatable.__operators
  if not (settings.whitelist or settings.operators or settings.filters) then return by_schema end
  local list = {}
  append(list, by_schema)
  append(list, settings.whitelist)
  append(list, settings.operators)
  for name in pairs(settings.filters or {}) do
    list[#list + 1] = name
  end
  return list[1] and list
end

return operators
