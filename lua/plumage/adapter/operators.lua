-- Which operators, beyond the standard ones, a query may use, and which a client's data may.
local bad_request = require "plumage.errors.bad_request"
local marks = require "plumage.values.marks"
local values = require "plumage.values"

local operators = {}

---Lets this one query use more operators, as a query schema that names them does. Copies of the query keep the right.
---@param query table
---@param names string[]
function operators.allow(query, names) setmetatable(query, marks.extend(getmetatable(query), "__operators", names)) end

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
  if not (by_schema or settings.whitelist or settings.operators or settings.filters) then return nil end
  local list = {}
  append(list, by_schema)
  append(list, settings.whitelist)
  append(list, settings.operators)
  for name in pairs(settings.filters or {}) do
    list[#list + 1] = name
  end
  return list[1] and list
end

---@param record any
---@param listed string[]
local function check_record(record, listed)
  for key in pairs(type(record) == "table" and record or {}) do
    local allowed = type(key) ~= "string" or key:sub(1, 1) ~= "$"
    for _, name in ipairs(listed) do
      allowed = allowed or name == key
    end
    if not allowed then bad_request("The update operator %s is not allowed (update_operators)", key) end
  end
end

---Raises if a record, or a list of them, has an update operator that is not listed.
---@param data any
---@param listed string[]?
function operators.check_external_data(data, listed)
  for _, record in ipairs(values.is_array(data) and data or { data }) do
    check_record(record, listed or {})
  end
end

return operators
